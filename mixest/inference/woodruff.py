"""Woodruff's (1952) intervals for quantiles.

An interval is found for the share of the units below the estimate, and its ends are read back
through the distribution function. As in R, the standard error is its width over twice Student's t.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.estimands.distribution import Distributions
from mixest.estimands.estimand import WeightedSample
from mixest.estimands.quantiles import TIED_ERRORS, crossing
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.inference.intervals import Estimates, student_quantiles


@dataclass(frozen=True, eq=False)
class QuantileStatus:
    """The quantiles (B, K) with many `tied` units, and whose interval is `beyond` the sample."""

    tied: Flags
    beyond: Flags


def distributions_of(batch: Batch, point: PointEstimates) -> tuple[Distributions, Distributions]:
    """Those of the domains, and that of the population."""
    if point.distributions:
        return point.distributions()
    domains = _weighted(batch, point.weights)
    return domains.distributions, domains.whole.distributions


def with_woodruff(
    batch: Batch, point: PointEstimates, found: Estimates, counts: Integers
) -> tuple[Estimates, QuantileStatus]:
    """The quantiles' errors are given as those of the distribution function.

    `counts` (B, K) are the sampled units in each target's group.
    """
    targets, shape = batch.targets, found.values.shape
    status = QuantileStatus(np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool))
    if not targets.levels or (point.weights is None and point.distributions is None):
        return found, status
    errors, centres, assumed = found.errors.copy(), found.centres.copy(), found.assumed.copy()
    confidence = batch.survey.method.confidence
    factors = student_quantiles(found.degrees, confidence)
    weighted = None if point.distributions else _weighted(batch, point.weights)
    for name, level in targets.levels.items():
        own, whole = targets[name], not targets.by_domain[targets[name]].any()
        middles = np.full(errors[:, own].shape, level)
        if weighted:
            groups = weighted.whole if whole else weighted
            functions, crossed = groups.distributions, crossing(groups, level)
            # A design or a calibration that beats a simple sample makes a smaller tie matter.
            tied = crossed.tied | (
                (crossed.tie > TIED_ERRORS * errors[:, own]) & (errors[:, own] > 0)
            )
            # R's centre is the top of the step, which for a large tie is far from the level.
            middles, status.tied[:, own] = np.where(tied, level, crossed.proportions), tied
        else:
            functions = distributions_of(batch, point)[whole]
        exact, reach = errors[:, own] == 0, factors[:, own] * errors[:, own]
        beyond = ~exact & ((middles - reach < 0) | (middles + reach > 1) | (middles > 1 - 1e-9))
        if not weighted:
            # A model may show no error in a tail that the sample too often fails to reach.
            beyond |= ~exact & (max(level, 1 - level) ** counts[:, own] > (1 - confidence) / 2)
        low, high = (
            np.where(exact, found.values[:, own], functions.quantiles(middles + sign * reach))
            for sign in (-1, 1)
        )
        errors[:, own] = np.where(beyond, np.nan, (high - low) / (2 * factors[:, own]))
        centres[:, own], status.beyond[:, own] = (low + high) / 2, beyond
        # An interval of one value is sound only where a tie holds it there.
        closed = (errors[:, own] == 0) & ~exact
        errors[:, own][closed & ~status.tied[:, own] & (weighted is not None)] = np.nan
        assumed[:, own] |= closed
    return replace(found, errors=errors, centres=centres, assumed=assumed), status


def replicate_changes(batch: Batch, full: PointEstimates) -> Callable[[PointEstimates], Floats]:
    """For a batch of one: from replicates' estimates to their changes (R, K) from the `full` ones.

    For a quantile it is the change in the distribution function at the full sample's estimate.
    """
    targets, crossings = batch.targets, {}
    if targets.levels and full.weights is not None:
        kinds = targets.on(_weighted(batch, full.weights))
        crossings = {
            name: crossing(groups, each.level) for name, each, groups in kinds if each.level
        }

    def changes(replicates: PointEstimates) -> Floats:
        found = replicates.values - full.values
        for row in range(len(found) * bool(crossings)):
            assert replicates.weights is not None
            for name, _, groups in targets.on(_weighted(batch, replicates.weights[row, None])):
                if crossed := crossings.get(name):
                    moved = divide(groups.sums(crossed.below), groups.sums(batch.sample.has_y))
                    found[row, targets[name]] = (crossed.proportions - moved)[0]
        return found

    return changes


def _weighted(batch: Batch, weights: Floats | None) -> WeightedSample:
    assert weights is not None
    return WeightedSample.of(batch.sample, weights, batch.targets.size, scaled=True)
