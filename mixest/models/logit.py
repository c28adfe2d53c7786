"""Logistic regression by Newton's method, for a batch of samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mixest.arrays import Flags, Floats, Integers

_MOST_STEPS = 30
# In log-odds. A longer step overshoots where the likelihood is flat.
_LONGEST_STEP = 4.0


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` (B, p). They have not `converged` (B) where the likelihood has no maximum."""

    coefficients: Floats
    converged: Flags


def newton(start: Floats, step: Callable[[Integers, Floats], Floats]) -> Solution:
    """`step` takes the rows that still move and their coefficients, and gives their change."""
    coefficients, active = start.copy(), np.arange(len(start))
    for _ in range(_MOST_STEPS):
        change = step(active, coefficients[active])
        length = np.abs(change).max(axis=1, keepdims=True)
        coefficients[active] += change / np.maximum(length / _LONGEST_STEP, 1)
        active = active[~(length[:, 0] < 1e-9)]
        if len(active) == 0:
            break
    return Solution(coefficients, ~np.isin(np.arange(len(start)), active))


def solve(matrices: Floats, vectors: Floats) -> Floats:
    """Solve (B, p, p) for (B, p, m). A trace of ridge lets a constant regressor through."""
    ridge = 1e-12 * np.abs(np.diagonal(matrices, axis1=1, axis2=2)) + 1e-200
    return np.linalg.solve(matrices + ridge[..., None] * np.eye(ridge.shape[1]), vectors)


def with_intercept(x: Floats) -> Floats:
    return np.concatenate([np.ones((len(x), 1, x.shape[2])), x], axis=1)


def linear(coefficients: Floats, x: Floats) -> Floats:
    return (coefficients[:, None] @ x)[:, 0]


def fit_logit(x: Floats, successes: Floats, counts: Floats) -> Solution:
    """Maximum likelihood for x (B, p, n), where each unit counts `counts` (B, n) times."""
    mixed = np.all([(counts * part).any(axis=1) for part in (successes, 1 - successes)], axis=0)

    def step(rows: Integers, coefficients: Floats) -> Floats:
        own = x[rows]
        probabilities = expit(linear(coefficients, own))
        information = (own * (counts[rows] * probabilities * (1 - probabilities))[:, None]) @ own.mT
        scores = own @ (counts[rows] * (successes[rows] - probabilities))[..., None]
        return solve(information, scores)[..., 0] * mixed[rows, None]

    # Where all answer, or none, the intercept (the first regressor) is as good as infinite.
    start = np.zeros(x.shape[:2])
    start[:, 0] = np.where(mixed, 0, np.where((counts * successes).any(axis=1), 40, -40))
    return newton(start, step)
