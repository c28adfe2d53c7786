"""The estimators whose weights are calibrated to the totals of x, and to N if that is known."""

from functools import cache, partial

import numpy as np

from mixest.arrays import Floats, divide, row_sums, weighted_sums
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import weighted_estimates
from mixest.estimators.declaration import PointEstimates
from mixest.estimators.shared_weights import made_once
from mixest.models.calibration import EXPONENTIAL, LINEAR, Constraints, Distance
from mixest.models.logit import with_intercept

DISTANCES = {"greg": LINEAR, "raking": EXPONENTIAL}


def greg(batch: Batch, weights: Floats | None = None) -> PointEstimates:
    """The weights change linearly in x. With one categorical x, this is post-stratification."""
    return _calibrated(batch, LINEAR, weights)


def raking(batch: Batch, weights: Floats | None = None) -> PointEstimates:
    """The weights change by a factor for each x, and so stay positive."""
    return _calibrated(batch, EXPONENTIAL, weights)


def known_totals(batch: Batch, weights: Floats, rows: slice = slice(None)) -> Constraints:
    """Those of the `rows` of x, for the `weights` divided by their sum."""
    sample, survey, size = batch.sample, batch.survey, batch.targets.size
    whole = row_sums(weights)
    parts = divide(weights, whole, fill=0.0)
    if np.isnan(size):
        x = sample.x - survey.records.standardised.origin[:, None]
        return Constraints(x[:, rows], parts, divide(survey.x_totals[rows], whole, fill=0.0))
    means = weighted_sums(sample.x[:, rows], parts)
    gaps = np.hstack([np.ones_like(whole), survey.x_means[rows] - means])
    features = with_intercept(sample.x[:, rows] - means[..., None])
    return Constraints(features, parts, gaps * divide(size, whole, fill=0.0))


def _calibrated(batch: Batch, distance: Distance, weights: Floats | None) -> PointEstimates:
    sample = batch.sample
    weights = sample.weights if weights is None else weights
    totals = cache(partial(known_totals, batch, weights))
    # Within one call, these settle the totals and each unit's x.
    key = (distance, batch.survey.records.x_names, batch.targets.size)
    limits = batch.survey.method.limits
    final = made_once(
        key, [sample.units, weights], lambda: weights * totals().factors(distance, limits)
    )

    def residuals(variables: Floats) -> Floats:
        # With no more units than coefficients, every residual is zero and tells nothing.
        exact = sample.responded.sum(axis=1) <= totals().features.shape[1]
        variables[exact & sample.variance.random.any(axis=1)] = np.nan
        return totals().residuals(variables)

    weighted = WeightedSample.of(sample, final, batch.targets.size, scaled=True)
    return weighted_estimates(batch, weighted, residuals)
