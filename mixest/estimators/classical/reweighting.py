"""The estimators that weight the sample, and so estimate every estimand without a model of y.

They start from the design weights, or from any `weights` (B, n) that stand in for those.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, divide, row_sums
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.article import safe_ratio
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.sampling.influence import Influence


def weighted_estimates(
    batch: Batch, weighted: WeightedSample, residuals: Callable[[Floats], Floats] | None = None
) -> PointEstimates:
    """`residuals` gives what a calibration leaves of some linearised variables (B, K, n)."""

    def weighted_residuals(variables: Floats, _positions: slice) -> Floats:
        variables = residuals(variables) if residuals else variables
        variables *= weighted.weights[:, None]
        return variables

    def influence() -> Influence:
        return Influence(batch.targets.linearised(weighted).then(weighted_residuals))

    return PointEstimates(batch.targets.estimates(weighted), influence, weights=weighted.weights)


def hajek(batch: Batch, weights: Floats | None = None) -> WeightedSample:
    """The sample with its design weights scaled to add up to N, if that is known."""
    return WeightedSample.by_design(batch.sample, batch.targets.size, True, weights)


def direct(batch: Batch, weights: Floats | None = None) -> PointEstimates:
    """Weighted means and shares (Hájek); totals are N times those."""
    return weighted_estimates(batch, hajek(batch, weights))


def horvitz_thompson(batch: Batch, weights: Floats | None = None) -> PointEstimates:
    """Weighted sums, over N for shares and the population's mean. A domain's mean is a ratio."""
    weighted = WeightedSample.by_design(batch.sample, batch.targets.size, False, weights)
    # With weights that were scaled to N it is the direct estimator, and has that one's error.
    return weighted_estimates(batch, replace(weighted, scaled=batch.survey.scheme.normalised))


def ratio(batch: Batch, weights: Floats | None = None) -> PointEstimates:
    """The direct weights times X / X̂, which cancels in a domain's mean or share."""
    targets, weighted = batch.targets, hajek(batch, weights)
    x = batch.sample.x[:, 0] - batch.survey.records.standardised.origin[0]
    size, total = row_sums(weighted.weights), row_sums(weighted.weights * x)
    mean, spread = divide(total, size), x.std(axis=1, keepdims=True)
    factor = safe_ratio(divide(batch.survey.x_totals[0], size), mean, spread)
    # Without N, the population's mean is a ratio of two sums too.
    scaled = targets.where(lambda estimand: estimand.additive)
    scaled[targets["mean"]] = weighted.scaled and not batch.survey.records.one_of_several
    values, factors = targets.estimates(weighted), np.where(scaled, factor, 1.0)
    gaps = divide(x - mean * weighted.scaled, total)

    def weighted_residuals(variables: Floats, positions: slice) -> Floats:
        own = scaled[positions]
        variables[:, own] -= values[:, positions][:, own, None] * gaps[:, None]
        variables *= weighted.weights[:, None]
        variables *= factors[:, positions, None]
        return variables

    def influence() -> Influence:
        return Influence(targets.linearised(weighted).then(weighted_residuals))

    return PointEstimates(values * factors, influence, weights=weighted.weights * factor)


def design_ratio(batch: Batch) -> PointEstimates:
    """ȳ E[W] / W, equations 31 to 37 of Wywiał (2009). The factor cancels in a domain's mean."""
    sample, size = batch.sample, batch.targets.size
    assert sample.scheme.ratios is not None
    weights = sample.multipliers * sample.scheme.ratios(sample.units)[:, None] / sample.scheme.size
    return weighted_estimates(batch, WeightedSample.of(sample, size * weights, size, False))
