"""Weighted nodes for large frames with several auxiliaries, against the exact sums."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.analyses.compare import Request, WorkCache, call, node_choice, run_comparison
from mixest.data.population import Variables, complete_population
from mixest.models.mixture.family import automatic
from mixest.models.mixture.nodes import Nodes, grown_tree
from mixest.sampling.designs.inputs import design_inputs
from mixest.sampling.simulated_design import SimulatedDesign
from tests.support import COLUMNS, assert_allclose, population

SUMMING = ["em_regression", "em_assisted", "logistic_greg"]


def skewed(size=30_000):
    generator = np.random.default_rng(1)
    data = population(size)
    data["w"] = np.exp(generator.normal(data["x"] / 5, 1))
    data.loc[:2, "w"] *= 1_000
    data["kind"] = generator.choice(list("pqr"), size, p=[0.7, 0.28, 0.02])
    return data.assign(y=data["y"] + data["w"] ** 0.5 + (data["kind"] == "r"))


def test_giants_stay_exact_and_weights_meet_the_totals():
    data = skewed()
    checked = complete_population(data, Variables(y="y", x=("x", "w", "kind"), domain="domain"))
    nodes, stated = (
        Nodes(grown_tree(checked, automatic(checked).scale, 6_000), 6_000, 0),
        1 + data["z"].abs().to_numpy(),
    )
    weights = pd.Series(nodes.weights(np.ones(len(data))), nodes.units)
    assert (weights[[0, 1, 2]] == 1).all()
    assert weights.min() >= -1e-9
    assert_allclose(checked.x[:, nodes.units] @ nodes.weights(stated), checked.x @ stated, 1e-3)


@pytest.mark.parametrize("count", [20_000, 25_000, 28_000, 29_500])
def test_leaves_of_one_or_two_units_keep_the_totals(count):
    checked = complete_population(skewed(), Variables(y="y", x=("x", "z", "w"), domain="domain"))
    nodes = grown_tree(checked, automatic(checked).scale, count).every_leaf
    weights = nodes.weights(np.ones(checked.size))
    assert_allclose(checked.x[:, nodes.units] @ weights, checked.x.sum(axis=1), 1e-3)
    assert_allclose(weights.sum(), checked.size)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"x": ["x", "z", "w"]},
        {"x": ["x", "kind"], "design": "poisson", "size": "x"},
        {"x": ["x", "w", "kind"], "response": "x"},
        {"x": ["x", "w"], "domain_known": True},
    ],
    ids=str,
)
def test_nodes_stay_within_two_per_cent_of_the_rmse(options, monkeypatch):
    def run(condense):
        monkeypatch.setattr(call, "with_chosen_nodes", condense)
        settings = COLUMNS | {"n": 150, "replications": 60, "rng": 1, "estimators": SUMMING}
        return mixest.compare(skewed(), **settings | options)

    near, exact = run(node_choice.with_chosen_nodes), run(lambda experiment: experiment.scenarios)
    ours, theirs = (each.replicates() for each in (near, exact))
    gaps = (ours["estimate"] - theirs["estimate"]).to_numpy().reshape(len(SUMMING), 60, -1)
    rmse = exact.to_frame()["rmse"].to_numpy().reshape(len(SUMMING), -1)
    assert gaps.any()
    assert ["can tip" in " ".join(each.notes) for each in (near, exact)] == [True, False]
    assert (np.sqrt((gaps**2).mean(axis=1)) <= 0.02 * rmse).all()
    assert ours["se"].isna().equals(theirs["se"].isna())
    assert (ours["se"] / theirs["se"] - 1).abs().quantile(0.99) < 0.05


def test_small_frames_and_unmet_accuracy_keep_the_exact_sums(monkeypatch):
    def run(size):
        options = {"x": ["x", "z"], "n": 60, "replications": 30, "rng": 1}
        return mixest.compare(
            skewed(size), **COLUMNS | options, estimators="em_regression"
        ).to_frame()

    small = run(20_000)
    monkeypatch.setattr(node_choice, "MOST_ERROR", 0)
    demanding = run(20_001)
    monkeypatch.setattr(call, "with_chosen_nodes", lambda experiment: experiment.scenarios)
    pd.testing.assert_frame_equal(small, run(20_000), check_exact=True)
    pd.testing.assert_frame_equal(demanding, run(20_001), check_exact=True)


def test_joining_draws_into_larger_batches_keeps_the_samples(monkeypatch):
    def run():
        options = {"x": ["x", "z"], "n": 30, "design": "poisson", "response": "x", "rng": 1}
        data = population(150_000)
        return mixest.compare(data, **COLUMNS | options, estimators="greg", replications=80)

    joined = run().replicates()
    monkeypatch.setattr("mixest.analyses.compare.experiment.MOST_EXACT", 10**9)
    pd.testing.assert_frame_equal(joined, run().replicates(), rtol=1e-9)


def test_a_first_look_too_short_for_nodes_does_not_change_the_longer_run():
    data, memory = skewed(20_001), WorkCache()
    checked = complete_population(data, Variables(y="y", x=("x", "z"), domain="domain"))
    inputs = design_inputs(data, checked, SimulatedDesign())

    def run(count, memory):
        request = Request(n=(60,), replications=count, rng=1, estimators=("logistic_greg",))
        return run_comparison(inputs, request, cache=memory).to_frame()

    run(25, memory)
    pd.testing.assert_frame_equal(run(40, memory), run(40, None), check_exact=True)


@pytest.mark.parametrize(("size", "said"), [(20_000, 0), (20_001, 1)])
def test_a_plan_says_once_that_it_used_nodes(size, said):
    options = {"x": ["x", "z"], "estimators": "logistic_greg", "replications": 30, "largest": 60}
    plan = mixest.plan(skewed(size), **COLUMNS | options, cv=0.01, rng=1)
    assert sum("weighted units stand for the frame" in note for note in plan.notes) == said
