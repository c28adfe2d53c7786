"""`em_assisted` where its models are wrong, and the bounds that it keeps."""

import numpy as np
import pandas as pd
import pytest

import mixest
from benchmarks.misfits import MISFITS, TRAPS, misfit
from mixest.estimators.assisted.blocks import PredictionBlocks
from mixest.estimators.assisted.estimator import em_assisted, working_model
from mixest.estimators.assisted.frame import AssistedFrame
from mixest.estimators.assisted.predictions import sum_predictions
from mixest.models.mixture.summation import EveryUnit
from tests.estimators import plain_assisted
from tests.support import (
    COLUMNS,
    ROOT,
    assert_allclose,
    estimates,
    observed,
    population,
    rows_of,
    survey,
)

ALONE = {"estimators": "em_assisted", "rng": 1}
ELECTION = {"y": "Bush", "x": "votes", "domain": "winner"}


@pytest.fixture
def election():
    return pd.read_csv(ROOT / "tests" / "reference" / "election.csv")


def holds(table):
    """Coverage from 92 to 98 and a bias ratio under 25, with no allowance for chance."""
    assert len(table) > 0
    assert table["coverage_mcse"].max() < 0.65
    assert table["coverage"].between(92, 98).all()
    assert (table["bias_ratio"] < 25).all()


@pytest.mark.parametrize("name", MISFITS)
@pytest.mark.slow
def test_a_wrong_model_leaves_no_bias_as_the_sample_grows(name):
    data = misfit(name, 12_000)
    columns = COLUMNS | {"x": list(data.filter(regex="^x"))}
    result = mixest.compare(data, **columns, **ALONE, n=[1_000, 3_000], replications=2_000)
    holds(result.to_frame())


@pytest.mark.parametrize("design", ["stratified", "poisson", "pps", "informative", "midzuno"])
@pytest.mark.slow
def test_a_wrong_model_leaves_no_bias_under_any_design(design):
    data = misfit("Two humps", 12_000).assign(stratum=lambda data: data["y"] > 80)
    options = {"strata": "stratum", "allocation": "equal"} if design == "stratified" else {}
    result = mixest.compare(
        data, **COLUMNS, **ALONE, **options, design=design, n=1_000, replications=2_000
    )
    holds(result.to_frame())


def test_a_total_is_never_below_its_sampled_units(election):
    sampled = election["sampled"] == 1
    election["pi"] = (40 * election["votes"] / election["votes"].sum()).where(sampled)
    data = observed(election, sampled, ["Bush", "winner"])
    totals = rows_of(estimates(data, **ELECTION, pi="pi"), "em_assisted", "domain_total")
    assert (totals["estimate"].to_numpy() > data.groupby("winner")["Bush"].sum()).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_lines_that_cross_zero_give_no_impossible_total(sign):
    x = np.append(np.linspace(10, 20, 30), np.linspace(-500, 10, 270))
    data = pd.DataFrame({"x": x, "y": sign * (x - 9 + np.sin(x)), "domain": np.arange(300) % 2})
    data = observed(data, np.arange(30))
    totals = rows_of(estimates(data), "em_assisted", "domain_total")["estimate"]
    assert_allclose(totals, data.groupby("domain")["y"].sum())


def test_under_pps_totals_are_as_good_as_horvitz_thompsons_and_shares_cover(election):
    names = ["horvitz_thompson", "em_assisted"]
    result = mixest.compare(
        election, **ELECTION, n=[40, 200], design="pps", estimators=names, replications=3_000, rng=1
    )
    for target, most in (("domain_total", 1.05), ("total", 1.1)):
        rival, own = (rows_of(result.to_frame(), name, target)["rmse"].to_numpy() for name in names)
        assert (own < most * rival).all()
    assert (rows_of(result.to_frame(), "em_assisted", "domain_share")["coverage"] > 90).all()


def test_the_lines_use_a_measure_of_size_that_is_no_auxiliary(election):
    data = election.assign(x=np.random.default_rng(0).normal(size=len(election)))
    names = ["horvitz_thompson", "em_assisted"]
    options = {"design": "pps", "size": "votes", "n": 60, "replications": 1_000, "rng": 1}
    table = mixest.compare(data, **ELECTION | {"x": "x"}, **options, estimators=names).to_frame()
    rival, own = (rows_of(table, name, "total")["rmse"].item() for name in names)
    assert own < 1.1 * rival


