"""Cluster designs, take-all units and cut strata in what-ifs."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import stdtrit

import mixest
from mixest.data import Variables, complete_population
from mixest.sampling import DESIGNS, SimulatedDesign, design_inputs
from mixest.sampling.designs.allocation import root_frequency_strata
from mixest.sampling.scheme import Draws
from mixest.sampling.variance import DesignVariance
from tests.support import COLUMNS, assert_allclose, compare_example, population, rows_of

DATA = population(60).assign(group=np.repeat(np.arange(10), [1, 2, 3, 4, 5, 5, 6, 8, 11, 15]))


def scheme_of(name, n, data=DATA, **options):
    checked = complete_population(data, Variables(**COLUMNS))
    return DESIGNS[name].scheme(design_inputs(data, checked, SimulatedDesign(**options)), n)


def expected_sizes(data, size, most):
    """The mean size of a sample of 1, 2, … clusters, with chances of min(1, c · measure)."""
    groups = data.groupby("group")
    measures = {None: groups.size() ** 0, "group": groups.size(), "x": groups["x"].sum()}[size]

    def chances(factor):
        return np.minimum(factor * measures, 1)

    factors = (
        brentq(lambda factor, count=count: chances(factor).sum() - count, 0, 1, xtol=1e-15)
        for count in range(1, len(measures) + 1)
    )
    return np.array([chances(factor) @ groups.size().clip(upper=most) for factor in factors])


@pytest.mark.parametrize("take_all", [0, 4])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *product(
            ["cluster", "two_stage"],
            [{"cluster": "group", "size": size} for size in (None, "group", "x")],
        ),
        ("stratified", {"cut_strata": 3}),
        *((name, {}) for name in ("srs", "poisson", "pps", "brewer", "order_statistic")),
    ],
)
def test_inclusion_frequencies(name, options, take_all):
    scheme = scheme_of(name, 24, take_all=take_all, **options)
    units = scheme.draw(np.random.default_rng(1), 20_000)
    ordered = np.sort(units, axis=1)
    assert not ((np.diff(ordered) == 0) & (ordered[:, 1:] >= 0)).any()
    found, stated = np.bincount(units[units >= 0], minlength=60) / 20_000, scheme.probabilities
    assert (np.abs(found - stated) <= 4.5 * np.sqrt(stated * (1 - stated) / 20_000) + 1e-9).all()
    assert (stated[DATA["x"].nlargest(take_all).index] == 1).all()
    expected = 24 + 0.5 * (name == "brewer")
    if "cluster" in options:
        # Clusters come whole, so the size is the nearest that some number of them gives.
        rest = DATA.drop(DATA["x"].nlargest(take_all).index)
        sizes = take_all + expected_sizes(rest, options["size"], 5 if name == "two_stage" else 60)
        expected = sizes[np.abs(sizes - 24).argmin()]
    assert stated.sum() == pytest.approx(expected, abs=1e-9)


def test_the_two_stage_variance_is_unbiased_over_all_samples():
    data = population(12).assign(group=np.arange(12) // 3)
    scheme = scheme_of("two_stage", 4, data, cluster="group", per_cluster=2)
    pairs = [list(combinations(range(3 * group, 3 * group + 3), 2)) for group in range(4)]
    units = np.array(
        [[*a, *b] for one, other in combinations(pairs, 2) for a, b in product(one, other)]
    )
    weighted = (data["y"].to_numpy() / scheme.probabilities)[units]
    variance = DesignVariance(scheme, Draws.of(units))
    estimated = variance.of_totals(weighted[:, None])[:, 0]
    assert_allclose(estimated.mean(), weighted.sum(axis=1).var())
    changes = [
        variance.perturbations(np.tile(row, (len(units), 1))) for row in np.eye(variance.term_count)
    ]
    assert_allclose(((np.array(changes) * weighted).sum(axis=2) ** 2).sum(axis=0), estimated)


def test_strata_follow_the_cumulative_root_frequency():
    values = np.random.default_rng(1).exponential(size=1_000_000)
    codes = root_frequency_strata(values, 3)
    # The root of the density integrates to 1 − exp(−x / 2).
    assert_allclose(
        [values[codes == code].max() for code in (0, 1)], -2 * np.log([2 / 3, 1 / 3]), rtol=0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "options"),
    [
        ("cluster", {"n": 330}),
        ("two_stage", {"n": 150}),
        ("two_stage", {"n": 150, "size": "dnum"}),
        # The largest districts are then certain, and five schools stand for each.
        ("two_stage", {"n": 1_600, "size": "dnum"}),
    ],
)
def test_em_assisted_covers_on_the_schools_by_district(design, options):
    table = compare_example(
        "schools",
        design=design,
        cluster="dnum",
        estimators=["greg", "em_assisted"],
        replications=1_500,
        **options,
    ).to_frame()
    own, rival = (rows_of(table, name, "domain_mean", "mean") for name in ("em_assisted", "greg"))
    assert own["coverage"].between(90, 98).all()
    assert np.log(own["interval_score"].to_numpy() / rival["interval_score"]).mean() < np.log(1.1)


@pytest.mark.parametrize("design", [{"design": "cluster", "cluster": "group", "n": 300}, {"n": 40}])
@pytest.mark.parametrize("sign", [1, -1])
def test_em_assisted_s_interval_leans_towards_the_tail_of_y(sign, design):
    generator = np.random.default_rng(1)
    group = np.arange(1_200) // 10
    x = generator.lognormal(size=1_200)
    y = sign * x * generator.lognormal(0, 1.3, 120)[group]
    data = pd.DataFrame({"x": x, "y": y, "group": group, "domain": np.arange(1_200) % 2})
    before, after = (
        rows_of(
            mixest.compare(
                data.assign(y=y + shift),
                **COLUMNS,
                **design,
                estimators="em_assisted",
                rng=1,
                replications=1_000,
            ).replicates(),
            "em_assisted",
            "mean",
        )
        for shift in (sign * 100, sign * 1_000)
    )
    ends, truth = before[["ci_low", "ci_high"]], y.mean() + sign * 100
    assert_allclose(after[list(ends)] - sign * 900, ends)
    covered = (ends["ci_low"] < truth) & (truth < ends["ci_high"])
    symmetric = (before["estimate"] - truth).abs() < (ends["ci_high"] - ends["ci_low"]) / 2
    assert symmetric.mean() + 0.01 < covered.mean() < 0.98


def test_a_leaning_interval_is_as_wide_as_student_s():
    data = DATA.assign(y=DATA["y"].abs().where(DATA["group"] % 3 > 0))
    result = mixest.estimate(data, **COLUMNS, cluster="group", estimators="em_assisted")
    rows = rows_of(result.to_frame(), "em_assisted", "domain_mean", "mean", "total")
    assert_allclose(rows["ci_high"] - rows["ci_low"], 2 * stdtrit(rows["df"], 0.975) * rows["se"])


@pytest.mark.slow
def test_the_nonresponse_estimators_allow_for_clusters():
    design = {"design": "two_stage", "cluster": "dnum", "size": "dnum", "per_cluster": 8, "n": 400}
    names = ["logit", "bethlehem", "hansen_hurwitz", "em_assisted"]
    result = compare_example(
        "schools", **design, response="x", follow_up=0.3, estimators=names, replications=600
    )
    for name in names:
        assert 91 <= rows_of(result.to_frame(), name, "mean")["coverage"].item() <= 98


@pytest.mark.slow
def test_the_plan_takes_more_from_each_cluster_as_clusters_get_dearer():
    options = {"y": "api00", "x": "api99", "design": "two_stage", "cluster": "dnum", "size": "dnum"}
    options |= {"estimators": "direct", "replications": 500, "rng": 1}
    schools = mixest.load_example("schools")
    cheap, dear = (
        mixest.plan(schools, **options, cv=2, cluster_cost=cost).to_frame().iloc[0]
        for cost in (0, 100)
    )
    assert cheap["per_cluster"] < dear["per_cluster"]
    assert cheap["clusters"] > dear["clusters"]
    assert dear["cost"] == pytest.approx(100 * dear["clusters"] + dear["n"], rel=0.01)
    check = options | {
        "n": dear["n"],
        "per_cluster": dear["per_cluster"],
        "replications": 3_000,
        "rng": 2,
    }
    row = mixest.compare(schools, **check).to_frame().iloc[0]
    assert 100 * row["rmse"] / row["truth"] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": "cluster"}, "Name their column"),
        ({"cluster": "group"}, "does not use cluster"),
        ({"design": "cluster", "cluster": "group", "n": 6}, "under two clusters"),
        ({"design": "two_stage", "cluster": "group", "per_cluster": 1}, "give only 10 units"),
        ({"take_all": 29}, "no room"),
        ({"take_all": -1}, "whole number"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mixest.MixestError, match=message):
        mixest.compare(DATA, **COLUMNS | {"n": 30} | options)
