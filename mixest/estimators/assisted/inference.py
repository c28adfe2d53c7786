"""Step 6: the variance, from left-out residuals and from the frame, and the interval's centre."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.assisted.composite import composite
from mixest.estimators.assisted.constants import LARGE_SAMPLE, MOST_ANTICIPATED
from mixest.estimators.assisted.correction import excess_weights, full_weights, weighted_sums
from mixest.estimators.assisted.known import too_thin, undivided
from mixest.estimators.assisted.predictions import summed_predictions
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Linearised
from mixest.estimators.targets import stack_targets


def em_assisted_linearised(batch: Batch) -> Linearised:
    found, size = batch.shared(composite), batch.population.size
    means, shares, weights = found.means, found.shares, batch.shared(full_weights)
    totals = shares.values[..., None] * means.residuals + means.values[..., None] * shares.residuals
    residuals = stack_targets(means.residuals, shares.residuals, size * totals, size)
    # A sample that missed the units of great weight stands for more than its weights say.
    shortfalls = np.tile(divide(size, weights.sum(axis=1)[:, None], 1.0), residuals.shape[1])
    found_sizes = weighted_sums(batch.members, weights)
    shortfalls[:, batch.survey.layout.means] = divide(size * shares.values, found_sizes, fill=1.0)
    contributions = residuals * shortfalls.clip(1)[..., None] * weights[:, None]
    if (thin := too_thin(batch)[:, 0]).any():
        whole = em_assisted_linearised(batch.shared(undivided))
        contributions[thin, -2:] = whole.contributions[thin, -2:]
    return Linearised(contributions)


def combined_variances(batch: Batch, variances: Floats) -> Floats:
    """A geometric mean of the sample's `variances` (B, K) and the anticipated ones, bounded.

    The model's part starts at a half and fades, so that a wrong model leaves no lasting trace.
    """
    ratios = divide(anticipated_variances(batch), variances, fill=1.0).clip(1, MOST_ANTICIPATED)
    clusters = batch.variance.clusters
    draws = batch.counts.sum(axis=1, keepdims=True) if clusters is None else clusters.count
    return variances * ratios ** (LARGE_SAMPLE / (LARGE_SAMPLE + draws) / 2)


def anticipated_variances(batch: Batch) -> Floats:
    """What the model expects (B, K) of the whole frame, with its unsampled giants."""
    frame, size, samples = batch.shared(summed_predictions), batch.population.size, batch.samples
    sizes = size * batch.shared(composite).shares.values
    whole = frame.population.sum(axis=1, keepdims=True) / [size**2, 1]
    variances = np.hstack(
        [divide(frame.means, sizes**2, fill=0.0), frame.sizes / size**2, frame.totals, whole]
    )
    # Nonresponse and stretched weights raise every 1/π − 1 by about this factor.
    stated = samples.multipliers * (1 / batch.survey.scheme.probabilities[samples.units] - 1).clip(
        0
    )
    excess = batch.shared(excess_weights).clip(0)
    variances *= divide(excess.sum(axis=1), stated.sum(axis=1), fill=1.0)[:, None]
    if (thin := too_thin(batch)[:, 0]).any():
        variances[thin, -2:] = anticipated_variances(batch.shared(undivided))[thin, -2:]
    return variances


def leaning_centres(batch: Batch, values: Floats, reaches: Floats) -> Floats:
    """The centres (B, K) of intervals of half-width `reaches`, moved away from the nearer extreme.

    A sample that missed the tail of a skewed y has a small estimate and a small variance at once,
    so a symmetric interval would miss on one side alone. A unit's distance from the estimate counts
    in proportion to its weight.
    """
    layout, weights = batch.survey.layout, batch.weights * batch.known
    weights = weights * divide(batch.known.sum(axis=1), weights.sum(axis=1), fill=0.0)[:, None]
    y = np.broadcast_to(batch.y[:, None], batch.members.shape)
    totals = layout.size * y * batch.members if layout.sizes is None else y * np.c_[[*layout.sizes]]
    whole = batch.y[:, None] * np.c_[[1, layout.size]]
    gaps = (np.concatenate([y, y, totals, whole], axis=1) - values[..., None]) * weights[:, None]
    below, above = -gaps.min(axis=2).clip(max=0), gaps.max(axis=2).clip(0)
    return values + (np.hypot(below, reaches) - below) - (np.hypot(above, reaches) - above)
