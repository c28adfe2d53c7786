"""The direct, ratio and regression estimators, which reweight the sample and fit no mixture."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.article import safe_ratio
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import Linearised
from mixest.estimators.targets import from_means, stack_targets
from mixest.models.moments import domain_moments, regression_slopes


def direct(batch: Batch) -> Floats:
    """Weighted means and shares (Hájek); totals are N times those."""
    weight = batch.moments.weight
    shares = divide(weight, weight.sum(axis=1, keepdims=True))
    return from_means(batch.moments.mean[..., -1], shares, batch.population.size)


def direct_linearised(batch: Batch) -> Linearised:
    return Linearised(batch.shared(direct_residuals) * _scaled_weights(batch)[:, None])


def direct_residuals(batch: Batch) -> Floats:
    """Each unit's influence on each direct estimate, (B, K, n), before weighting."""
    return influence(batch, batch.shared(direct))


def horvitz_thompson(batch: Batch) -> Floats:
    """Weighted sums, over N for shares and the population's mean. A domain's mean is a ratio."""
    size = batch.population.size
    return from_means(batch.moments.mean[..., -1], batch.moments.weight / size, size)


def horvitz_thompson_linearised(batch: Batch) -> Linearised:
    # With weights that were scaled to N it is the direct estimator, and has that one's error.
    residuals = influence(batch, batch.shared(horvitz_thompson), batch.survey.scheme.normalised)
    return Linearised(residuals * batch.weights[:, None])


def ratio(batch: Batch) -> Floats:
    """The direct weights times X / X̂, which cancels in a domain's mean or share."""
    values, layout = batch.shared(direct).copy(), batch.survey.layout
    values[:, layout.totals.start :] *= _ratio_factor(batch)
    return values


def ratio_linearised(batch: Batch) -> Linearised:
    first = batch.survey.layout.totals.start
    residuals = batch.shared(direct_residuals).copy()
    x, mean = _first_auxiliary(batch)
    scaled = batch.shared(direct)[:, first:, None] / batch.population.size
    residuals[:, first:] -= scaled * divide(x - mean, mean)[:, None]
    residuals[:, first:] *= _ratio_factor(batch)[..., None]
    return Linearised(residuals * _scaled_weights(batch)[:, None])


def greg(batch: Batch) -> Floats:
    """Weighted means, shares and totals, with weights calibrated to N and the totals of x."""
    return weighted_targets(batch, batch.shared(_calibration).weights)


def weighted_targets(batch: Batch, weights: Floats) -> Floats:
    """All targets (B, K) from final `weights` (B, n)."""
    size = batch.population.size
    # Centring keeps a domain's mean exact where y is huge beside its spread.
    centres = batch.moments.mean[..., -1]
    gaps = batch.y - np.take_along_axis(centres, batch.codes, axis=1)
    sizes = np.einsum("bhn,bn->bh", batch.members, weights)
    means = centres + divide(np.einsum("bhn,bn->bh", batch.members, weights * gaps), sizes)
    return from_means(means, sizes / size, size)


def greg_linearised(batch: Batch) -> Linearised:
    calibration = batch.shared(_calibration)
    residuals = influence(batch, batch.shared(greg))
    shares = _scaled_weights(batch)[:, None] / batch.population.size
    residuals -= residuals @ shares.mT
    products = residuals @ (calibration.centred * shares).mT
    slopes = regression_slopes(calibration.covariance[:, None], np.nan_to_num(products))
    residuals -= slopes @ calibration.centred
    # With no more units than coefficients, every residual is zero and tells nothing.
    exact = batch.counts.sum(axis=1) <= calibration.centred.shape[1] + 1
    residuals[exact & batch.variance.random.any(axis=1)] = np.nan
    return Linearised(residuals * calibration.weights[:, None])


@dataclass(frozen=True, eq=False)
class _Calibration:
    weights: Floats
    centred: Floats
    covariance: Floats


def _calibration(batch: Batch) -> _Calibration:
    whole = domain_moments(batch.x, np.zeros_like(batch.codes), batch.weights, 1)
    mean, covariance = whole.mean[:, 0], whole.covariance[:, 0]
    centred = batch.x - mean[..., None]
    slopes = regression_slopes(covariance, batch.survey.shared(frame_mean) - mean)
    adjustments = 1 + np.einsum("bq,bqn->bn", slopes, centred)
    return _Calibration(_scaled_weights(batch) * adjustments, centred, covariance)


def frame_mean(survey: Survey) -> Floats:
    return survey.population.standardised.values.mean(axis=1)


def _scaled_weights(batch: Batch) -> Floats:
    """The design weights, scaled to sum to N."""
    return batch.weights * divide(batch.population.size, batch.weights.sum(axis=1, keepdims=True))


def influence(batch: Batch, values: Floats, centred: bool = True) -> Floats:
    """The variables (B, K, n) whose estimated totals move as the estimates `values` (B, K) do.

    They are `centred` for an estimator whose weights are scaled to sum to N.
    """
    layout, size = batch.survey.layout, batch.population.size
    members, y = batch.members, batch.y[:, None]
    means, shares, totals = (
        values[:, part, None] for part in (layout.means, layout.shares, layout.totals)
    )
    return stack_targets(
        members * ((y - means) * divide(1.0, size * shares)),
        (members - shares * centred) / size,
        members * y - totals * centred / size,
        size,
    )


def _first_auxiliary(batch: Batch) -> tuple[Floats, Floats]:
    """The first auxiliary (B, n), measured from its true zero, and its weighted mean (B, 1)."""
    scaling = batch.population.standardised
    x = batch.x[:, 0] + scaling.centre[0] / scaling.scale[0]
    return x, (_scaled_weights(batch) * x).sum(axis=1, keepdims=True) / batch.population.size


def _ratio_factor(batch: Batch) -> Floats:
    scaling = batch.population.standardised
    x, mean = _first_auxiliary(batch)
    known = batch.survey.shared(frame_mean)[0] + scaling.centre[0] / scaling.scale[0]
    return safe_ratio(known, mean, x.std(axis=1, keepdims=True))
