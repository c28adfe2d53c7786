"""The tailored design. `python -m benchmarks designs` measures it on real populations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import gmean

import mixest
from mixest.analyses.tailoring import measure, pilots
from mixest.data import Variables, complete_population
from tests.analyses.drawing import EARLIER, FRAME, WHOLE, options_of
from tests.support import COLUMNS, assert_allclose


def test_the_iteration_finds_the_least_product_of_the_variances(monkeypatch):
    monkeypatch.setattr(measure, "GUARD", 0.0)
    terms = np.random.default_rng(1).lognormal(size=(3, 12))

    def loss(sizes):
        return np.log(terms @ (sizes.mean() / sizes)).sum()

    factors = measure._factors(lambda inverses: terms @ inverses, lambda own: own @ terms, 12)
    best = minimize(lambda logs: loss(np.exp(logs)), np.zeros(12))
    assert loss(measure._guarded(factors @ terms)) == pytest.approx(best.fun, abs=1e-4)


def test_it_sees_no_answer_beyond_its_pilot():
    population = complete_population(WHOLE, Variables(**COLUMNS))
    unseen = ~np.isin(population.y, pilots._own_pilot(population, 0).y)
    other = replace(
        population, y=np.where(unseen, -1e6, population.y), codes=population.codes * ~unseen
    )
    assert unseen.sum() == 480
    assert np.array_equal(pilots.sizes_of(other), pilots.sizes_of(population))


def test_a_comparison_judges_the_design_that_is_drawn():
    options = options_of("tailored")
    compared = mixest.compare(FRAME, **options, replications=20, estimators="direct")
    versions = [compared.stand_in(number)["domain"] for number in range(1, 11)]
    chances = mixest.draw(FRAME, **options).probabilities
    expected = np.mean([chances.groupby(each).sum() for each in versions], axis=0)
    assert_allclose(compared.details.expected["tailored", 90], expected, rtol=1e-6)
    assert "flatters it" in " ".join(compared.notes)


def test_the_chances_follow_the_spread_of_y_and_not_its_scale():
    generator = np.random.default_rng(1)
    x = generator.lognormal(0, 0.7, 2_000)
    data = pd.DataFrame({"id": range(2_000), "x": x, "y": x * (5 + generator.normal(size=2_000))})
    options = {"n": 50, "id": "id", "design": "tailored", "x": "x", "y": "y"}
    chances, moved = (
        mixest.draw(data[["id", "x"]], sample=data[:1_000].assign(y=y), **options).probabilities
        for y in (data["y"], 1e9 - 1e3 * data["y"])
    )
    # Isaki and Fuller's optimum for a standard deviation in proportion to x, with the guard.
    assert np.median(np.abs(chances / (50 / 2_000 * (0.2 + 0.8 * x / x.mean())) - 1)) < 0.05
    assert_allclose(moved, chances, rtol=1e-6)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"y": 1.0},
        {"y": lambda data: data["y"] > 35},
        {"y": lambda data: 3 * data["x"]},
        {"x": lambda data: data["band"]},
        {"x": lambda data: data["x"].mask(data.index == 0, 1e12)},
        {"domain": lambda data: data["domain"].astype(str).mask(data.index < 2, "rare")},
        {"domain": lambda data: data["group"]},
    ],
    ids=["constant", "yes or no", "exact", "categories", "giant", "rare", "many"],
)
def test_every_unit_keeps_a_fifth_of_an_equal_chance(changes, known):
    options = {"n": 60, "id": "id", "design": "tailored", "domain_known": known}
    chances = mixest.draw(WHOLE.assign(**changes), **COLUMNS, **options).probabilities
    assert chances.sum() == pytest.approx(60) and chances.min() >= 0.02 * (1 - 1e-9)


def test_a_pilot_with_its_own_x_gives_the_design_of_a_joined_one():
    own = EARLIER.merge(FRAME[["id", "x"]]).drop(columns="id")
    joined, apart = (
        mixest.draw(FRAME, **options_of("tailored", sample=each)) for each in (EARLIER, own)
    )
    assert_allclose(apart.probabilities, joined.probabilities, rtol=1e-6)


@pytest.mark.slow
def test_it_gains_on_a_real_population_and_keeps_its_coverage():
    roles = {"y": "salary", "x": "salbegin", "domain": "group", "estimators": "em_assisted"}
    options = {"n": 80, "design": ["srs", "tailored"], "replications": 2_000, "rng": 1}
    table = mixest.compare(mixest.load_example("employees"), **roles, **options).to_frame()
    means = table[table["target"].isin(["domain_mean", "mean"])]
    plain, tailored = (rows for _, rows in means.groupby("design"))
    assert gmean(tailored["rmse"]) < 0.9 * gmean(plain["rmse"])
    assert tailored["coverage"].min() > 90
