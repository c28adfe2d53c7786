"""The multinomial logit against statsmodels, and against leaving each unit out in earnest."""

import numpy as np
import pytest
import statsmodels.api as sm

from mixest.models.large_multinomial import levels_among
from mixest.models.multinomial import fit_multinomial, probabilities
from mixest.progress import announcing_waits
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


@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("categories", [(), (9,), (3, 7)], ids=str)
def test_level_by_level_it_is_the_same_fit(categories, clustered, monkeypatch):
    """A domain is absent, some units have no weight, and the second sample lacks a level."""
    draw, rows = np.random.default_rng(2), [FEATURES.repeat(2, axis=0)]
    for count in categories:
        codes = (CODES + draw.integers(count - 1, size=(2, 150))) % [[count], [count - 1]]
        rows.append(1.0 * (codes[:, None] == np.arange(1, count)[:, None]))
    features, base = np.hstack(rows), np.tile([[1.0], [1], [1], [0]], (2, 1, 1))
    weights = draw.uniform(-0.2, 2, (2, 150)).clip(0)
    penalties = np.append(0, np.full(features.shape[1] - 1, 0.1))
    runs = np.tile(np.arange(150) // 4, (2, 1)) if clustered else None
    given = features, base, CODES.repeat(2, axis=0), weights, penalties, None, runs
    dense = fit_multinomial(*given)
    monkeypatch.setattr("mixest.models.multinomial._MOST_DENSE_WORK", 0)
    monkeypatch.setattr("mixest.models.large_multinomial._CHUNK_VALUES", 200)
    levelled = fit_multinomial(*given)
    assert levelled.converged.all()
    assert levels_among(features[0]).sum() >= max(categories, default=1) - 1
    assert_allclose(levelled.fitted, dense.fitted, 0, 1e-8)
    assert_allclose(levelled.left_out, dense.left_out, 0, 1e-8)


def test_a_fit_of_minutes_says_so_before_it_starts():
    def stop(words):
        raise TimeoutError(words)

    draw = np.random.default_rng(1)
    features, codes = draw.normal(size=(1, 100, 5_000)), draw.integers(100, size=(1, 5_000))
    with announcing_waits(stop), pytest.raises(TimeoutError, match=r"about \d+ minutes"):
        fit_multinomial(features, np.ones((1, 100, 1)), codes, np.ones((1, 5_000)), np.ones(100))
