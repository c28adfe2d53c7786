"""Work that is shared, between study variables or between a sweep's runs, changes no figure."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.analyses.compare import Request, WorkCache, run_comparison, run_series
from mixest.data.population import Variables, complete_population
from mixest.models.calibration import Constraints
from mixest.sampling import SimulatedDesign, design_inputs
from tests.support import COLUMNS, assert_allclose, observed, population

DRAW = np.random.default_rng(1)
SAMPLE = population().assign(w=5.0, **{f"rep{at}": DRAW.uniform(2, 8, 240) for at in range(1, 21)})
REPLICATES = {"weights": "w", "replicate_weights": "rep", "replicate_scale": 0.4}


def calibrations(data, **options):
    with patch.object(
        Constraints, "factors", autospec=True, side_effect=Constraints.factors
    ) as run:
        table = mixest.estimate(data, **options, estimators=["greg", "raking"]).to_frame()
    return run.call_count, table


def test_labels_and_several_y_are_calibrated_as_often_as_one_number():
    options = REPLICATES | {"totals": {"x": 15_500}, "population_size": 1_200}
    once, alone = calibrations(SAMPLE, y="z", **options)
    count, several = calibrations(SAMPLE, y=["y", "domain", "z"], **options)
    assert count == once
    figures = ["estimate", "se"]
    assert_allclose(several.query("variable == 'z'")[figures], alone[figures], 1e-12)


def test_a_y_with_other_respondents_has_weights_of_its_own():
    data = observed(observed(population(), np.arange(60), ["y"]), np.arange(45), ["z"])
    data["asked"] = data.index < 60
    options, figures = {"x": "x", "sampled": "asked"}, ["estimate", "se"]
    both = calibrations(data, y=["y", "z"], **options)[1]
    alone = calibrations(data, y="z", **options)[1]
    assert_allclose(both.query("variable == 'z'")[figures], alone[figures], 1e-12)


def test_a_series_gives_what_its_runs_give_and_ends_when_it_is_given_up():
    data = population()
    inputs = design_inputs(data, complete_population(data, Variables(**COLUMNS)), SimulatedDesign())
    requests = [Request(n=(size,), replications=50, rng=1) for size in (30, 40, 50)]
    results = run_series(inputs, requests, None, lambda *_: None, WorkCache())
    for request, result in zip(requests, results, strict=True):
        pd.testing.assert_frame_equal(result.to_frame(), run_comparison(inputs, request).to_frame())

    def give_up(*_):
        raise TimeoutError

    long, memory = [replace(each, replications=200_000) for each in requests], WorkCache()
    with pytest.raises(TimeoutError):
        run_series(inputs, long, None, give_up, memory)
    done = [task.count for each in long for task in memory.of(inputs, each).outcomes]
    assert sum(done) < 200_000
