"""Step 6: the variance, from left-out residuals and from the units beyond the sample's range."""

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.assisted.anticipated import anticipated_sums
from mixest.estimators.assisted.balancing import balanced
from mixest.estimators.assisted.correction import full_weights, stands_for, weighted_sums
from mixest.estimators.assisted.known import too_thin, undivided
from mixest.estimators.assisted.predictions import FrameSums, summed_predictions
from mixest.estimators.assisted.unseen_clusters import unseen_variances
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Linearised
from mixest.estimators.targets import stack_targets

# Beyond the sample's range the model extrapolates, and its errors there go the same way. So the
# variance that it expects from those units counts this many times.
EXTRAPOLATION = 6.0
# The larger of two noisy variances is too large, so only this part of the anticipated one counts.
ANTICIPATED = 0.75


def em_assisted_linearised(batch: Batch) -> Linearised:
    found, size = batch.shared(balanced), batch.population.size
    means, shares = found.means, found.shares
    totals = shares.values[..., None] * means.residuals + means.values[..., None] * shares.residuals
    residuals = stack_targets(means.residuals, shares.residuals, size * totals, size)
    contributions = residuals * batch.shared(full_weights)[:, None]
    floor = least_variances(batch)
    extra = np.zeros_like(floor)
    if batch.variance.clusters is not None:
        contributions *= _shortfalls(batch)[..., None]
        extra = unseen_variances(batch, residuals, batch.variance.of_totals(contributions))
    if (thin := too_thin(batch)[:, 0]).any():
        whole = em_assisted_linearised(batch.shared(undivided))
        contributions[thin, -2:] = whole.contributions[thin, -2:]
        floor[thin, -2:] = np.asarray(whole.floor)[thin, -2:]
        extra[thin, -2:] = np.asarray(whole.extra)[thin, -2:]
    return Linearised(
        contributions, tail_aware=True, floor=floor, extra=extra, leaning=leans(batch)
    )


def leans(batch: Batch) -> Flags | bool:
    """Whether y has one sign in a cluster sample, (B, 1).

    A sample that missed the clusters of large y has a small estimate and a small variance at once,
    so a symmetric interval would miss on one side alone.
    """
    if batch.variance.clusters is None:
        return False
    return (batch.y.min(axis=1, keepdims=True) >= 0) | (batch.y.max(axis=1, keepdims=True) <= 0)


def _shortfalls(batch: Batch) -> Floats:
    """N / Σ w, (B, K), and for a domain's mean its own N_h / Σ w z; at least 1.

    A sample that missed the large clusters stands for more units than its weights say.
    """
    layout, weights = batch.survey.layout, batch.shared(full_weights)
    found = weighted_sums(batch.members, weights)
    ratios = np.tile(divide(layout.size, found.sum(axis=1, keepdims=True), fill=1.0), layout.count)
    sizes = layout.size * batch.shared(balanced).shares.values
    ratios[:, layout.means] = divide(sizes, found, fill=1.0)
    return np.maximum(ratios, 1)


def least_variances(batch: Batch) -> Floats:
    """The doubt (B, K) from the units beyond the sample's range, or with clusters from all."""
    floor = EXTRAPOLATION * _expected_variances(batch, batch.shared(summed_predictions))
    if batch.variance.clusters is not None and not batch.population.domain_known:
        floor = np.maximum(floor, ANTICIPATED * _expected_variances(batch, anticipated_sums(batch)))
    # Nonresponse and stretched weights raise every 1/π − 1 by about this factor.
    samples = batch.samples
    stated = samples.multipliers * np.maximum(
        1 / batch.survey.scheme.probabilities[samples.units] - 1, 0
    )
    raised = divide(batch.shared(stands_for).clip(0).sum(axis=1), stated.sum(axis=1), fill=1.0)
    return raised[:, None] * floor


def _expected_variances(batch: Batch, frame: FrameSums) -> Floats:
    found = batch.shared(balanced)
    size, part = batch.population.size, found.share_part**2
    variances = (
        divide(frame.means, (size * found.shares.values) ** 2, fill=0.0),
        part * frame.sizes / size**2,
        part * frame.totals + (1 - part) * frame.means,
        found.population_part**2 * frame.population.sum(axis=1, keepdims=True) / [size**2, 1],
    )
    return np.hstack(variances)
