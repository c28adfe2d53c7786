"""The three estimators of Wywiał (2023). They share one EM fit and its shares p_h.

x̄, ȳ, Sxx and Sxy are a domain's weighted sample moments; m and V are its fitted component's.
"""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import PointEstimates
from mixest.estimators.unsampled import fit_mixture, outside_weights
from mixest.models.mixture.em import Fits
from mixest.models.mixture.family import FAMILIES, Family
from mixest.models.mixture.frame import Frame
from mixest.models.mixture.steps import article_step
from mixest.models.moments import Moments, regression_slopes

AUXILIARIES = slice(None, -1)


def article_fit(batch: Batch, start: Moments | None = None) -> Fits:
    """The estimators start from the sample alone, as the article does."""
    sample, frame = batch.sample, batch.survey.once(_frame)
    sampled = sample.moments.of(AUXILIARIES)
    family = batch.survey.once(_family)
    return fit_mixture(batch, family, frame, sample.x, sampled, article_step, start)


def em_regression(batch: Batch) -> PointEstimates:
    """ȳ − (V⁻¹ Sxy)′ (x̄ − m), equations 12 and 18."""
    fit, sampled = batch.numeric.once(article_fit), batch.numeric.sample.moments
    means = regression_means(sampled, fit.components, fit.components.covariance)
    return _estimates(batch, fit, means)


def em_sample_regression(batch: Batch) -> PointEstimates:
    """ȳ − (Sxx⁻¹ Sxy)′ (x̄ − m), equations 13 and 19."""
    fit, sampled = batch.numeric.once(article_fit), batch.numeric.sample.moments
    means = regression_means(sampled, fit.components, sampled.of(AUXILIARIES).covariance)
    return _estimates(batch, fit, means)


def em_ratio(batch: Batch) -> PointEstimates:
    """ȳ m / x̄ on the first auxiliary, equation 16."""
    fit, sampled = batch.numeric.once(article_fit), batch.numeric.sample.moments
    origin = batch.frame.numeric.standardised.origin[0]
    spread = np.sqrt(sampled.covariance[..., 0, 0])
    ratios = safe_ratio(fit.components.mean[..., 0] - origin, sampled.mean[..., 0] - origin, spread)
    return _estimates(batch, fit, sampled.mean[..., -1] * ratios)


def safe_ratio(known: Floats | float, sampled: Floats, spread: Floats) -> Floats:
    """The ratio of two means of x; NaN where the sample's is zero or of the other sign."""
    ratios = divide(known, np.where(np.abs(sampled) > 1e-6 * spread + 1e-13, sampled, 0.0))
    return np.where(known == sampled, 1.0, np.where(ratios > 0, ratios, np.nan))


def regression_means(sampled: Moments, fitted: Moments, covariance: Floats) -> Floats:
    slopes = regression_slopes(covariance, sampled.covariance[..., -1, AUXILIARIES])
    gaps = sampled.mean[..., AUXILIARIES] - fitted.mean
    return sampled.mean[..., -1] - (slopes * gaps).sum(axis=-1)


def _estimates(batch: Batch, fit: Fits, means: Floats) -> PointEstimates:
    values = batch.targets.from_means(means, fit.components.weight)
    return PointEstimates(values, converged=fit.converged)


def _family(survey: Survey) -> Family:
    return FAMILIES[survey.method.family].of_article(survey.auxiliary.frame)


def _frame(survey: Survey) -> Frame:
    weights = outside_weights(survey, stated_only=True)
    return survey.auxiliary.summation.frame(survey.records.standardised, weights)
