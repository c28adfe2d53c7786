"""Each design draws with the probabilities that it states."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.data.population import Variables, complete_population
from mixest.sampling.designs.inputs import design_inputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.scheme import Draws
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.sampling.variance import DesignVariance
from tests.support import COLUMNS, assert_allclose, population

DRAWS = 40_000


def scheme_for(name, sizes, n, strata=None, allocation="proportional"):
    data = pd.DataFrame(
        {"x": sizes, "y": sizes, "domain": 1, "stratum": 0 if strata is None else strata}
    )
    checked = complete_population(data, Variables(**COLUMNS))
    inputs = design_inputs(
        data, checked, SimulatedDesign(size="x", strata="stratum", allocation=allocation)
    )
    return DESIGNS[name].apply(replace(inputs, tailored=inputs.sizes), n)


@pytest.mark.parametrize("name", [name for name in DESIGNS if "cluster" not in DESIGNS[name].uses])
@pytest.mark.parametrize(("units", "n"), [(14, 6), (600, 6)])
def test_inclusion_frequencies(name, units, n):
    sizes = np.append(np.random.default_rng(1).uniform(1, 9, units - 1), 3 * units)
    scheme = scheme_for(name, sizes, n, np.arange(units) % 2)
    drawn = scheme.draw(np.random.default_rng(2), DRAWS)
    expected = scheme.probabilities
    frequencies = np.bincount(drawn[drawn >= 0], minlength=units) / DRAWS
    assert_allclose(expected.sum(), n + 0.5 * (name == "brewer"))
    assert (
        np.abs(frequencies - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / DRAWS)
    ).all()
    ordered = np.sort(drawn, axis=1)
    assert not ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any()
    assert (drawn >= 0).all() == (name not in ("poisson", "brewer"))


def test_probabilities_are_capped_at_one():
    assert_allclose(scheme_for("pps", [10, 20, 100], 2).probabilities, [1 / 3, 2 / 3, 1])


def test_midzunos_samples_are_as_likely_as_their_total_size():
    sizes = np.array([1.0, 2, 3, 5, 9])
    drawn = np.sort(scheme_for("midzuno", sizes, 2).draw(np.random.default_rng(1), DRAWS), axis=1)
    samples, counts = np.unique(drawn, axis=0, return_counts=True)
    totals = sizes[samples].sum(axis=1)
    assert_allclose(counts / DRAWS, totals / totals.sum(), atol=0.007)


@pytest.mark.parametrize(
    ("allocation", "expected"),
    [("proportional", [10, 30]), ("equal", [20, 20]), ("neyman", [30, 10])],
)
def test_allocations(allocation, expected):
    strata = np.repeat([0, 1], [100, 300])
    x = 20 + np.where(strata == 0, 9, 1) * (-1) ** np.arange(400)
    assert_allclose(
        np.bincount(strata, scheme_for("stratified", x, 40, strata, allocation).probabilities),
        expected,
    )


def test_the_variance_estimator_is_unbiased_over_all_samples():
    y = np.array([3.0, 1, 4, 1, 5, 9, 2, 6])
    scheme = scheme_for("srs", y, 3)
    samples = Draws.of(np.array(list(combinations(range(8), 3))))
    weighted = y[samples.units] * 8 / 3
    estimated = DesignVariance(scheme, samples).of_totals(weighted[:, None])
    assert_allclose(estimated.mean(), weighted.sum(axis=1).var())


@pytest.mark.parametrize("design", ["srs", "stratified", "poisson", "pps", "midzuno"])
@pytest.mark.slow
def test_standard_errors_match_the_spread_of_estimates(design):
    data = population(900).assign(stratum=np.arange(900) // 300, size=lambda data: data["x"] ** 2)
    uses = {
        name: name.replace("strata", "stratum")
        for name in {"size", "strata"} & {*DESIGNS[design].uses}
    }
    options = {"n": 90, "design": design, "replications": 1_200, "jackknife": True, "rng": 1}
    options |= uses
    found = (
        mixest.compare(data, **COLUMNS, **options, iterations=10)
        .replicates()
        .query("target == 'mean'")
    )
    ratios = found.groupby("estimator").apply(
        lambda rows: (rows["se"] ** 2).mean() ** 0.5 / rows["estimate"].std()
    )
    # The spread of 1,200 estimates is itself uncertain by 2%.
    assert_allclose(ratios, 1, atol=0.14)
