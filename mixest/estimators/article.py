"""The three estimators of Wywiał (2023). They share one EM fit and its shares p_h.

x̄, ȳ, Sxx and Sxy are a domain's weighted sample moments; m and V are its fitted component's.
"""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.targets import from_means
from mixest.models.mixture.em import Fits, run_em
from mixest.models.mixture.frame import Frame
from mixest.models.moments import Moments, regression_slopes

AUXILIARIES = slice(None, -1)


def paper_weights(survey: Survey) -> Floats:
    return survey.outside_weights if survey.response else survey.scheme.stated_outside_weights


def paper_frame(survey: Survey) -> Frame:
    return survey.frame(survey.population.standardised, paper_weights(survey))


def paper_fit(batch: Batch) -> Fits:
    frame = batch.survey.shared(paper_frame)
    sampled = batch.moments.of(AUXILIARIES)
    return run_em(
        sampled, frame, batch.removed(batch.x), batch.outside_factor, batch.survey.method.stopping
    )


def em_regression(batch: Batch) -> Floats:
    """ȳ − (V⁻¹ Sxy)′ (x̄ − m), equations 12 and 18."""
    fitted = batch.shared(paper_fit).components
    return regression_estimates(batch, fitted, fitted.covariance)


def em_sample_regression(batch: Batch) -> Floats:
    """ȳ − (Sxx⁻¹ Sxy)′ (x̄ − m), equations 13 and 19."""
    fitted = batch.shared(paper_fit).components
    return regression_estimates(batch, fitted, batch.moments.of(AUXILIARIES).covariance)


def em_ratio(batch: Batch) -> Floats:
    """ȳ m / x̄ on the first auxiliary, equation 16."""
    fitted, sampled = batch.shared(paper_fit).components, batch.moments
    scaling = batch.population.standardised
    origin = -scaling.centre[0] / scaling.scale[0]
    spread = np.sqrt(sampled.covariance[..., 0, 0])
    ratios = safe_ratio(fitted.mean[..., 0] - origin, sampled.mean[..., 0] - origin, spread)
    return from_means(sampled.mean[..., -1] * ratios, fitted.weight, batch.population.size)


def safe_ratio(known: Floats | float, sampled: Floats, spread: Floats) -> Floats:
    """The ratio of two means of x; NaN where the sample's is zero or of the other sign."""
    ratios = divide(known, np.where(np.abs(sampled) > 1e-6 * spread + 1e-13, sampled, 0.0))
    return np.where(known == sampled, 1.0, np.where(ratios > 0, ratios, np.nan))


def regression_estimates(batch: Batch, fitted: Moments, covariance: Floats) -> Floats:
    sampled = batch.moments
    slopes = regression_slopes(covariance, sampled.covariance[..., -1, AUXILIARIES])
    gaps = sampled.mean[..., AUXILIARIES] - fitted.mean
    means = sampled.mean[..., -1] - (slopes * gaps).sum(axis=-1)
    return from_means(means, fitted.weight, batch.population.size)
