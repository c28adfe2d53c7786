"""What a comparison concludes is what its table shows, over generated scenarios."""

import re

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.analyses.compare import ComparedCase, conclusion, designs_table
from mixest.analyses.plan.result import Search
from mixest.estimands import Target
from mixest.estimators import ESTIMATORS
from mixest.output.export import comparison_document
from mixest.sampling import DESIGNS
from tests.support import COLUMNS, assert_allclose, compare_example, population, rows_of

OPTIONS = {"stratified": {"strata": "band"}, "cluster": {"cluster": "block"}}
OPTIONS["two_stage"] = OPTIONS["cluster"]


def generated(seed):
    draw, data = np.random.default_rng(seed), population(600, seed=seed)
    data["y"] += draw.uniform(0, 30) * draw.normal(size=600)
    data["band"], data["block"] = data["x"] > 13, (data["x"] + draw.normal(size=600)).rank() // 8
    designs = draw.permutation(["srs", "pps", *OPTIONS])[: draw.integers(2, 5)].tolist()
    names = draw.permutation(["direct", "ratio", "greg", "em_regression"])[: draw.integers(1, 4)]
    options = {key: value for name in designs for key, value in OPTIONS.get(name, {}).items()}
    options |= {"design": designs, "estimators": names.tolist(), "replications": 200, "rng": seed}
    return mixest.compare(data, **COLUMNS, n=80, **options)


@pytest.mark.parametrize("seed", range(20))
def test_the_sentence_on_designs_follows_the_table(seed):
    result = generated(seed)
    rows = result.to_frame().query("target == 'mean'").sort_values("rmse")
    pairs = zip(rows["estimator"], rows["design"], strict=True)
    names = [f"{ESTIMATORS[name].label} under “{DESIGNS[design].label}”" for name, design in pairs]
    squares = dict(zip(names, rows["rmse"] ** 2, strict=True))
    sentence = conclusion(result, Target("mean")).sentence
    assert sentence.startswith(f"For the population mean at n = 80, {names[0]}")
    if " is best" in sentence:
        assert f"of that of the next, {names[1]}." in sentence
    else:
        assert f"and {names[1]} are best, within Monte Carlo error" in sentence
        assert rows["rmse"].iloc[:2].diff().iloc[1] < 2.2 * rows["rmse_mcse"].iloc[:2].sum()
    for share, name in re.findall(r"([\d.]+)% of that of [^,]+, (.+?”)", sentence):
        assert float(share) == pytest.approx(100 * squares[names[0]] / squares[name], abs=0.06)
    assert sentence in comparison_document(result, sentence).summary
    assert names[0] in comparison_document(result).summary


def test_a_pin_is_set_against_each_design_by_name():
    options = {"n": 100, "estimators": "direct", "replications": 400}
    pinned = ComparedCase(compare_example("schools", **options), "srs", 100, None)
    now = compare_example("schools", design=["srs", "cluster"], cluster="dnum", **options)
    before, after = rows_of(now.to_frame(), "direct", "mean")["rmse"]
    assert conclusion(now, Target("mean"), pinned=pinned).sentence == (
        "With the design “Whole clusters”, the RMSE of Direct for the population mean rises by "
        f"{100 * (after / before - 1):.0f}%."
    )


@pytest.mark.parametrize("target", ["domain_mean", "domain_total"])
@pytest.mark.parametrize("seed", range(8))
def test_an_average_over_domains_is_the_same_in_the_sentence_and_the_table(seed, target):
    result, target = generated(seed), Target(target)
    details, name = result.details, result.to_frame()["estimator"].iloc[-1]
    first, *others = details.designs
    cases = {design: (details, design, 80) for design in details.designs}
    table = designs_table(cases, target, name).set_index("design")
    each = rows_of(result.to_frame(), name, target.name).groupby("design")["rmse"]
    assert table["rmse"].between(each.min()[table.index], each.max()[table.index]).all()
    assert_allclose(
        table["rmse"] ** 2 / table["design_effect"],
        (table["rmse"] ** 2 / table["design_effect"])[first],
    )
    assert table["matching_n"][table["rmse"].idxmin()] == 80
    for design in others:
        pinned = ComparedCase(result, first, 80, None)
        sentence = conclusion(result, target, design=design, pinned=pinned).sentence
        change = 100 * (table["rmse"][design] / table["rmse"][first] - 1)
        if said := re.search(r"on average (rises|falls) by ([\d,.]+)%", sentence):
            assert (said[1] == "rises") == (change > 0)
            assert float(said[2].replace(",", "")) == pytest.approx(abs(change), abs=0.5)
        else:
            assert "on average stays the same" in sentence
            assert abs(change) < 25


