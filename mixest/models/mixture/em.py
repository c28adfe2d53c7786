"""The EM loop, for a batch of samples at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.models.mixture.family import Family
from mixest.models.mixture.frame import Frame, Points
from mixest.models.moments import VARIANCE_FLOOR, Moments

# A fit that was told to run all its iterations counts as converged below this.
_SETTLED = 1e-6

# Takes the moments of the sampled and of the unsampled units, and their positions in the batch.
MStep = Callable[[Moments, Moments, Integers], Moments]


@dataclass(frozen=True)
class Stopping:
    """Stop after `iterations`, or once no parameter moves by `tolerance`; 0 runs them all."""

    iterations: int
    tolerance: float


@dataclass(frozen=True, eq=False)
class Fits:
    """The fitted `components`, whose weights are the shares, and how each fit (B) ended.

    For a batch of one, `history` holds the components at the start and after each iteration.
    """

    family: Family
    components: Moments
    iterations: Integers
    converged: Flags
    history: tuple[Moments, ...]


def article_step(sampled: Moments, unsampled: Moments, _rows: Integers) -> Moments:
    """Equations 7, 10 and 14 of Wywiał (2023).

    As printed, the covariance lacks the term w(1 − w)(x̄ − o)(x̄ − o)′ of an exact M-step.
    """
    weight = sampled.weight + unsampled.weight
    part = divide(unsampled.weight, weight, fill=0.0)[..., None]
    return Moments(
        divide(weight, weight.sum(axis=1, keepdims=True), fill=0.0),
        sampled.mean + part * (unsampled.mean - sampled.mean),
        sampled.covariance + part[..., None] * (unsampled.covariance - sampled.covariance),
    )


def run_em(
    family: Family,
    sampled: Moments,
    frame: Frame,
    removed: Points,
    factors: Floats,
    stopping: Stopping,
    step: MStep,
    start: Moments | None = None,
) -> Fits:
    """Fit the mixture to each sample, by default starting from the sample alone.

    The sum over a sample's unsampled units is the sum over the whole `frame` plus that over
    `removed`, its own units with negative weights. So all samples share one frame. Each sample's
    sum is then multiplied by its entry of `factors` (B).
    """
    batch = len(sampled.weight)
    active = np.arange(batch)
    nothing = Moments(np.zeros_like(sampled.weight), sampled.mean, sampled.covariance)
    current = start or step(sampled, nothing, active)
    final = current.rows(active)
    history = [current]
    iterations = np.zeros(batch, dtype=np.int64)
    change = np.full(batch, np.inf)
    for iteration in range(1, stopping.iterations + 1):
        sums = family.posterior_sums(current, frame, removed)
        sums *= factors[active, None, None, None]
        updated = step(sampled, _unsampled_moments(sums, current.mean, sampled.weight), active)
        change[active] = _largest_change(current, updated)
        iterations[active] = iteration
        final.weight[active] = updated.weight
        final.mean[active] = updated.mean
        final.covariance[active] = updated.covariance
        current = updated
        if batch == 1:
            history.append(current)
        going = np.flatnonzero(change[active] >= stopping.tolerance)
        if len(going) == 0:
            break
        if len(going) < len(active):
            active = active[going]
            current, sampled = current.rows(going), sampled.rows(going)
            removed = removed.rows(going)
    converged = change < (stopping.tolerance or _SETTLED)
    return Fits(family, final, iterations, converged, tuple(history))


def _unsampled_moments(sums: Floats, centre: Floats, sampled_weight: Floats) -> Moments:
    mass = sums[..., 0, 0]
    # Where the sample's own units are all that a component holds, only rounding error is left.
    mass = np.where(mass > 1e-11 * sampled_weight, mass, 0.0)
    inverse = divide(1.0, mass, fill=0.0)[..., None]
    shift = sums[..., 1:, 0] * inverse
    covariance = sums[..., 1:, 1:] * inverse[..., None] - shift[..., :, None] * shift[..., None, :]
    return Moments(mass, centre + shift, covariance)


def _largest_change(old: Moments, new: Moments) -> Floats:
    """The largest move of a share, or of a mean or covariance in the component's own spread."""
    spread = np.sqrt(np.maximum(np.diagonal(new.covariance, axis1=2, axis2=3), VARIANCE_FLOOR))
    scale = spread[..., :, None] * spread[..., None, :]
    moves = (
        new.weight - old.weight,
        (new.mean - old.mean) / spread,
        (new.covariance - old.covariance) / scale,
    )
    return np.abs(np.hstack([move.reshape(len(spread), -1) for move in moves])).max(axis=1)
