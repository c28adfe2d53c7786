"""The mixture behind `em_assisted`: the first of its candidates for each unit's domain."""

import numpy as np
from scipy.special import chdtri

from mixest.arrays import Floats, Integers, divide, row_sums
from mixest.estimators.assisted.constants import PRIOR_UNITS
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.unsampled import fit_mixture, outside_weights
from mixest.models.mixture.em import Fits
from mixest.models.mixture.frame import Frame
from mixest.models.mixture.steps import merged
from mixest.models.moments import Moments
from mixest.sampling.sample import Sample


def assisted_fit(batch: Batch) -> Fits:
    """EM with the article's weights, an exact M-step and covariances drawn towards the pooled."""
    sample, family = batch.sample, batch.survey.family
    points = sample.gather(family.scale.frame.values)
    sampled = sample.moments_of(points)
    prior = PRIOR_UNITS * _prior_covariances(sample, sampled, batch.frame.size)

    def step(own: Moments, others: Moments, rows: Integers) -> Moments:
        exact = merged(own, others, True)
        count = ((own.weight + others.weight) * sample.unit_scale[rows])[..., None, None]
        covariance = (count * exact.covariance + prior[rows]) / (count + PRIOR_UNITS)
        return Moments(exact.weight, exact.mean, covariance)

    return fit_mixture(batch, family, batch.survey.once(_frame), points, sampled, step)


def _prior_covariances(sample: Sample, moments: Moments, size: int) -> Floats:
    """For each domain (B, H, q, q): the pooled covariance, with divisor n − H.

    A domain's own variance may be so small that it must be on another scale, as farms are beside
    factories. What it borrows from the others is then scaled down to match.
    """
    counts = sample.counts[..., None]
    sums = np.einsum("bh,bhij->bij", moments.weight * sample.unit_scale, moments.covariance)
    pooled = (sums / np.maximum(row_sums(np.maximum(counts - 1, 0)), 1))[:, None]
    own, common = (np.diagonal(each, axis1=2, axis2=3) for each in (moments.covariance, pooled))
    # The upper confidence limit of a normal variance, at the level 1 − 1 / N.
    degrees = np.maximum(counts - 1, 1)
    largest = own * (counts / chdtri(np.arange(1, degrees.max() + 1), 1 - 1 / size)[degrees - 1])
    # One unit, or tied values of x, tell nothing of the scale.
    bound = np.sqrt(np.where(own > 0, np.minimum(divide(largest, common, fill=1.0), 1), 1.0))
    return pooled * bound[..., None] * bound[..., None, :]


def _frame(survey: Survey) -> Frame:
    return survey.auxiliary.summation.frame(
        survey.family.scale.frame, outside_weights(survey), "rough"
    )
