"""Step 6: the variance, from left-out residuals and from the frame, and the interval's centre."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.assisted.composite import composite
from mixest.estimators.assisted.constants import MOST_ANTICIPATED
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
    """The geometric mean of the sample's `variances` (B, K) and the anticipated ones, bounded."""
    anticipated = anticipated_variances(batch).clip(variances, MOST_ANTICIPATED * variances)
    return np.sqrt(variances) * np.sqrt(anticipated)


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
    so a symmetric interval would miss on one side alone.
    """
    layout, known = batch.survey.layout, batch.known
    y = np.where(known, batch.y, np.nan)
    in_domains = y[:, None] * batch.members
    centres = values.copy()
    for extreme, sign in ((np.fmin, 1), (np.fmax, -1)):
        ends = np.tile(extreme.reduce(y, axis=1)[:, None], layout.count)
        if layout.sizes is None:
            ends[:, layout.totals] = layout.size * extreme.reduce(in_domains, axis=2)
        else:
            ends[:, layout.totals] *= layout.sizes
        ends[:, -1] *= layout.size
        gaps = (sign * (values - ends)).clip(0)
        centres += sign * (np.hypot(gaps, reaches) - gaps)
    return centres
