"""Two-phase plans, against brute force, simulation and the article."""

import numpy as np
import pytest

import mixest
from mixest.companions.two_phase.moments import VILLAGES, moments_from_summary
from mixest.companions.two_phase.optimum import MOST_K, Costs, for_budget, for_precision
from mixest.studies import STUDIES
from tests.support import assert_allclose

COSTS = (0.15, 5, 25, 65)
SCHOOLS = {"y": ["api00", "api99"], "x": ["meals", "ell"]}


def test_the_articles_table():
    table = STUDIES["khare-sinha-2014"].compute(0, 0, None)
    sizes = table["figure"].str.startswith("n")
    assert_allclose(table["computed"][~sizes], table["published"][~sizes], rtol=0.006)
    assert_allclose(table["computed"][sizes], table["published"][sizes], atol=0.6)


@pytest.mark.parametrize("count", [0, 1, 3])
@pytest.mark.parametrize("prices", [COSTS, (8, 5, 25, 65), (1, 1, 1, 300), (0.5, 20, 20, 1)])
def test_the_optimum_is_that_of_a_full_search(count, prices):
    moments, costs = moments_from_summary(VILLAGES).with_auxiliaries(count), Costs(*prices)
    first, second, k = np.meshgrid(
        range(2, 110), range(2, 110), np.geomspace(1, MOST_K, 150), sparse=True
    )
    price = np.where(first >= second, costs.expected(moments, first, second, k), np.inf)
    errors = moments.mse(first, second, k)
    for budget in (150, 280, 1_500):
        found = for_budget(moments, costs, budget)
        assert found.cost <= budget * (1 + 1e-9)
        assert found.first >= found.second
        assert 0.97 <= found.mse / errors[price <= budget].min() <= 1 + 1e-9
    found = for_precision(moments, costs, 0.005)
    assert found.mse <= 0.005
    assert 0.97 <= found.cost / price[errors <= 0.005].min() <= 1 + 1e-9


@pytest.mark.parametrize("nonresponse", ["awards", 0.3, 0])
def test_the_formula_agrees_with_simulation(nonresponse):
    options = {"costs": COSTS, "budget": 8_000, "replications": 2_000, "rng": 1}
    plan = mixest.plan_two_phase(
        mixest.load_example("schools"), **SCHOOLS, nonresponse=nonresponse, **options
    )
    table = plan.to_frame()
    assert_allclose(table["simulated_rmse"], table["rmse"], rtol=0.06)
    assert plan.curve().groupby("auxiliaries")["rmse"].is_monotonic_decreasing.all()


def test_the_estimator_on_real_surveys():
    schools, found = mixest.load_example("schools"), []
    for seed in range(150):
        data = schools.sample(900, random_state=seed).reset_index(drop=True)
        data["sampled"] = data.index < 200
        data["followed"] = data["sampled"] & (data["awards"] == "No") & (data.index % 2 == 0)
        answered = data["followed"] | (data["sampled"] & (data["awards"] == "Yes"))
        data[SCHOOLS["y"]] = data[SCHOOLS["y"]].where(answered, axis=0)
        result = mixest.estimate_two_phase(
            data, **SCHOOLS, sampled="sampled", followed="followed", units=6_194
        )
        found.append(result.to_frame()[["estimate", "se"]].iloc[-1])
    errors, claimed = (np.array(found) - [schools["api00"].mean() / schools["api99"].mean(), 0]).T
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(150)
    assert claimed.mean() == pytest.approx(errors.std(), rel=0.15)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"budget": 10}, "Raise the budget"),
        ({}, {"rmse": 0.1}, "either a budget or an rmse"),
        ({}, {"costs": (0, 1, 1, 1)}, "A cost"),
        ({"means": [0, 1, 1, 1, 1]}, {}, "mean is zero"),
        ({"sds": [1, None, 1, 1, 1]}, {}, "None may be blank"),
        ({"correlations": 1.9 * np.eye(5) - 0.9}, {}, "No data have these correlations"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(mixest.MixestError, match=message):
        mixest.plan_two_phase(VILLAGES | change, **{"costs": COSTS, "budget": 280} | options)
