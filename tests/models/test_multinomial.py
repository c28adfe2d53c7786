"""The multinomial logit against statsmodels, and against leaving each unit out in earnest."""

import numpy as np
import statsmodels.api as sm

from mixest.models.multinomial import fit_multinomial, probabilities
from tests.support import assert_allclose

DRAW = np.random.default_rng(1)
CODES = DRAW.integers(3, size=(1, 150))
FEATURES = np.array([[np.ones(150), *(CODES + DRAW.normal(0, [[1], [2]], (2, 150)))]])


def fitted(weights, penalty):
    count = len(weights)
    features, codes = FEATURES.repeat(count, axis=0), CODES.repeat(count, axis=0)
    penalties = np.array([0, penalty, penalty], dtype=float)
    fit = fit_multinomial(features, np.ones((count, 3, 150)), codes, weights, penalties)
    assert fit.converged.all()
    return fit, probabilities(fit.coefficients @ features)


def test_without_a_penalty_it_is_maximum_likelihood():
    expected = sm.MNLogit(CODES[0], FEATURES[0].T).fit(disp=False).predict()
    assert_allclose(fitted(np.ones((1, 150)), 0)[1][0].T, expected, atol=1e-8)


def test_one_newton_step_comes_close_to_the_fit_without_each_unit():
    fit, own = fitted(np.ones((1, 150)), 1)
    exact = np.diagonal(fitted(1 - np.eye(150), 1)[1], axis1=0, axis2=2)
    assert np.abs(fit.left_out[0] - exact).mean() < 0.05 * np.abs(own[0] - exact).mean()


def test_one_newton_step_comes_close_to_the_fit_without_each_run():
    runs, penalties = np.arange(150)[None] // 5, np.array([0.0, 1, 1])
    fit = fit_multinomial(
        FEATURES, np.ones((1, 3, 150)), CODES, np.ones((1, 150)), penalties, None, runs
    )
    exact = np.diagonal(fitted(1.0 * (runs != runs.T), 1)[1], axis1=0, axis2=2)
    own = fitted(np.ones((1, 150)), 1)[1]
    assert np.abs(fit.left_out[0] - exact).mean() < 0.15 * np.abs(own[0] - exact).mean()
