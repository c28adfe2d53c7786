"""Gamma components, against SciPy's density."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from mixest.estimators.assisted.estimator import working_model
from mixest.estimators.assisted.predictions import sum_predictions
from tests.support import COLUMNS, assert_allclose, observed, rows_of

SIZE, SAMPLED = 900, np.arange(0, 900, 10)


def gamma_population(size=SIZE):
    draw, codes = np.random.default_rng(0), np.arange(size) * 2 // size
    x, z = draw.gamma(np.array([9.0, 1.0])[codes]), draw.gamma(np.array([2.0, 5.0])[codes], 300)
    return pd.DataFrame({"domain": codes, "x": x, "z": z, "y": x + draw.normal(size=size)})


def fitted(x, **options):
    data = observed(gamma_population(), SAMPLED)
    return mixest.estimate(
        data, **COLUMNS | {"x": x, "family": "gamma", "jackknife": False} | options
    )


def posterior_by_scipy(values, shares, means, variances):
    densities = [
        share * stats.gamma.pdf(values, mean**2 / variance, scale=variance / mean).prod(axis=1)
        for share, mean, variance in zip(shares, means, variances, strict=True)
    ]
    return densities / np.sum(densities, axis=0)


@pytest.mark.parametrize("x", [["x"], ["x", "z"]])
def test_an_iteration_of_the_article(x):
    data = gamma_population()
    groups, others = data.loc[SAMPLED].groupby("domain")[x], data.drop(SAMPLED)[x].to_numpy()
    sizes, means, variances = 10.0 * groups.size(), groups.mean().values, groups.var(ddof=0).values
    start = posterior_by_scipy(data[x].to_numpy(), sizes, means, variances)
    assert_allclose(fitted(x, iterations=0).fit.posterior.T, start, 1e-8, 1e-14)

    weights = posterior_by_scipy(others, sizes, means, variances) / 0.9
    masses = weights.sum(axis=1, keepdims=True)
    moved = (sizes.values[:, None] * means + weights @ others) / (sizes.values[:, None] + masses)
    fit = fitted(x, iterations=1).fit
    assert fit.family == "gamma"
    found = fit.parameters.query("iteration == 1 and parameter == 'mean'")["value"]
    assert_allclose(found, moved.ravel(), 1e-9)


def test_the_assisted_estimator_sums_the_same_density():
    result = fitted(["x", "z"], estimators="em_assisted")
    model = result.details["y"].batch.once(working_model)
    mixture = model.membership.model.candidates(model.frame.covariates.units)[0][0]
    assert_allclose(mixture, result.assisted_fit.posterior.T, 1e-7, 1e-14)
    plain = sum(each.posterior.sum(axis=2) for each in model.predictions())
    assert_allclose(sum_predictions(model).mass, plain, 1e-9)


@pytest.mark.parametrize("size", [5_000, 40_000])
def test_they_suit_gamma_domains_better_than_normal_ones(size):
    data, efficiencies = gamma_population(size), {}
    for family in ("normal", "gamma"):
        options = {"n": 400, "family": family, "replications": 150, "rng": 1}
        table = mixest.compare(data, **COLUMNS, **options).to_frame()
        efficiencies[family] = rows_of(table, "em_regression", "domain_mean")["efficiency"].values
    assert (efficiencies["gamma"] < np.minimum(efficiencies["normal"], 80)).all()
    assert rows_of(table, "em_assisted", "domain_mean", "mean")["coverage"].min() > 90


def test_an_x_that_is_not_positive_is_refused():
    data = observed(gamma_population().assign(x=lambda rows: rows["x"].round()), SAMPLED)
    with pytest.raises(mixest.MixestError, match=r"positive x, but “x” is 0 or less.*“auto”"):
        mixest.estimate(data, **COLUMNS, family="gamma")