@pytest.mark.slow
@pytest.mark.parametrize("name", TRAPS)
@pytest.mark.parametrize(("n", "most"), [(200, 125), (3_000, 105)])
def test_no_domain_is_much_worse_than_direct(name, n, most, request):
    if name.startswith("Giants") and n == 3_000:
        reason = "One domain has 109: a known shortfall, which docs/accuracy.md reports."
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    table = mixest.compare(misfit(name), **COLUMNS, **ALONE, n=n, replications=1_000).to_frame()
    assert (rows_of(table, "em_assisted", "domain_mean")["efficiency"] < most).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("design", ["simple", "stratified", "by size"])
@pytest.mark.parametrize("x", [["x"], ["x", "z"]])
def test_the_fast_code_gives_what_the_plain_statement_does(x, design, seed):
    draw, data = np.random.default_rng(seed), population(600, seed=seed)
    data["z"] = np.exp(data["z"] / 8)
    data["y"] += draw.standard_t(3, 600) * data["z"] / 10
    strata = (design == "stratified") * (np.arange(600) % 3 + draw.normal(size=600) > 1)
    size = data["x"] if design == "by size" else np.ones(600)
    data = data.assign(stratum=strata, pi=90 * size / size.sum())
    sample = np.sort(draw.choice(600, 90, replace=False, p=data["pi"] / 90))
    if design == "stratified":
        data["pi"] = pd.Series(data.index.isin(sample)).groupby(strata).transform("mean")
    table = estimates(
        observed(data, sample),
        x=x,
        pi="pi",
        strata="stratum",
        tolerance=1e-12,
        iterations=2_000,
        estimators="em_assisted",
    )
    y, codes = data["y"].to_numpy()[sample], sample % 3
    logged = np.array([name == "z" for name in x])
    expected = plain_assisted.em_assisted(
        data[x].to_numpy(), logged, data["pi"].to_numpy(), sample, y, codes, strata[sample]
    )
    found = rows_of(table, "em_assisted", "domain_mean", "mean")
    assert_allclose(found[["estimate", "se", "ci_low", "ci_high"]].T, expected, rtol=1e-5)


def test_weights_short_of_the_frame_change_little():
    data = survey(3_000, 78)
    short = mixest.estimate(data.assign(w=30.0), **COLUMNS, weights="w", estimators="em_assisted")
    right = estimates(data, estimators="em_assisted")
    assert_allclose(short.to_frame()["estimate"], right["estimate"], rtol=0.005)
    assert_allclose(short.to_frame()["se"], right["se"], rtol=0.05)
    assert "add up to 2,340, but the frame has 3,000" in short.notes[0]


def test_unsampled_giants_are_named_and_widen_the_interval():
    data = survey().assign(id=[f"unit {number}" for number in range(240)])
    plain = mixest.estimate(data, **COLUMNS, id="id")
    assert "Unsampled giants" not in set(plain.diagnostics()["topic"])
    data.loc[[100, 200], "x"] = [300, 900]
    result = mixest.estimate(data, **COLUMNS, id="id")
    (found,) = result.diagnostics().query("topic == 'Unsampled giants' and warning")["finding"]
    assert "“unit 200” (x = 900.0); id “unit 100”" in found
    assert "with certainty" in found
    before, after = (rows_of(each.to_frame(), "em_assisted", "mean") for each in (plain, result))
    # The frame can double the sample's variance at most, and here does nearly so.
    shown = result.details["y"].batch
    variances = shown.sample.variance.of_totals(em_assisted(shown).influence().values)
    least = np.sqrt(variances[0, shown.targets["mean"]].item())
    assert after["se"].item() == pytest.approx(least * 4 ** (500 / 536 / 4))
    assert after["se"].item() > before["se"].item()

    data = observed(population().assign(x=data["x"]), [*range(36), 100, 200])
    taken = mixest.estimate(data.assign(giant=data["x"] > 100), **COLUMNS, strata="giant")
    assert "Unsampled giants" not in set(taken.diagnostics()["topic"])


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("x", ["x", ["x", "z"]])
def test_the_compiled_sums_are_those_of_the_stated_predictions(x, known):
    data = observed(population(700), np.arange(36), ["y"]).assign(
        z=lambda data: np.exp(data["z"] / 5)
    )
    batch = mixest.estimate(data, **COLUMNS | {"x": x}, domain_known=known).details["y"].batch
    model = working_model(batch)
    (units,), sums = model.predictions(), sum_predictions(model)
    beyond = model.regression.range.beyond(units.points.x)
    factors = (700 / 36 - 1) * np.where(beyond, plain_assisted.EXTRAPOLATION, 1)[:, None]
    assert 0 < beyond.mean() < 0.5
    assert_allclose(sums.mass, units.posterior.sum(axis=2))
    assert_allclose(sums.deviation, (units.posterior * units.deviations).sum(axis=2))
    assert_allclose(sums.means, (units.mean_variances * factors).sum(axis=2))
    assert_allclose(sums.population.sum(), (units.population_variances * factors).sum())


