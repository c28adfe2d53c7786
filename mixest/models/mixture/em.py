"""The EM loop, for a batch of samples at once."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.compiled import short_kernel
from mixest.models.mixture.family import Family
from mixest.models.mixture.frame import Frame, Points
from mixest.models.mixture.steps import MStep
from mixest.models.moments import VARIANCE_FLOOR, Moments
from mixest.progress import checkpoint

# A fit that was told to run all its iterations counts as converged below this.
_SETTLED = 1e-6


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
    active, sampled = np.arange(batch), Moments(*sampled.arrays())
    nothing = Moments(np.zeros_like(sampled.weight), sampled.mean, sampled.covariance)
    current = start or step(sampled, nothing, active)
    final = current.rows(active)
    history = [current]
    iterations = np.zeros(batch, dtype=np.int64)
    change = np.full(batch, np.inf)
    for iteration in range(1, stopping.iterations + 1):
        checkpoint()
        sums = family.posterior_sums(current, frame, removed)
        others = Moments(
            *_unsampled_moments(sums, factors, np.ascontiguousarray(current.mean), sampled.weight)
        )
        previous, current = current, step(sampled, others, active)
        moves = _largest_change(*previous.arrays(), *current.arrays())
        if batch == 1:
            history.append(current)
        going = (moves >= stopping.tolerance) & (iteration < stopping.iterations)
        if going.all():
            continue
        ended = active[~going]
        change[ended], iterations[ended] = moves[~going], iteration
        for whole, part in zip(vars(final).values(), vars(current).values(), strict=True):
            whole[ended] = part[~going]
        if len(rows := np.flatnonzero(going)) == 0:
            break
        active, factors = active[rows], factors[rows]
        current, sampled, removed = current.rows(rows), sampled.rows(rows), removed.rows(rows)
    converged = change < (stopping.tolerance or _SETTLED)
    return Fits(family, final, iterations, converged, tuple(history))


@short_kernel
def _unsampled_moments(
    sums: Floats, factors: Floats, centre: Floats, sampled_weight: Floats
) -> tuple[Floats, Floats, Floats]:
    """The `Moments` behind the E-step's `sums` about the `centre`."""
    batch, domains, variables = centre.shape
    weight, mean = np.zeros((batch, domains)), centre.copy()
    covariance = np.zeros((batch, domains, variables, variables))
    for sample in range(batch):
        for domain in range(domains):
            mass = sums[sample, domain, 0, 0]
            # Where the sample's own units are all that a component holds, only rounding is left.
            if not mass * factors[sample] > 1e-11 * sampled_weight[sample, domain]:
                continue
            weight[sample, domain], inverse = mass * factors[sample], 1 / mass
            for row in range(variables):
                shift = sums[sample, domain, row + 1, 0] * inverse
                mean[sample, domain, row] += shift
                for column in range(row + 1):
                    square = sums[sample, domain, row + 1, column + 1] * inverse
                    square -= shift * (sums[sample, domain, column + 1, 0] * inverse)
                    covariance[sample, domain, row, column] = square
                    covariance[sample, domain, column, row] = square
    return weight, mean, covariance


@short_kernel
def _largest_change(
    old_weight: Floats,
    old_mean: Floats,
    old_covariance: Floats,
    weight: Floats,
    mean: Floats,
    covariance: Floats,
) -> Floats:
    """The largest move of a share, or of a mean or covariance in the component's own spread."""
    batch, domains, variables = mean.shape
    changes, inverse = np.empty(batch), np.empty(variables)
    for sample in range(batch):
        most = 0.0
        for domain in range(domains):
            most = np.maximum(most, abs(weight[sample, domain] - old_weight[sample, domain]))
            for row in range(variables):
                variance = max(covariance[sample, domain, row, row], VARIANCE_FLOOR)
                inverse[row] = 1 / np.sqrt(variance)
                move = mean[sample, domain, row] - old_mean[sample, domain, row]
                most = np.maximum(most, abs(move) * inverse[row])
                for column in range(row + 1):
                    move = covariance[sample, domain, row, column]
                    move -= old_covariance[sample, domain, row, column]
                    most = np.maximum(most, abs(move) * inverse[row] * inverse[column])
        changes[sample] = most
    return changes
