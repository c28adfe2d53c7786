"""Overlapping domains, against enumeration with full matrices, SciPy and simulation."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixest
from mixest.companions.overlapping.model import (
    AttributeDistribution,
    Model,
    Register,
    draw_surveys,
    fit_model,
)
from mixest.companions.overlapping.predictor import predict
from mixest.companions.overlapping.simulating import SpecialCase, bootstrap_errors, one_survey
from mixest.studies import STUDIES
from tests.support import assert_allclose, observed


def test_the_general_theorems_over_all_assignments_of_attributes():
    draw, patterns = np.random.default_rng(1), np.array(list(product([0.0, 1], repeat=2)))
    x = np.column_stack([np.ones(5), draw.normal(size=5)])
    z, cells = draw.uniform(1, 2, 5), np.array([0, 1, 0, 1, 1])
    masses, beta, y = draw.dirichlet(np.ones(4), 2), np.array([3.0, 1]), draw.normal(size=3)
    chances = (masses @ patterns)[cells]
    covariance, crossed, own = 2 * np.eye(3), np.zeros((2, 3, 2)), np.zeros((2, 2))
    for choice in map(list, product(range(4), repeat=5)):
        mass, attributes = masses[cells, choice].prod(), patterns[choice]
        design = z[:, None] * attributes
        covariance += mass * 1.5 * design[:3] @ design[:3].T
        for target, weights in enumerate((attributes, chances)):
            crossed[target] += mass * 1.5 * design[:3] @ design.T @ weights
            own[target] += mass * (
                1.5 * ((design.T @ weights) ** 2).sum(axis=0)
                + ((weights - chances).T @ x @ beta) ** 2
            )
    system = np.block([[covariance, x[:3]], [x[:3].T, np.zeros((2, 2))]])
    best = np.array(
        [np.linalg.solve(system, np.vstack([part, x.T @ chances]))[:3] for part in crossed]
    )
    errors = own + (best * (covariance @ best - 2 * crossed)).sum(axis=1)

    pairs = np.einsum("cp,pd,pe->cde", masses, patterns, patterns)[None]
    model = Model(beta[None], np.array([1.5]), np.array([2.0]), AttributeDistribution(pairs))
    found = predict(Register(x, z, np.arange(3), cells), model, y[None])
    assert_allclose(found[0][0], y @ best)
    assert_allclose(found[1][0], errors)


def test_the_special_case_has_the_closed_forms_once_54_and_60_are_corrected():
    register, model = SpecialCase().register_and_model()
    realised, expected = predict(register, model, np.full((1, 200), 7.0))[1][0]
    units, size, chance = 2_000, 200, np.array([0.8, 0.6, 0.4])
    one, two = chance.sum(), (chance**2).sum()
    k = 9 + 36 * (one - two)
    total = k + 36 * two * size
    inner = 1 + one + (units - 2) * chance + (units - 1) * (two - chance**2)
    first = 36 * (
        units * chance * (1 + one - chance)
        + chance**2 * units * (units - 1) * (1 + two - chance**2)
    )
    first -= size * 36**2 * chance**2 * inner**2 / total
    second = (units * chance * total - size * 36 * chance * inner) ** 2 / (size * total)
    assert_allclose(realised, first + second + 100**2 * units * chance * (1 - chance))
    shared = units * k + 36 * size * (two - one)
    assert_allclose(
        expected, chance**2 * shared / total * (36 * (one + (units - 1) * two) + shared / size)
    )


def test_maximum_likelihood_matches_scipy():
    register, truth = SpecialCase(units=100, size=40).register_and_model()
    attributes, y, _ = draw_surveys(register, truth, np.random.default_rng(1), 1)
    fit = fit_model(register, attributes, y, None, None)

    def deviance(values):
        covariance = np.exp(values[1]) * attributes[0] @ attributes[0].T + np.exp(
            values[2]
        ) * np.eye(40)
        return -stats.multivariate_normal.logpdf(y[0], np.full(40, values[0]), covariance)

    best = optimize.minimize(deviance, [100, 3, 2], method="Nelder-Mead").x
    found = [fit.coefficients[0, 0], fit.effect_variance[0], fit.error_variance[0]]
    assert_allclose(found, [best[0], *np.exp(best[1:])], rtol=2e-3)


def test_the_articles_table_and_the_bootstrap():
    table = STUDIES["zadlo-2009"].compute(4_000, 1, None)
    simulated = table[table["measure"] == "simulated"]
    assert_allclose(simulated["computed"], simulated["published"], rtol=0.05)
    roots = table.pivot_table("computed", ["predictor", "total", "attribute"], "measure")
    ratios = roots.div(roots["simulated"], axis=0)
    assert_allclose(ratios["formula"]["BLUP"], 1, atol=0.05)
    assert_allclose(ratios["bootstrap"]["EBLUP"], 1, atol=0.1)
    assert (ratios["naive"]["EBLUP"] < 0.6).all()


def test_the_bootstrap_holds_in_the_general_model():
    draw = np.random.default_rng(1)
    x = np.column_stack([np.ones(600), draw.normal(size=600)])
    register = Register(x, draw.uniform(0.5, 2, 600), np.arange(100), (x[:, 1] > 0) * 1)
    distribution = AttributeDistribution.known(np.array([[0.2, 0.5], [0.7, 0.3]]))
    truth = Model(np.array([[20.0, 5]]), np.array([9.0]), np.array([4.0]), distribution)
    attributes, y, totals = draw_surveys(register, truth, draw, 4_000)
    fitted = fit_model(register, attributes, y, None, None)
    errors = predict(register, fitted, y)[0] - totals
    again = bootstrap_errors(register, fitted, None, draw, 4_000)
    assert_allclose(np.sqrt((again**2).mean(axis=0) / (errors**2).mean(axis=0)), 1, atol=0.1)


def test_a_users_file():
    data, names = one_survey(SpecialCase(), 1), ["attribute 1", "attribute 3"]
    table = mixest.predict_overlapping(data, y="y", attributes=names, rng=1).to_frame()
    assert_allclose(table["estimate"], np.tile(2_000 * data[names].mean() * data["y"].mean(), 2))
    assert (table["bootstrap_rmse"] > 1.8 * table["naive_rmse"]).all()
    known = {"probabilities": ["p", "q"], "variances": (36, 9), "rng": 1}
    best = mixest.predict_overlapping(data.assign(p=0.8, q=0.4), y="y", attributes=names, **known)
    assert "The BLUP" in repr(best)
    assert_allclose(best.to_frame()["bootstrap_rmse"], best.to_frame()["naive_rmse"], rtol=0.1)


def test_a_large_population_needs_no_large_matrix():
    draw = np.random.default_rng(1)
    data = pd.DataFrame({"x": draw.normal(size=300_000), "a": draw.integers(2, size=300_000)})
    data["y"] = (10 + data["x"] + draw.normal(size=300_000))[:60_000]
    table = mixest.predict_overlapping(
        data, y="y", attributes=["a"], x="x", classes=3, replications=5, rng=1
    ).to_frame()
    assert table["estimate"][0] == pytest.approx(1_500_000, rel=0.02)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"a": 2}, {}, "neither yes nor no"),
        ({"a": np.nan}, {}, "is blank beside"),
        ({"a": 0}, {}, "No sampled unit has"),
        ({"y": np.nan}, {}, "this model needs"),
        ({}, {"classes": 2}, "cut from the first x"),
        ({"p": 2}, {"probabilities": ["p"]}, "outside 0 to 1"),
    ],
)
def test_refusals(change, options, message):
    data = one_survey(SpecialCase(), 1).assign(**{"a": 1} | change)
    with pytest.raises(mixest.MixestError, match=message):
        mixest.predict_overlapping(data, y="y", attributes=["a"], **options)


def test_the_design_based_total_stands_beside_the_prediction():
    towns = mixest.load_example("municipalities")
    data = pd.DataFrame(
        {"y": towns["RMT85"], "large": towns["ME84"] > 1_000, "third": towns.index % 3 == 0}
    )
    options = {"y": "y", "attributes": ["large", "third"], "replications": 5, "rng": 1}
    census = mixest.predict_overlapping(data, **options)
    row = census.to_frame().iloc[0]
    assert (row["direct"], row["direct_se"]) == (pytest.approx(data["y"][data["large"]].sum()), 0)
    assert "Warning" in census.summary
    assert "disagree for “large”" in census.notes[0]

    data["y"] = np.random.default_rng(1).normal(50, 1, len(data))
    sound = mixest.predict_overlapping(observed(data, np.arange(0, 281, 4), ["y"]), **options)
    assert "Warning" not in sound.summary
