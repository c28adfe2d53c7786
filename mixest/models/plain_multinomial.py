"""The twins, in plain NumPy, of the kernels in multinomial.py. That file says what they do."""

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


def fit(
    features: Floats,
    base: Floats,
    weights: Floats,
    codes: Integers,
    runs: Integers,
    penalties: Floats,
    coefficients: Floats,
    leave_out: bool,
) -> tuple[Flags, Floats, Floats]:
    members = codes[:, None] == np.arange(base.shape[1])[:, None]

    def evaluated() -> tuple[Floats, Floats, Floats]:
        logs = np.where(base > 0, coefficients @ features, -1e300)
        fitted, sums = _posterior(base, logs)
        own = np.where(weights > 0, np.take_along_axis(logs, codes[:, None], 1)[:, 0] - sums, 0.0)
        return logs, fitted, (weights * own).sum(1) - (penalties * coefficients**2).sum((1, 2)) / 2

    converged, (logs, fitted, heights) = np.zeros(len(base), dtype=bool), evaluated()
    inverse = np.zeros((len(base), coefficients[0].size, coefficients[0].size))
    for _ in range(MOST_STEPS):
        checkpoint()
        going = ~converged
        inverse[going] = _inverse(_information(features, weights, fitted, penalties)[going])
        gradient = ((members - fitted) * weights[:, None]) @ features.mT - penalties * coefficients
        step = (inverse @ gradient.reshape(len(base), -1, 1)).reshape(gradient.shape)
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
    changes = _own_parts(features, weights, members - fitted, fitted, inverse, runs)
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


def _own_parts(
    features: Floats,
    weights: Floats,
    surprises: Floats,
    fitted: Floats,
    inverse: Floats,
    runs: Integers,
) -> Floats:
    """What each unit, or each run of units, adds to its own β′f; (B, H, n)."""
    batch, domains, size = fitted.shape

    def along(scores: Floats) -> Floats:
        """The change in each unit's β′f from the Newton step of its `scores` (B, H, p, n)."""
        steps = (inverse @ scores.reshape(batch, -1, size)).reshape(scores.shape)
        return (steps * features[:, None]).sum(axis=2)

    scores = (surprises * weights[:, None])[:, :, None] * features[:, None]
    if not runs.shape[1]:
        blocks = inverse.reshape(batch, domains, -1, domains, features.shape[1])
        own = np.einsum("bhihj,bin,bjn->bhn", blocks, features, features, optimize=True)
        traces = (fitted * (own - along(fitted[:, :, None] * features[:, None]))).sum(axis=1)
        return along(scores) / (1 - np.minimum(weights * traces, MOST_LEVERAGE))[:, None]
    cells = (runs + size * np.arange(batch)[:, None]).ravel()

    def totals(values: Floats) -> Floats:
        return np.bincount(cells, values.ravel())[cells].reshape(batch, size)

    rows = scores.reshape(batch, -1, size).swapaxes(0, 1)
    changes = along(np.stack([*map(totals, rows)], axis=1).reshape(scores.shape))
    gains = totals(weights * (surprises * changes).sum(axis=1)) + 1e-300
    spreads = (fitted * changes**2).sum(axis=1) - (fitted * changes).sum(axis=1) ** 2
    return changes / (1 - (totals(weights * spreads) / gains).clip(0, MOST_LEVERAGE))[:, None]