@pytest.mark.parametrize(
    ("shape", "more"),
    [
        *((shape, {}) for shape in (np.exp, np.round, np.positive)),
        (np.exp, {"domain_known": True}),
        (np.positive, {"design": "poisson", "size": "size"}),
    ],
)
def test_nodes_stand_in_for_a_large_frame(shape, more, monkeypatch):
    draw, codes = np.random.default_rng(1), np.arange(60_000) % 3
    x = shape(3 * codes + draw.normal(size=len(codes)))
    data = pd.DataFrame({"x": x, "y": x * draw.normal(1, 0.2, len(x)), "domain": codes})
    data["size"] = draw.uniform(1, 3, len(x))
    options = {**COLUMNS, **ALONE, **more, "n": [30, 1_000], "replications": 20}
    quick = mixest.compare(data, **options).replicates()
    monkeypatch.setattr("mixest.analyses.compare.experiment.InBlocks", EveryUnit)
    monkeypatch.setattr("mixest.analyses.compare.experiment._MOST_TERMS", 10**9)
    exact = mixest.compare(data, **options).replicates()
    assert ((quick["estimate"] - exact["estimate"]).abs() <= 0.01 * exact["se"]).all()
    assert_allclose(quick["se"], exact["se"], rtol=0.05)


@pytest.mark.parametrize(
    ("shape", "more"),
    [
        (np.positive, {}),
        (np.positive, {"response": "x"}),
        (np.positive, {"design": "cluster", "cluster": "group"}),
        (lambda x: np.round(x, 1), {}),
        (np.exp, {}),
        (np.exp, {"family": "normal"}),
        (lambda x: np.floor(np.exp(x)), {}),
        (lambda x: np.append(x[1:], 1e6), {"family": "normal"}),
    ],
)
def test_blocks_give_the_sums_over_all_units(shape, more, monkeypatch):
    draw, codes = np.random.default_rng(1), np.arange(3_000) % 3
    x = shape(3 * codes + draw.normal(scale=np.array([1, 0.05, 2])[codes]))
    data = pd.DataFrame({"x": x, "y": x * draw.normal(1, 0.2, len(x)), "domain": codes})
    data["group"] = np.arange(len(x)) // 5
    options = {**COLUMNS, **ALONE, **more, "n": [30, 400], "replications": 70}
    counts, picks = [], PredictionBlocks.picks

    def counted(*arguments):
        found = picks(*arguments)
        counts.extend(np.diff(found[1]))
        return found

    monkeypatch.setattr(PredictionBlocks, "picks", counted)
    quick = mixest.compare(data, **options).replicates()
    assert len(counts) >= 140
    assert np.mean(counts) < len(x) / 3
    monkeypatch.setattr(AssistedFrame, "blocks", None)
    exact = mixest.compare(data, **options).replicates()
    assert_allclose(quick[["estimate", "se"]], exact[["estimate", "se"]], rtol=1e-8, equal_nan=True)
