"""Calibration: the weights nearest to given ones that meet known totals.

The factor on a weight is g = F(λ′z), cut to any bounds, for the unit's features z (Deville and
Särndal, 1992). λ minimises a convex function whose gradient is the gap in the totals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from mixest.arrays import Floats, Integers, weighted_sums
from mixest.models.moments import inverse_covariance
from mixest.progress import checkpoint

UNBOUNDED = (-np.inf, np.inf)
_MOST_STEPS, _MOST_HALVINGS = 100, 30
# Of the gap in the totals, in standard deviations of the features. Rounding may stop it earlier.
_TOLERANCE, _CLOSE_ENOUGH = 1e-13, 1e-9


class Distance(NamedTuple):
    """F, its slope as a function of g, and the distance of g from 1."""

    factor: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    distance: Callable[[Floats], Floats]


LINEAR = Distance(lambda u: 1 + u, np.ones_like, lambda g: (g - 1) ** 2 / 2)
EXPONENTIAL = Distance(
    lambda u: np.exp(u.clip(-200, 200)), lambda g: g, lambda g: xlogy(g, g) - g + 1
)


@dataclass(frozen=True, eq=False)
class Constraints:
    """The sum of `weights` (B, n) times g times the `features` (B, p, n) is to be `totals` (B, p).

    The weights should add up to about 1. A feature with a `penalty` (B, p) need not be met exactly:
    its gap may be that times its λ. Totals that the sample cannot tell apart count as one.
    """

    features: Floats
    weights: Floats
    totals: Floats
    penalties: Floats | None = None

    @cached_property
    def precision(self) -> Floats:
        return inverse_covariance(self._information(self.weights, slice(None)))

    def residuals(self, variables: Floats) -> Floats:
        """What a weighted regression on the features leaves of `variables` (B, K, n), in place."""
        variables -= variables @ self._weighted.mT @ self.precision @ self.features
        return variables

    def leverages(self) -> Floats:
        return np.einsum("bpn,bpn->bn", self.precision @ self.features, self._weighted)

    def factors(self, distance: Distance, bounds: tuple[float, float] = UNBOUNDED) -> Floats:
        """g (B, n), which is NaN for a sample in which no weights meet the totals."""
        if distance is LINEAR and bounds == UNBOUNDED:
            gaps = self.totals - weighted_sums(self.features, self.weights)
            return 1 + (gaps[:, None] @ self.precision @ self.features)[:, 0]
        rows = np.arange(len(self.weights))
        found = np.full(self.weights.shape, np.nan)
        state = self._state(np.zeros(self.totals.shape), rows, distance, bounds)
        for _ in range(_MOST_STEPS):
            checkpoint()
            after = self._newton_step(state, rows, distance, bounds)
            stalled = (after.miss < _CLOSE_ENOUGH) & (after.miss > state.miss / 2)
            met = (after.miss < _TOLERANCE) | stalled
            found[rows[met]] = after.factors[met]
            # Where no weights exist, the function falls without end.
            going = (
                ~met & (after.objective > -1e6) & (after.multipliers != state.multipliers).any(1)
            )
            rows, state = rows[going], _State(*(each[going] for each in after))
            if not len(rows):
                break
        return found

    def _newton_step(
        self, state: "_State", rows: Integers, distance: Distance, bounds: tuple[float, float]
    ) -> "_State":
        free = (state.factors > bounds[0]) & (state.factors < bounds[1])
        # Units at a bound count a little, so that the step exists however many they are.
        slopes = np.where(
            free, distance.slope(state.factors), state.miss.clip(max=1)[:, None] / 100
        )
        information = self._information(self.weights[rows] * slopes, rows)
        steps = (state.gaps[:, None] @ inverse_covariance(information))[:, 0]
        after, left = _State(*map(np.copy, state)), np.arange(len(rows))
        for halvings in range(_MOST_HALVINGS):
            multipliers = state.multipliers[left] + steps[left] / 2**halvings
            tried = self._state(multipliers, rows[left], distance, bounds)
            # Near the solution the function is flat to rounding error, but the gap still shrinks.
            better = tried.objective < state.objective[left] + 1e-14 * (
                tried.miss < state.miss[left]
            )
            for kept, new in zip(after, tried, strict=True):
                kept[left[better]] = new[better]
            if not len(left := left[~better & (state.miss[left] > _CLOSE_ENOUGH)]):
                break
        return after

    def _state(
        self, multipliers: Floats, rows: Integers, distance: Distance, bounds: tuple[float, float]
    ) -> "_State":
        everyone = len(rows) == len(self.weights)
        features, weights = (
            each if everyone else each[rows] for each in (self.features, self.weights)
        )
        # A unit without weight must not overflow.
        linear = (multipliers[:, None] @ features)[:, 0] * (weights != 0)
        factors = distance.factor(linear).clip(*bounds)
        slack = 0.0 if self.penalties is None else self.penalties[rows] * multipliers
        gaps = self.totals[rows] - slack - weighted_sums(features, weights * factors)
        objective = np.einsum("bn,bn->b", weights, linear * factors - distance.distance(factors))
        objective -= np.einsum("bp,bp->b", multipliers, self.totals[rows] - slack / 2)
        miss = np.sqrt(np.abs(np.einsum("bp,bpq,bq->b", gaps, self.precision[rows], gaps)))
        return _State(multipliers, factors, gaps, objective, miss)

    def _information(self, weights: Floats, rows: Integers | slice) -> Floats:
        features = self.features[rows]
        information = (features * weights[:, None]) @ features.mT
        if self.penalties is not None:
            information += self.penalties[rows, None] * np.eye(features.shape[1])
        return information

    @cached_property
    def _weighted(self) -> Floats:
        return self.features * self.weights[:, None]


class _State(NamedTuple):
    multipliers: Floats
    factors: Floats
    gaps: Floats
    objective: Floats
    miss: Floats
