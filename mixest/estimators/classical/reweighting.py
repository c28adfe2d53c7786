"""The estimators that weight the sample, and so estimate every estimand without a model of y."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, divide, row_sums
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.article import safe_ratio
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.models.moments import domain_moments, regression_slopes
from mixest.sampling.influence import Influence


def weighted_estimates(
    batch: Batch, weighted: WeightedSample, residuals: Callable[[Floats], Floats] | None = None
) -> PointEstimates:
    """`residuals` gives what a calibration leaves of the linearised variables (B, K, n)."""

    def influence() -> Influence:
        variables = batch.targets.linearised(weighted)
        variables = residuals(variables) if residuals else variables
        variables *= weighted.weights[:, None]
        return Influence(variables)

    return PointEstimates(batch.targets.estimates(weighted), influence, weights=weighted.weights)


def hajek(batch: Batch) -> WeightedSample:
    """The sample with its design weights scaled to add up to N."""
    return WeightedSample.by_design(batch.sample, batch.targets.size, scaled=True)


def direct(batch: Batch) -> PointEstimates:
    """Weighted means and shares (Hájek); totals are N times those."""
    return weighted_estimates(batch, hajek(batch))


def horvitz_thompson(batch: Batch) -> PointEstimates:
    """Weighted sums, over N for shares and the population's mean. A domain's mean is a ratio."""
    weighted = WeightedSample.by_design(batch.sample, batch.targets.size, scaled=False)
    # With weights that were scaled to N it is the direct estimator, and has that one's error.
    return weighted_estimates(batch, replace(weighted, scaled=batch.survey.scheme.normalised))


def ratio(batch: Batch) -> PointEstimates:
    """The direct weights times X / X̂, which cancels in a domain's mean or share."""
    targets, weighted = batch.targets, hajek(batch)
    origin = batch.survey.records.standardised.origin[0]
    x = batch.sample.x[:, 0] - origin
    mean = row_sums(weighted.weights * x) / targets.size
    factor = safe_ratio(batch.survey.x_means[0] - origin, mean, x.std(axis=1, keepdims=True))
    scaled = targets.where(lambda estimand: estimand.additive)
    scaled[targets["mean"]] = True
    values, factors = targets.estimates(weighted), np.where(scaled, factor, 1.0)

    def influence() -> Influence:
        variables = targets.linearised(weighted)
        gaps = divide(x - mean, mean * targets.size)
        variables[:, scaled] -= values[:, scaled, None] * gaps[:, None]
        variables *= weighted.weights[:, None]
        variables *= factors[..., None]
        return Influence(variables)

    return PointEstimates(values * factors, influence, weights=weighted.weights * factor)


def greg(batch: Batch) -> PointEstimates:
    """Weighted estimates, with weights calibrated to N and the totals of x."""
    sample, size, design = batch.sample, batch.targets.size, hajek(batch).weights
    moments = domain_moments(sample.x, np.zeros_like(sample.codes), sample.weights, 1)
    mean, covariance = moments.mean[:, 0], moments.covariance[:, 0]
    centred = sample.x - mean[..., None]
    multipliers = regression_slopes(covariance, batch.survey.x_means - mean)
    weights = design * (1 + np.einsum("bq,bqn->bn", multipliers, centred))

    def residuals(variables: Floats) -> Floats:
        parts = design[:, None] / size
        variables -= variables @ parts.mT
        products = np.nan_to_num(variables @ (centred * parts).mT)
        variables -= regression_slopes(covariance[:, None], products) @ centred
        # With no more units than coefficients, every residual is zero and tells nothing.
        exact = sample.counts.sum(axis=1) <= centred.shape[1] + 1
        variables[exact & sample.variance.random.any(axis=1)] = np.nan
        return variables

    return weighted_estimates(batch, WeightedSample.of(sample, weights, size, True), residuals)


def design_ratio(batch: Batch) -> PointEstimates:
    """ȳ E[W] / W, equations 31 to 37 of Wywiał (2009). The factor cancels in a domain's mean."""
    sample, size = batch.sample, batch.targets.size
    assert sample.scheme.ratios is not None
    weights = sample.multipliers * sample.scheme.ratios(sample.units)[:, None] / sample.scheme.size
    return weighted_estimates(batch, WeightedSample.of(sample, size * weights, size, False))
