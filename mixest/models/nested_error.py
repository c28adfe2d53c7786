"""The nested-error regression y = x′β + v_area + e, fitted by restricted maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide
from mixest.models.moments import Moments, inverse_covariance

# The logs of σ_v² / σ_e² among which the search starts; the first is as good as zero.
_GRID = np.array([-25.0, *range(-10, 16)])
_BISECTIONS = 34


@dataclass(frozen=True, eq=False)
class NestedError:
    """β (B, 1 + q) with its `covariance`, and the variances (B, 1) of the effects and the errors.

    `degrees` (B, 1) is the units less the coefficients.
    """

    coefficients: Floats
    covariance: Floats
    effect_variance: Floats
    error_variance: Floats
    degrees: Floats


def fit_nested_error(areas: Moments) -> NestedError:
    """From each area's count, and its unweighted moments of x and, last, of y."""
    counts = areas.weight
    means = np.concatenate([np.ones_like(counts)[..., None], areas.mean], axis=2)
    within = np.pad(np.einsum("bh,bhij->bij", counts, areas.covariance), ((0, 0), (1, 0), (1, 0)))

    def solved(log_ratio: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The areas' weights n / (1 + nλ), β, its covariance over σ_e², and the squares left."""
        weights = counts / (1 + counts * np.exp(log_ratio))
        sums = within + (means * weights[..., None]).mT @ means
        inverse = inverse_covariance(sums[:, :-1, :-1])
        coefficients = (inverse @ sums[:, :-1, -1:])[..., 0]
        left = sums[:, -1, -1:] - (coefficients * sums[:, -1, :-1]).sum(axis=1, keepdims=True)
        return weights, coefficients, inverse, np.maximum(left, 1e-14 * sums[:, -1, -1:] + 1e-300)

    weights, _, inverse, _ = solved(np.full((len(counts), 1), _GRID[0]))
    sums = (within + (means * weights[..., None]).mT @ means)[:, :-1, :-1]
    rank = np.rint(np.einsum("bij,bji->b", inverse, sums))[:, None]
    degrees = counts.sum(axis=1, keepdims=True) - rank

    def slope(log_ratio: Floats) -> Floats:
        """Twice the derivative in λ of the restricted log-likelihood, with σ_e² profiled out."""
        weights, coefficients, inverse, left = solved(log_ratio)
        gaps = means[..., -1] - (means[..., :-1] @ coefficients[..., None])[..., 0]
        leverages = ((means[..., :-1] @ inverse) * means[..., :-1]).sum(axis=2)
        terms = weights**2 * (degrees * gaps**2 / left + leverages) - weights
        return terms.sum(axis=1, keepdims=True) - 1e-9 * weights.sum(axis=1, keepdims=True)

    rising = np.hstack([slope(np.full(degrees.shape, place)) > 0 for place in _GRID])
    rising[:, -1] = False
    first_fall = rising.argmin(axis=1, keepdims=True)
    low, high = _GRID[np.maximum(first_fall - 1, 0)], _GRID[first_fall]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rises = slope(middle) > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    _, coefficients, inverse, left = solved(low)
    error = divide(left, degrees)
    return NestedError(
        coefficients, inverse * error[..., None], error * np.exp(low), error, degrees
    )
