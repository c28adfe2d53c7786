"""Designs proportional to order statistics, against a list of all samples."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from mixest.data.population import Variables, complete_population
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.classical.reweighting import design_ratio
from mixest.sampling.designs.inputs import design_inputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.scheme import Draws
from mixest.sampling.simulated_design import SimulatedDesign
from tests.support import COLUMNS, assert_allclose, compare_example, population, rows_of, truth_of

# For samples of 5, whose quartiles have the ranks 2, 3 and 4.
STATISTICS = {
    "order_statistic": lambda x: x[3],
    "order_difference": lambda x: x[3] - x[1],
    "l_moment": lambda x: np.mean([high - low for low, high in combinations(x, 2)]) / 2,
    "spread_product": lambda x: (x[2] - x[1]) * (x[3] - x[2]),
    "lahiri": np.mean,
}
SAMPLES = np.array(list(combinations(range(9), 5)))


def listed(name, x):
    data = pd.DataFrame({"x": x, "y": [3.0, 1, 4, 1, 5, 9, 2, 6, 5], "domain": np.arange(9) % 2})
    checked = complete_population(data, Variables(**COLUMNS))
    scheme = DESIGNS[name].apply(design_inputs(data, checked, SimulatedDesign()), 5)
    values = np.array([STATISTICS[name](np.sort(data["x"][units])) for units in SAMPLES])
    return (
        data,
        Survey(checked, scheme, AuxiliaryInformation.of_frame(checked)),
        values / values.sum(),
    )


@pytest.mark.parametrize("x", [[7, 2, 30, 4, 11, 1, 16, 5, 12], [7, 2, 7, 4, 7, 1, 16, 2, 12]])
@pytest.mark.parametrize("name", STATISTICS)
def test_probabilities_of_units_and_of_samples(name, x):
    _, survey, chances = listed(name, x)
    assert_allclose(
        survey.scheme.probabilities, np.bincount(SAMPLES.ravel(), np.repeat(chances, 5))
    )
    drawn = survey.scheme.draw(np.random.default_rng(1), 100_000)
    counts = np.bincount((2**drawn).sum(axis=1), minlength=512)[(2**SAMPLES).sum(axis=1)]
    assert counts[chances > 0].sum() == len(drawn)
    assert stats.chisquare(counts[chances > 0], len(drawn) * chances[chances > 0]).pvalue > 1e-4


@pytest.mark.parametrize("name", STATISTICS)
def test_the_ratio_estimator_is_exactly_unbiased(name):
    data, survey, chances = listed(name, [7, 2, 30, 4, 11, 1, 16, 5, 12])
    found = design_ratio(Batch(survey, Draws.of(SAMPLES))).values
    assert_allclose(chances @ found[:, 2:], truth_of(data)[2:])


def test_they_work_on_the_schools():
    options = {"design": ["srs", *STATISTICS], "estimators": "design_ratio", "redraw": False}
    table = compare_example("schools", n=100, replications=2_000, **options).to_frame()
    rows = rows_of(table, "design_ratio", "mean")
    assert list(rows["design"]) == list(STATISTICS)
    assert (rows["bias"].abs() < 3.5 * rows["bias_mcse"]).all()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (population(20_001), {"design": "spread_product"}, "up to 20,000 units"),
        (population(), {"design": "spread_product", "n": 2}, "are the same unit"),
        (population(), {"design": "l_moment", "quantiles": (0.9, 0.5, 0.1)}, "rising order"),
        (population().assign(x=np.arange(240) == 0), {"design": "order_difference"}, "always zero"),
        (population(), {"estimators": "design_ratio"}, "needs an order-statistic design"),
    ],
)
def test_limits(data, options, message):
    with pytest.raises(mixest.MixestError, match=message):
        mixest.compare(data, **COLUMNS | {"n": 30} | options)
