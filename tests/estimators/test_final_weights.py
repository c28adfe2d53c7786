"""The weights that estimators hand out, raking, and `mixture_weights`."""

import numpy as np
import pandas as pd
import pytest

import mixest
from benchmarks import misfits
from tests.support import COLUMNS, assert_allclose, compare_example, observed, population, rows_of

FRAME, SAMPLE = mixest.load_example("schools"), mixest.load_example("schools_sample")
JOINED = SAMPLE.merge(FRAME[["cds", "api99", "meals"]]).set_index("cds")
WEIGHTING = ["direct", "horvitz_thompson", "ratio", "greg", "raking", "mixture_weights"]


def schools(sample=SAMPLE, **options):
    roles = {"id": "cds", "y": "api00", "x": ["api99", "meals"], "domain": "awards"}
    design = {"weights": "pw", "strata": "stype", "estimators": WEIGHTING}
    return mixest.estimate(FRAME, sample=sample, **roles | design | options)


def test_the_weights_give_the_estimates():
    result = schools()
    for name in WEIGHTING:
        terms = result.weights(name) * JOINED["api00"]
        totals = rows_of(result.to_frame(), name, "domain_total")["estimate"]
        assert_allclose(terms.groupby(JOINED["awards"]).sum(), totals)


@pytest.mark.parametrize("bounds", [None, (0.97, 1.03)])
@pytest.mark.parametrize("name", ["greg", "raking"])
def test_calibrated_weights_meet_the_totals_within_their_bounds(name, bounds):
    weights = schools(estimators=name, bounds=bounds, x="api99").weights(name)[JOINED.index]
    assert_allclose([weights.sum(), weights @ JOINED["api99"]], [6194, FRAME["api99"].sum()], 1e-8)
    inside = (weights / JOINED["pw"]).between(0.97 - 1e-6, 1.03 + 1e-6)
    assert inside.all() == (bounds is not None)


def test_without_an_id_the_weights_go_by_row_label():
    data = observed(population().rename(index="unit {}".format), np.arange(0, 240, 5))
    weights = mixest.estimate(data, **COLUMNS).weights("direct")
    pd.testing.assert_series_equal(weights, pd.Series(5.0, data.index[::5], name="direct"))


def test_a_nonrespondent_has_no_weight():
    sample = SAMPLE.assign(api00=SAMPLE["api00"].mask(SAMPLE.index % 7 == 0))
    result = schools(sample, adjustment="logit", estimators=["raking", "logit"])
    for name in ("raking", "logit"):
        weights, y = result.weights(name), sample.set_index("cds")["api00"]
        assert (weights[y.index] == 0).equals(y.isna())
        mean = rows_of(result.to_frame(), name, "mean")["estimate"].item()
        assert (weights * y).sum() / 6194 == pytest.approx(mean)


def test_an_estimator_without_weights_is_refused():
    result = schools(estimators=["direct", "em_assisted"])
    for name, words in (("em_assisted", "predicts y.*direct"), ("greg", "was not run")):
        with pytest.raises(mixest.MixestError, match=words):
            result.weights(name)


@pytest.mark.parametrize("known", [False, True])
def test_mixture_weights_are_positive_and_serve_every_y(known):
    sample = SAMPLE.assign(other=np.random.default_rng(0).lognormal(size=200))
    options = {"estimators": "mixture_weights", "domain_known": known}
    first, second = (
        schools(sample, y=y, **options).weights("mixture_weights") for y in ("api00", "other")
    )
    pd.testing.assert_series_equal(first, second)
    assert first.min() > 0
    assert first.sum() == pytest.approx(6194)


def test_the_chart_of_weights_has_every_unit():
    result = schools()
    points = result.plot("weights", estimator="raking").data[1]
    assert_allclose(points.y, result.weights("raking"))


def test_mixture_weights_gain_for_domains_where_greg_does_not():
    table = compare_example(
        "three_normal", n=150, estimators=["greg", "mixture_weights"], replications=400
    ).to_frame()
    own, rival = (rows_of(table, name, "domain_mean") for name in ("mixture_weights", "greg"))
    assert own["efficiency"].mean() < 0.8 * rival["efficiency"].mean()
    assert own["coverage"].min() > 92


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Two humps", "Curved y"])
def test_they_are_consistent_under_a_wrong_model(name):
    data = misfits.misfit(name)
    options = COLUMNS | {"x": [each for each in data if each.startswith("x")], "rng": 1}
    table = mixest.compare(
        data, **options, n=[250, 2_500], estimators=["raking", "mixture_weights"], replications=300
    ).to_frame()
    small, large = (table[table["n"] == size] for size in (250, 2_500))
    assert (large["rmse"].to_numpy() < 0.45 * small["rmse"].to_numpy()).all()
    assert large["bias_ratio"].max() < 30
    assert large["coverage"].min() > 90


def test_they_run_with_clusters_and_in_a_plan():
    names = ["raking", "mixture_weights"]
    table = compare_example(
        "schools", n=200, design="two_stage", cluster="dnum", estimators=names, replications=300
    ).to_frame()
    for name in names:
        assert rows_of(table, name, "mean")["efficiency"].item() < 15
    options = {"y": "api00", "x": "api99", "cv": 1, "replications": 200, "rng": 1}
    sizes = (
        mixest.plan(FRAME, **options, estimators=names).to_frame().groupby("estimator")["n"].max()
    )
    assert sizes[names].max() < sizes["direct"] / 4
