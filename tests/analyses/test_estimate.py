"""Weights, joins, missing values, intervals and diagnostics."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from tests.support import (
    ARTICLE,
    COLUMNS,
    assert_allclose,
    estimates,
    observed,
    population,
    rows_of,
    survey,
)


def two_files():
    data = population().assign(id=[f"{unit:04}" for unit in range(240)])
    return data[["id", "x"]], data[["id", "y", "domain"]][:36].assign(weight=240 / 36)


def test_two_files_weights_and_probabilities_agree_with_one_file():
    frame, sample = two_files()
    expected = estimates(survey())[["estimate", "se"]]
    stated = survey().assign(weight=lambda data: data["y"] * 0 + 240 / 36, pi=36 / 240)
    for table in (
        estimates(frame, sample=sample[::-1], id="id", weights="weight"),
        estimates(frame, sample=sample.astype({"id": int}), id="id"),
        estimates(stated, weights="weight"),
        estimates(stated, pi="pi"),
    ):
        assert_allclose(table[["estimate", "se"]], expected, rtol=1e-9)


def test_unmatched_and_repeated_ids_are_reported():
    frame, sample = two_files()
    with pytest.raises(mixest.MixestError, match=r"1 unmatched.*index 4 \(“9999”\)"):
        estimates(frame, sample=sample.replace("0004", "9999"), id="id")
    with pytest.raises(mixest.MixestError, match=r"sample has repeated ids.*4 and 5"):
        estimates(frame, sample=sample.replace("0004", "0005"), id="id")
    with pytest.raises(mixest.MixestError, match="frame has repeated ids"):
        estimates(frame.replace("0100", "0101"), sample=sample, id="id")
    with pytest.raises(mixest.MixestError, match="needs an id"):
        estimates(frame, sample=sample)


@pytest.mark.parametrize("bad", [0, -2, np.nan])
def test_bad_weights_are_refused_with_their_rows(bad):
    frame, sample = two_files()
    sample.loc[[3, 8], "weight"] = bad
    with pytest.raises(mixest.MixestError, match=r"“weight”.*rows with index 3 and 8"):
        estimates(frame, sample=sample, id="id", weights="weight")


def test_sampled_units_with_gaps_are_counted_and_the_rest_weighted_up():
    frame, sample = two_files()
    sample.loc[34, ["y", "domain"]], sample.loc[35, "domain"] = np.nan, None
    one_file = frame.merge(sample, how="left")
    expected = estimates(survey(sampled=34))["estimate"]
    for result, count in (
        (mixest.estimate(frame, **COLUMNS, sample=sample, id="id", weights="weight"), 2),
        (mixest.estimate(one_file, **COLUMNS, weights="weight"), 2),
        # Without the weights, nothing shows that the row with neither was sampled.
        (mixest.estimate(one_file, **COLUMNS), 1),
    ):
        assert result.notes[0].startswith(f"{count} sampled unit")
        assert_allclose(result.to_frame()["estimate"], expected, rtol=1e-9)


def test_weights_that_miss_the_frame_and_empty_strata_are_named():
    result = mixest.estimate(survey().assign(weight=60.0), **COLUMNS, weights="weight")
    assert "weights add up to 2,160" in result.notes[0]
    with pytest.raises(mixest.MixestError, match="no usable unit in 1 stratum"):
        estimates(survey().assign(stratum=np.arange(240) > 100), strata="stratum")


def test_intervals_use_the_domains_own_degrees_of_freedom():
    table = estimates(survey(), confidence=0.9)
    rows = rows_of(table, "direct", "domain_mean", "mean")
    assert list(rows["df"]) == [11, 11, 11, 35]
    assert_allclose(rows["ci_high"] - rows["estimate"], stats.t.ppf(0.95, rows["df"]) * rows["se"])
    assert_allclose(table["cv"], 100 * table["se"] / table["estimate"])
    assert_allclose(table["design_effect"][table["estimator"] == "direct"], 1)


def test_a_thinned_frame_gives_the_jackknife_the_same_errors(monkeypatch):
    data = survey(60_000, 60)
    thinned = estimates(data, estimators=ARTICLE)
    monkeypatch.setattr("mixest.inference.jackknife._FRAME", 60_000)
    exact = estimates(data, estimators=ARTICLE)
    assert (thinned["estimate"] == exact["estimate"]).all()
    assert_allclose(thinned["se"], exact["se"], rtol=0.02)


def test_units_come_with_their_ids():
    frame, sample = two_files()
    result = mixest.estimate(frame, **COLUMNS, sample=sample, id="id")
    units, truth = result.units(), population()
    assert list(units["id"]) == list(frame["id"])
    assert list(units.index[units["sampled"]]) == list(range(36))
    assert (units["likeliest_domain"] == truth["domain"]).mean() > 0.85
    assert (units["predicted_y"] - truth["y"]).std() < 1.3
    assert_allclose(units.filter(like="posterior_").sum(axis=1), 1)


def test_diagnostics_warn_of_what_is_wrong():
    data = observed(population(), np.arange(20)).assign(weight=[150.0] + [5.0] * 239)
    found = mixest.estimate(data, **COLUMNS, weights="weight", iterations=1).diagnostics()
    assert {"Convergence", "Domain sizes", "Weights"} <= set(found["topic"][found["warning"]])
    healthy = mixest.estimate(survey(), **COLUMNS).diagnostics()
    assert not healthy["warning"].any()
    assert "separates the domains well" in healthy["finding"][0]
    assert "a simple random sample, with no clusters" in healthy["finding"].iloc[-1]


def test_the_family_is_chosen_and_reported():
    skewed = survey().assign(x=lambda data: np.exp(data["x"] / 2))
    result = mixest.estimate(skewed, **COLUMNS)
    assert (result.assisted_fit.family, result.fit.family) == ("lognormal", "normal")
    assert "lognormal components" in repr(result)
    assert mixest.estimate(survey(), **COLUMNS).assisted_fit.family == "normal"


def test_a_result_is_frozen_and_leaves_the_data_alone():
    data = survey()
    result = mixest.estimate(data, **COLUMNS)
    pd.testing.assert_frame_equal(data, survey())
    table = result.to_frame()
    table.loc[0, "estimate"] = 0
    assert result.to_frame().loc[0, "estimate"] != 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.settings = {}
