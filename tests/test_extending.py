"""What docs/architecture.md promises: each addition is a function and an entry in a table."""

from dataclasses import replace

import numpy as np
import pytest

import mixest
from mixest.estimands import ESTIMANDS
from mixest.estimands.estimand import Estimand, WeightedSample
from mixest.estimators import DIRECT, ESTIMATORS
from mixest.estimators.classical.reweighting import weighted_estimates
from mixest.inference.methods import VARIANCE_METHODS
from tests.support import COLUMNS, assert_allclose, estimates, population, rows_of, survey


def unweighted(batch):
    drawn, size = batch.sample.multipliers, batch.targets.size
    weights = drawn * size / drawn.sum(axis=1, keepdims=True)
    return weighted_estimates(batch, WeightedSample.of(batch.sample, weights, size, True))


UNWEIGHTED = replace(DIRECT, name="unweighted", function=unweighted)


def test_an_estimator_that_reweights(monkeypatch):
    monkeypatch.setitem(ESTIMATORS, "unweighted", UNWEIGHTED)
    data = survey().assign(w=lambda table: 6 + table.index % 2 * 1.3)
    found = rows_of(estimates(data, weights="w", estimators="unweighted"), "unweighted", "mean")
    assert found["estimate"].item() == pytest.approx(data["y"].mean())


def test_an_estimand(monkeypatch):
    def linearise(groups):
        slopes = groups.of_own_group(1 / (groups.sizes * groups.means))
        return slopes * (groups.sample.y - groups.of_own_group(groups.means)), 0.0

    logged = Estimand("log", "Log of {}", lambda groups: np.log(groups.means), linearise)
    monkeypatch.setitem(ESTIMANDS, "log", logged)
    table = estimates(survey(), estimators=["direct", "greg"])
    for name in ("direct", "greg"):
        logs = rows_of(table, name, "domain_log", "log")
        means = rows_of(table, name, "domain_mean", "mean")
        assert_allclose(logs["estimate"], np.log(means["estimate"]))
        assert_allclose(logs["se"], means["cv"] / 100)
    data = population()
    table = mixest.compare(data, **COLUMNS, n=60, estimators="direct", replications=500, rng=1)
    row = rows_of(table.to_frame(), "direct", "log")
    assert row["truth"].item() == pytest.approx(np.log(data["y"].mean()))
    assert 92 < row["coverage"].item() < 98


def test_a_variance_method(monkeypatch):
    def doubled(batch, runs):
        found = VARIANCE_METHODS["linearised"](batch, runs)
        return [replace(each, errors=2 * each.errors) for each in found]

    monkeypatch.setitem(VARIANCE_METHODS, "doubled", doubled)
    monkeypatch.setitem(ESTIMATORS, "wide", replace(DIRECT, name="wide", variance="doubled"))
    result = mixest.estimate(survey(), **COLUMNS, estimators=["direct", "wide"])
    for table in (result.to_frame(), result.differences()):
        usual, wide = (rows_of(table, name, "domain_mean")["se"] for name in ("direct", "wide"))
        assert_allclose(wide, 2 * usual)