def test_the_designs_side_by_side_follow_theory():
    data = population(900).assign(band=lambda rows: rows["x"] // 3)
    options = {"y": "y", "x": "x", "estimators": "direct", "replications": 4_000, "rng": 1}
    result = mixest.compare(data, design=["srs", "stratified"], strata="domain", n=60, **options)
    simple, stratified = result.by_design().query("target == 'mean'").to_dict("records")
    effect = data.groupby("domain")["y"].var().mean() / data["y"].var()
    assert_allclose([simple["design_effect"], stratified["matching_n"]], [1, 60], 1e-12)
    assert stratified["design_effect"] == pytest.approx(effect, rel=0.1)
    matched = mixest.compare(data, n=int(simple["matching_n"]), **options).to_frame()
    assert matched["rmse"].iloc[0] == pytest.approx(stratified["rmse"], rel=0.06)


@pytest.mark.parametrize("size", [None, "dnum"])
def test_clusters_within_strata_are_unbiased_with_the_right_variance(size):
    options = {"design": "two_stage", "cluster": "dnum", "strata": "stype", "size": size}
    result = compare_example(
        "schools", n=300, estimators="horvitz_thompson", replications=3_000, take_all=4, **options
    )
    draws = result.replicates().query("target == 'total'")
    row = rows_of(result.to_frame(), "horvitz_thompson", "total").iloc[0]
    assert abs(row["bias"]) < 3 * row["bias_mcse"]
    assert np.sqrt((draws["se"] ** 2).mean()) == pytest.approx(row["rmse"], rel=0.1)


def test_strata_stay_with_the_stratified_design_unless_told():
    options = {"cluster": "dnum", "n": 200, "estimators": "direct", "replications": 50}
    both = {"design": ["stratified", "two_stage"], "strata": "stype"}
    for stated, alone in ((None, {}), (True, {"strata": "stype"})):
        found = compare_example("schools", **options | both, stratify_clusters=stated).to_frame()
        expected = compare_example("schools", design="two_stage", **options | alone).to_frame()
        assert_allclose(found.query("design == 'two_stage'")["rmse"], expected["rmse"])


@pytest.mark.parametrize("goal", [1.5, 4, 40])
def test_a_focused_plan_gives_the_full_ones_sizes_from_fewer_samples(goal):
    options = {"y": "salary", "x": "salbegin", "domain": "group", "cv": goal, "replications": 400}
    full, focused = (
        mixest.plan(mixest.load_example("employees"), **options, rng=1, focused=each)
        for each in (False, True)
    )
    assert focused.to_frame().equals(full.to_frame())
    assert len(focused.details.curves) <= len(full.details.curves)


@pytest.mark.parametrize(("cost", "tied"), [(144.0, True), (156.0, False)])
def test_the_cheapest_plan_names_those_that_cost_the_same(cost, tied):
    names = {"estimator": ["direct", "greg", "em_assisted"], "cost": [850.0, cost, 144.0]}
    table = pd.DataFrame({**names, "target": "mean", "n": 24, "clusters": 12})
    table = table.assign(clusters_low=12, clusters_high=12, at_floor=False)
    (sentence,) = Search({"mean": "a CV of 6%"}, table, table, table, (), False, 400).sentences
    assert "EM assisted is cheapest: 12 clusters, about 24 interviews, for 144." in sentence
    assert sentence.endswith("The cost is the same with Regression (GREG).") == tied
