"""One set of weights for every y: model calibration (Wu and Sitter, 2001) to the fitted mixture.

The weights meet N exactly, and nearly meet the frame's totals of x, of each domain's probability
τ_h, and of τ_h times each numeric x. A ridge penalty says how nearly. It is fixed, so its effect
fades as the sample grows.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide, row_sums, sums_by
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.assisted.estimator import fitted_membership
from mixest.estimators.assisted.frame import AssistedFrame
from mixest.estimators.assisted.sums import feature_sums
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.classical.reweighting import weighted_estimates
from mixest.estimators.declaration import PointEstimates
from mixest.models.calibration import EXPONENTIAL, Constraints
from mixest.models.logit import with_intercept
from mixest.models.newton import MOST_LEVERAGE

# In sampled units, for features in standard deviations: on what the frame knows, and on the rest.
KNOWN_PENALTY, PREDICTED_PENALTY = 0.25, 25.0


def mixture_weights(batch: Batch) -> PointEstimates:
    sample, size, constraints = batch.sample, batch.frame.size, _constraints(batch)
    weights = sample.weights * constraints.factors(EXPONENTIAL, batch.survey.method.limits)
    # Each residual is the one that the unit would have if it were left out of the fit.
    kept = 1 - constraints.leverages().clip(0, MOST_LEVERAGE)[:, None]
    weighted = WeightedSample.of(sample, weights, size, scaled=True)
    return weighted_estimates(batch, weighted, lambda each: constraints.residuals(each) / kept)


@dataclass(frozen=True, eq=False)
class _Scores:
    """Puts x (·, q, M) in the frame's standard deviations from its mean."""

    mean: Floats
    spread: Floats

    def __call__(self, x: Floats) -> Floats:
        return (x - self.mean) / self.spread


def _scores(survey: Survey) -> _Scores:
    x = survey.once(AssistedFrame).covariates.units.x
    return _Scores(x.mean(axis=1, keepdims=True), x.std(axis=1, keepdims=True))


def _constraints(batch: Batch) -> Constraints:
    sample, frame, survey = batch.sample, batch.frame, batch.survey
    x = survey.once(_scores)(survey.once(AssistedFrame).covariates.sampled(sample).x)
    features, penalties = [np.ones_like(x[:, :1]), x], [0.0, *[KNOWN_PENALTY] * x.shape[1]]
    if frame.domain_count > 1:
        products = _products(batch, x[:, : frame.numeric_count])
        own = np.full(products.shape[1:3], PREDICTED_PENALTY)
        settled = survey.scheme.domain_parts is not None and survey.scheme.stratified_by_domain
        known = frame.domain_known or settled
        own[:, 0] = KNOWN_PENALTY if known else PREDICTED_PENALTY
        features.append(products.reshape(len(x), own.size, -1))
        penalties += own.ravel().tolist()
    whole = row_sums(sample.weights)
    totals = np.zeros((len(x), len(penalties)))
    totals[:, :1] = divide(frame.size, whole, fill=0.0)
    ridge = divide(penalties, row_sums(sample.counts), fill=1.0)
    parts = divide(sample.weights, whole, fill=0.0)
    return Constraints(np.concatenate(features, axis=1), parts, totals, ridge)


def _products(batch: Batch, x: Floats) -> Floats:
    """τ_h and τ_h x, (B, H, 1 + q, n), in the frame's standard deviations from its mean."""
    survey, membership = batch.survey, batch.once(fitted_membership)
    if membership is None:
        posterior, sums = 1.0 * batch.sample.members, survey.once(_known_sums)
    else:
        points, posterior = survey.once(AssistedFrame).points, membership.fitted
        sums = feature_sums(membership.model, points, survey.once(_features))
    means, squares = sums[..., None] / batch.frame.size
    # A domain that the sample missed has no unit to carry its totals.
    spreads = np.sqrt((squares - means**2).clip(0)) * (batch.sample.counts > 0)[..., None, None]
    return divide(posterior[:, :, None] * with_intercept(x)[:, None] - means, spreads, fill=0.0)


def _features(survey: Survey) -> Floats:
    """1 and the numeric x, (1 + q, M), at the points that the frame's sums run over."""
    x = survey.once(_scores)(survey.once(AssistedFrame).points.covariates.x)
    return with_intercept(x[None, : survey.records.numeric_count])[0]


def _known_sums(survey: Survey) -> Floats:
    x = survey.once(_scores)(survey.once(AssistedFrame).covariates.units.x)
    features = with_intercept(x[None, : survey.records.numeric_count])[0]
    return np.array([sums_by(survey.records.codes, features**power).T for power in (1, 2)])[:, None]
