"""The twins, in plain NumPy, of the kernels in multinomial.py. That file says what they do."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.models.newton import MOST_LEVERAGE, MOST_STEPS, SETTLED
from mixest.progress import checkpoint


def probabilities(logs: Floats, least: float = np.exp(-200)) -> Floats:
    logs -= logs.max(axis=1, keepdims=True)
    negligible = logs < (-200 if least else -300)
    terms = np.exp(logs.clip(-300, out=logs), out=logs)
    terms[negligible] = least
    terms /= terms.sum(axis=1, keepdims=True)
    return terms


class DenseInformation:
    """That of each fit in a batch, as one matrix."""

    def __init__(
        self, features: Floats, weights: Floats, fitted: Floats, penalties: Floats
    ) -> None:
        self.features, self.weights = features, weights
        self.inverse = _inverse(_information(features, weights, fitted, penalties))

    def solved(self, gradient: Floats) -> Floats:
        """The Newton step (B, H, p)."""
        return (self.inverse @ gradient.reshape(len(gradient), -1, 1)).reshape(gradient.shape)

    def own_parts(self, surprises: Floats, fitted: Floats, runs: Integers) -> Floats:
        """What each unit, or each run of units, adds to its own β′f; (B, H, n)."""
        features, weights = self.features, self.weights
        if not runs.shape[1]:
            return parts_of_units(features, weights, surprises, fitted, self.inverse)
        scores = (surprises * weights[:, None])[:, :, None] * features[:, None]
        rows = scores.reshape(len(scores), -1, scores.shape[3]).swapaxes(0, 1)
        totals = np.stack([_run_totals(each, runs) for each in rows], axis=1).reshape(scores.shape)
        changes = _along(self.inverse, features, totals)
        return parts_of_runs(changes, weights, surprises, fitted, runs)


def fit(
    features: Floats,
    base: Floats,
    weights: Floats,
    codes: Integers,
    runs: Integers,
    penalties: Floats,
    coefficients: Floats,
    leave_out: bool,
    information_of: Callable[[Floats, Floats, Floats, Floats], Any] = DenseInformation,
) -> tuple[Flags, Floats, Floats]:
    members = codes[:, None] == np.arange(base.shape[1])[:, None]

    def evaluated() -> tuple[Floats, Floats, Floats]:
        logs = np.where(base > 0, coefficients @ features, -1e300)
        fitted, sums = _posterior(base, logs)
        own = np.where(weights > 0, np.take_along_axis(logs, codes[:, None], 1)[:, 0] - sums, 0.0)
        return logs, fitted, (weights * own).sum(1) - (penalties * coefficients**2).sum((1, 2)) / 2

    converged, (logs, fitted, heights) = np.zeros(len(base), dtype=bool), evaluated()
    # A fit that has ended keeps the information of its last step.
    before = fitted.copy()
    for _ in range(MOST_STEPS):
        checkpoint()
        going = ~converged
        # The old one goes first, since a large one fills much of the memory.
        before[going], curvature = fitted[going], None
        curvature = information_of(features, weights, before, penalties)
        gradient = ((members - fitted) * weights[:, None]) @ features.mT - penalties * coefficients
        step = curvature.solved(gradient)
        converged |= (step * gradient).sum(axis=(1, 2)) < SETTLED
        change = 1.0 * going
        for _ in range(60):
            coefficients += change[:, None, None] * step
            logs, fitted, reached = evaluated()
            change = np.where((reached >= heights) | converged, 0.0, -np.abs(change) / 2)
            if not change.any():
                break
        heights = reached
        if converged.all():
            break
    if not leave_out:
        return converged, fitted, fitted[:0]
    assert curvature is not None
    changes = curvature.own_parts(members - fitted, fitted, runs)
    return converged, fitted, _posterior(base, logs - changes)[0]


def _posterior(base: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """τ, and the log of its divisor."""
    top = logs.max(axis=1, keepdims=True)
    terms = base * np.exp(logs - top)
    sums = terms.sum(axis=1, keepdims=True) + 1e-300
    return terms / sums, (top + np.log(sums))[:, 0]


def _information(features: Floats, weights: Floats, fitted: Floats, penalties: Floats) -> Floats:
    batch, domains, size = fitted.shape
    products = (fitted[:, :, None] * features[:, None]).reshape(batch, -1, size)
    information = -(products * weights[:, None]) @ products.mT
    for domain in range(domains):
        own, part = slice(domain * len(penalties), (domain + 1) * len(penalties)), fitted[:, domain]
        spread = (weights * part * (1 - part))[:, None]
        information[:, own, own] = (features * spread) @ features.mT + np.diag(penalties)
    return information


def _inverse(matrices: Floats) -> Floats:
    """By the sweep operator. A direction without information gets 0."""
    wholes = np.diagonal(matrices, axis1=1, axis2=2).copy()
    for place in range(matrices.shape[1]):
        pivot, column = matrices[:, place, place].copy(), matrices[:, place].copy()
        reciprocal = divide(1.0, pivot * (pivot > 1e-10 * wholes[:, place] + 1e-14), fill=0.0)
        scaled = column * reciprocal[:, None]
        matrices -= scaled[..., None] * column[:, None]
        matrices[:, place], matrices[:, :, place] = scaled, scaled
        matrices[:, place, place] = -reciprocal
    return -matrices


def _along(inverse: Floats, features: Floats, scores: Floats) -> Floats:
    """The change in each unit's β′f from the Newton step of its `scores` (B, H, p, n)."""
    steps = (inverse @ scores.reshape(len(scores), -1, scores.shape[3])).reshape(scores.shape)
    return (steps * features[:, None]).sum(axis=2)


def parts_of_units(
    features: Floats, weights: Floats, surprises: Floats, fitted: Floats, inverse: Floats
) -> Floats:
    batch, domains, _ = fitted.shape
    scores = (surprises * weights[:, None])[:, :, None] * features[:, None]
    blocks = np.einsum(
        "bhihj->bhij", inverse.reshape(batch, domains, -1, domains, len(features[0]))
    )
    own = (blocks @ features[:, None] * features[:, None]).sum(axis=2)
    common = _along(inverse, features, fitted[:, :, None] * features[:, None])
    leverages = np.minimum(weights * (fitted * (own - common)).sum(axis=1), MOST_LEVERAGE)
    return _along(inverse, features, scores) / (1 - leverages)[:, None]


def parts_of_runs(
    changes: Floats, weights: Floats, surprises: Floats, fitted: Floats, runs: Integers
) -> Floats:
    """From the `changes` that the Newton step of each run's score makes."""
    gains = _run_totals(weights * (surprises * changes).sum(axis=1), runs) + 1e-300
    spreads = (fitted * changes**2).sum(axis=1) - (fitted * changes).sum(axis=1) ** 2
    leverages = (_run_totals(weights * spreads, runs) / gains).clip(0, MOST_LEVERAGE)
    return changes / (1 - leverages)[:, None]


def _run_totals(values: Floats, runs: Integers) -> Floats:
    cells = (runs + runs.shape[1] * np.arange(len(runs))[:, None]).ravel()
    return np.bincount(cells, values.ravel())[cells].reshape(runs.shape)
