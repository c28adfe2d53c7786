"""The Monte Carlo's measures, against their definitions and against theory."""

import math

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.analyses.compare.verdicts import best_design, verdict
from mixest.estimands import Target
from tests.support import (
    COLUMNS,
    assert_allclose,
    compare_example,
    estimates,
    observed,
    population,
    rows_of,
)


def compared(data=None, **options):
    defaults = {**COLUMNS, "n": 30, "replications": 300, "rng": 1}
    return mixest.compare(population() if data is None else data, **defaults | options)


def test_measures_follow_from_the_replicates():
    result = compared(n=[20, 40])
    kept = result.replicates().query("n == 40 and target == 'mean'")
    truth = population()["y"].mean()
    own, direct = (kept[kept["estimator"] == name] for name in ("em_assisted", "direct"))
    errors, rmse = own["estimate"] - truth, np.sqrt(((own["estimate"] - truth) ** 2).mean())
    row = rows_of(result.to_frame().query("n == 40"), "em_assisted", "mean").iloc[0]
    expected = {
        "efficiency": 100 * rmse**2 / ((direct["estimate"] - truth) ** 2).mean(),
        "bias": errors.mean(),
        "bias_ratio": 100 * abs(errors.mean()) / rmse,
        "rmse": rmse,
        "coverage": 100 * ((own["ci_low"] <= truth) & (truth <= own["ci_high"])).mean(),
        "width": (own["ci_high"] - own["ci_low"]).mean(),
        "usable": 300,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_the_direct_error_is_the_textbook_one():
    row = compared(replications=20_000, redraw=False, estimators="direct").to_frame().iloc[-2]
    expected = np.sqrt((1 - 30 / 240) * population()["y"].var() / 30)
    assert abs(row["rmse"] - expected) < 3 * row["rmse_mcse"]


def test_the_monte_carlo_error_matches_the_spread_between_runs():
    runs = [compared(rng=seed, estimators="em_regression").to_frame().iloc[0] for seed in range(60)]
    runs = pd.DataFrame(runs)
    assert runs["efficiency"].std() == pytest.approx(runs["efficiency_mcse"].mean(), rel=0.3)


def test_a_replicate_is_what_estimate_gives_for_that_sample():
    data = population(30)
    found = compared(data, n=29, replications=2, jackknife=True).replicates()
    found = found[found["replication"] == 1]
    left_out = data["y"].sum() - 29 * rows_of(found, "direct", "mean")["estimate"].iloc[0]
    expected = estimates(observed(data, ~np.isclose(data["y"], left_out)))
    assert_allclose(found[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-6)


def test_the_seed_fixes_the_result_and_is_recorded():
    first = compared(rng=None)
    pd.testing.assert_frame_equal(
        first.to_frame(), mixest.compare(population(), **first.settings).to_frame()
    )
    assert not compared(rng=2).to_frame().equals(compared(rng=3).to_frame())
    twice = [compared(rng=np.random.default_rng(5)).to_frame() for _ in range(2)]
    pd.testing.assert_frame_equal(*twice)


def test_other_sizes_and_estimators_do_not_change_the_samples():
    alone = compared(estimators="em_ratio").to_frame()
    together = compared(n=[12, 30]).to_frame().query("n == 30 and estimator == 'em_ratio'")
    pd.testing.assert_frame_equal(alone, together.reset_index(drop=True))


def test_redrawn_samples_are_counted():
    result = compared(population(60, 2), n=4, replications=5_000, estimators="direct")
    passing = math.comb(30, 2) ** 2 / math.comb(60, 4)
    assert result.to_frame()["redrawn"][0] == pytest.approx(5_000 * (1 / passing - 1), rel=0.06)
    assert "drawn again" in result.notes[0]


def test_kept_samples_that_miss_a_domain_are_counted():
    result = compared(population(60, 2), n=4, replications=5_000, redraw=False)
    missing = math.comb(30, 4) / math.comb(60, 4)
    row = result.to_frame().iloc[0]
    assert (row["redrawn"], row["usable"] + row["failed"]) == (0, 5_000)
    assert row["failed"] == pytest.approx(5_000 * missing, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 5}, "Nearly every sample"),
        ({"n": 241}, "from 2 to 240"),
        ({"n": 7.5}, "whole number"),
        ({"n": []}, "at least one sample size"),
        ({"design": "snowball"}, "no design"),
        ({"design": "stratified"}, "needs strata"),
        ({"strata": "domain"}, "does not use strata"),
        ({"replications": 10**9}, "fewer replications"),
        ({"rng": -1}, "seed"),
        ({"executor": 4}, "must be a concurrent.futures.Executor"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mixest.MixestError, match=message):
        compared(**options)


def test_intervals_by_jackknife_are_opt_in():
    quick, full = (
        rows_of(compared(jackknife=asked).to_frame(), "em_ratio", "mean") for asked in (0, 1)
    )
    assert quick["coverage"].isna().all()
    assert full["coverage"].between(90, 99).all()


def test_verdicts():
    result = compare_example("three_normal", n=75, replications=1_000, design=["srs", "pps"])
    assert (
        "EM assisted is best" in verdict(result.details, "srs", 75, Target("domain_mean")).sentence
    )
    assert "EM assisted under" in best_design(result.details, 75, Target("mean")).sentence
    twins = compared(estimators=["direct", "ratio"])
    assert (
        "nothing beats the direct estimator"
        in verdict(twins.details, "srs", 30, Target("domain_mean")).sentence
    )
    census = compared(n=240, replications=2)
    assert "has no error here" in verdict(census.details, "srs", 240, Target("mean")).sentence


def test_many_redrawn_samples_make_the_verdict_conditional():
    data = population(600).assign(domain=np.arange(600) < 20)
    options = {"estimators": ["direct", "greg"], "replications": 300, "rng": 1}
    result = mixest.compare(data, **COLUMNS, n=[40, 400], **options)
    for text in (verdict(result.details, "srs", 40, Target("mean")).sentence, result.notes[0]):
        assert "bias and coverage are conditional" in text
        assert "redraw=False" in text
        assert "At n = 40, up to" in text
    assert "conditional" not in verdict(result.details, "srs", 400, Target("mean")).sentence


def test_the_rivals_run_only_when_named():
    options = {"n": 30, "replications": 5, "rng": 1}
    rivals = ["horvitz_thompson", "logistic_greg"]
    usual = mixest.compare(population(), **COLUMNS, **options).to_frame()
    named = mixest.compare(population(), **COLUMNS, **options, estimators=rivals).to_frame()
    assert not usual["estimator"].isin(rivals).any()
    assert list(named["estimator"].unique()) == rivals
