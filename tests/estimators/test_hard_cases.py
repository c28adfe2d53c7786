"""Each gets a figure or a reason, never a traceback or a silent gap."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.sampling.designs.registry import DESIGNS
from tests.support import (
    COLUMNS,
    assert_allclose,
    estimates,
    observed,
    population,
    rows_of,
    survey,
    truth_of,
)


def at(data, column, rows, value):
    changed = data.copy()
    changed.loc[rows, column] = value
    return changed


HARD = {
    "x constant in a domain": lambda data: at(data, "x", data["domain"] == "a", 10.0),
    "x constant in every domain": lambda data: data.assign(x=data["domain"].map(ord) * 1.0),
    "tied x": lambda data: data.assign(x=(data["x"] / 3).round()),
    "binary x": lambda data: data.assign(x=(data["x"] > 13) * 1.0),
    "x mostly zero": lambda data: data.assign(x=(data["x"] - 15).clip(lower=0)),
    "outlier in the sample": lambda data: at(data, "x", 0, 1e9),
    "outlier outside it": lambda data: at(data, "x", 200, -1e12),
    "far from zero": lambda data: data.assign(x=data["x"] + 1e11, y=data["y"] + 1e11),
    "tiny": lambda data: data.assign(x=data["x"] * 1e-9, y=data["y"] * 1e-9),
    "mean x near zero": lambda data: data.assign(x=data["x"] - data["x"][:36].mean()),
    "one unit in a domain": lambda data: at(data, "domain", 0, "lone"),
    "one domain": lambda data: data.assign(domain="all"),
    "constant y": lambda data: data.assign(y=5.0),
    "y zero": lambda data: data.assign(y=0.0),
    "y exactly linear": lambda data: data.assign(y=2 * data["x"]),
    "collinear": lambda data: data.assign(z=3 - 2 * data["x"]),
    "collinear in the sample": lambda data: at(data, "z", data.index < 36, data["x"]),
}


@pytest.mark.parametrize("x", ["x", ["x", "z"]])
@pytest.mark.parametrize("case", HARD)
def test_estimate(case, x):
    result = mixest.estimate(
        observed(HARD[case](population()), np.arange(36)), **COLUMNS | {"x": x}
    )
    table = result.to_frame()
    gaps = ~np.isfinite(table[["estimate", "se", "ci_low", "ci_high"]]).all(axis=1)
    assert (table["note"][gaps].str.len() > 0).all()
    assert table["estimate"][~table["estimator"].str.endswith("ratio")].notna().all()
    assert_allclose(result.fit.posterior.sum(axis=1), 1)
    assert np.isfinite(result.units()["predicted_y"]).all()
    assert np.isfinite(result.fit.log_likelihood).all()
    assert "nan" not in repr(result).split()


@pytest.mark.parametrize("case", HARD)
@pytest.mark.slow
def test_compare(case):
    data = HARD[case](population()).assign(
        size=np.linspace(1, 60, 240), stratum=np.arange(240) // 80, pair=np.arange(240) // 2
    )
    options = {
        "size": "size",
        "strata": "stratum",
        "cluster": "pair",
        "redraw": False,
        "replications": 60,
        "rng": 1,
    }
    result = mixest.compare(data, **COLUMNS, n=[7, 60], design=list(DESIGNS), **options)
    table = result.to_frame()
    assert (table["usable"] + table["failed"] == 60).all()
    assert (table["usable"] > 0).mean() > 0.5
    assert np.isfinite(table["rmse"][table["usable"] > 0]).all()
    assert table["failed"].any() == any("gave no estimate" in note for note in result.notes)


def test_a_collinear_auxiliary_is_left_out_with_a_note():
    data = survey().assign(z=lambda data: 3 - 2 * data["x"])
    result = mixest.estimate(data, **COLUMNS | {"x": ["x", "z"]})
    pd.testing.assert_frame_equal(result.to_frame(), estimates(data))
    assert "“z” is left out" in result.notes[0]


def test_a_ratio_to_a_mean_of_zero_is_explained():
    data = survey()
    data["x"] -= data["x"][data["domain"] == "a"].mean()
    row = rows_of(estimates(data), "em_ratio", "domain_mean").iloc[0]
    assert np.isnan(row["estimate"])
    assert "mean of x is zero" in row["note"]


def test_one_unit_in_a_domain_gives_no_interval():
    table = estimates(at(survey(), "domain", 0, "lone"))
    lone = table[table["domain"] == "lone"]
    assert len(lone) == 3 * table["estimator"].nunique()
    assert lone["estimate"].notna().all()
    assert lone[["se", "ci_low", "ci_high"]].isna().all(axis=None)
    assert lone["note"].str.contains("No interval can be given").all()


def test_one_unit_in_a_stratum_gives_no_interval():
    table = estimates(survey().assign(stratum=np.isin(range(240), range(35, 99))), strata="stratum")
    means = table[table["target"] == "mean"]
    assert len(means) == table["estimator"].nunique()
    assert means["se"].isna().all()
    assert means["note"].str.contains("a stratum has only one unit").all()


def test_certainty_units_add_no_variance():
    data = survey().assign(pi=np.where(np.arange(240) < 6, 1, 30 / 234))
    rest = data["y"][6:36]
    expected = 234 * np.sqrt((1 - 30 / 234) * rest.var() / 30)
    assert_allclose(rows_of(estimates(data, pi="pi"), "direct", "total")["se"], expected)


def test_a_census_in_a_comparison_has_no_error():
    data = population(60)
    result = mixest.compare(data, **COLUMNS, n=60, replications=3, rng=1)
    assert (result.to_frame()["rmse"] == 0).all()
    assert_allclose(result.to_frame()["truth"][:11], truth_of(data))
    assert "undefined" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"y": "yy"}, "no column “yy”. Did you mean “y”"),
        (None, {"x": []}, "name its auxiliary variables with x"),
        (None, {"x": "y"}, "is blank"),
        (None, {"estimators": ["best"]}, "no estimator “best”"),
        (None, {"iterations": -1}, "whole number from 0"),
        (None, {"tolerance": "small"}, "tolerance must be a number"),
        (None, {"family": "weibull"}, "no family"),
        (lambda data: data.assign(x=-data["x"]), {"family": "lognormal"}, "without negative"),
        (lambda data: data.assign(x=1.0), {}, "is constant"),
        (
            lambda data: at(data, "x", 3, np.inf),
            {},
            "infinite or too large in the row with index 3",
        ),
        (lambda data: data.assign(y=np.nan), {}, "there are none"),
        (lambda data: data[:0], {}, "no rows"),
        (lambda data: data.to_numpy(), {}, "must be a pandas DataFrame"),
        (lambda data: population().assign(domain=range(240)), {}, "100 domains"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(mixest.MixestError, match=message) as refusal:
        estimates(change(survey()) if change else survey(), **options)
    assert "\n" not in str(refusal.value)
    assert isinstance(refusal.value, ValueError)
