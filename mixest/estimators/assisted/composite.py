"""Step 5: combine the corrected figures with the direct ones, and make them agree."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.assisted.correction import (
    Figures,
    corrected,
    excess_weights,
    full_weights,
    weighted_sums,
)
from mixest.estimators.assisted.known import too_thin, undivided
from mixest.estimators.batch import Batch
from mixest.estimators.targets import from_means
from mixest.models.multinomial import MOST_LEVERAGE


@dataclass(frozen=True, eq=False)
class Composite:
    means: Figures
    shares: Figures


def em_assisted(batch: Batch) -> Floats:
    found = batch.shared(composite)
    values = from_means(found.means.values, found.shares.values, batch.population.size)
    if (thin := too_thin(batch)).any():
        values[:, -2:] = np.where(
            thin, batch.shared(undivided).shared(em_assisted)[:, -2:], values[:, -2:]
        )
    return values


def composite(batch: Batch) -> Composite:
    model, weights = batch.shared(corrected), batch.shared(full_weights)[:, None]
    shares_of, means_of = model.shares.values[..., None], model.means.values[..., None]
    levels = means_of - _origin(batch)[..., None]

    def terms(figures: Figures) -> Floats:
        """The terms of the figures' design variance, which is the sum of their squares."""
        return batch.variance.terms(figures.residuals * weights)

    shares, share_terms, mean_terms = model.shares, terms(model.shares), terms(model.means)
    # The logits can fall back on the direct shares by themselves, but they know nothing of strata.
    if len(batch.survey.scheme.stratum_starts) > 1 and not batch.population.domain_known:
        direct = _direct(batch, batch.members)
        gains = terms(direct) - share_terms
        # One weight serves all shares, so that they still add up to 1. It owes nothing to y.
        weight = _composite_weight([(share_terms, gains)], common=True)
        shares = _combined(direct, shares, weight)
        share_terms += (1 - weight[..., None]) * gains

    inverse_sizes = divide(1.0, batch.population.size * shares_of, fill=0.0)
    residuals = batch.members * (batch.y[:, None] - means_of) * inverse_sizes
    direct = Figures(batch.moments.mean[..., -1], residuals)
    gains = terms(direct) - mean_terms
    total_terms = shares_of * mean_terms + levels * share_terms
    weight = _composite_weight([(mean_terms, gains), (total_terms, shares_of * gains)])
    means = _combined(direct, model.means, weight)
    mean_terms += (1 - weight[..., None]) * gains
    # A correction that was set aside may be the very reason why the domains miss the population.
    errors = _products(mean_terms, mean_terms) + (means.values - model.means.values) ** 2

    direct, own = _direct(batch, batch.y[:, None]), terms(model.population)
    weight = _composite_weight([(own, terms(direct) - own)])
    means = _benchmarked(batch, means, errors, shares, _combined(direct, model.population, weight))
    return Composite(_within_range(batch, means, shares), shares)


def _origin(batch: Batch) -> Floats:
    """The sample's extreme y (B, 1) that is nearer to its mean.

    Totals are judged from there, so that the weights follow a shift of y. For sizes it is about 0.
    """
    y, known = batch.y, batch.known
    low, high = y.min(1, where=known, initial=y.max()), y.max(1, where=known, initial=y.min())
    mean = divide(y.sum(axis=1), known.sum(axis=1), fill=0.0)
    return np.where(mean - low <= high - mean, low, high)[:, None]


def _direct(batch: Batch, values: Floats | Flags) -> Figures:
    """The population's means of `values` (B, G, n): sampled units as they are, and the rest alike.

    Each primary unit is left out of its own residual, or a heavy one would make them look exact.
    """
    size, clusters = batch.population.size, batch.variance.clusters
    excess = batch.shared(excess_weights)
    drawn, parts = batch.samples.multipliers, divide(excess, excess.sum(axis=1, keepdims=True), 0.0)
    means = weighted_sums(values, drawn + (size - drawn.sum(axis=1, keepdims=True)) * parts) / size
    kept = 1 - np.minimum(parts if clusters is None else clusters.shared(parts), MOST_LEVERAGE)
    return Figures(means, (values - means[..., None]) / (size * kept[:, None]))


def _composite_weight(effects: list[tuple[Floats, Floats]], common: bool = False) -> Floats:
    """The largest β up to 1 that does no worse than β = 0, by the sum of relative variances.

    Each of the `effects` is a figure's terms at β = 1, and what they gain at β = 0. A variance is
    quadratic in β, so that largest β is twice the best one.
    """
    slope, curvature = np.zeros((2, *effects[0][0].shape[:2]))
    for own, gains in effects:
        variance, gain = _products(own, own), _products(gains, gains)
        covariance = _products(own, gains)
        least = np.minimum(variance, variance + 2 * covariance + gain).clip(0) + 1e-14 * variance
        slope += divide(covariance + gain, least, fill=0.0)
        curvature += divide(gain, least, fill=0.0)
    if common:
        slope, curvature = slope.sum(axis=1, keepdims=True), curvature.sum(axis=1, keepdims=True)
    weight = divide(2 * slope, curvature, fill=1.0).clip(0, 1)
    return np.where(weight < 1e-9, 0.0, weight)


def _products(terms: Floats, others: Floats) -> Floats:
    return np.einsum("bkt,bkt->bk", terms, others)


def _combined(direct: Figures, model: Figures, weight: Floats) -> Figures:
    return Figures(
        (1 - weight) * direct.values + weight * model.values,
        (1 - weight[..., None]) * direct.residuals + weight[..., None] * model.residuals,
    )


def _benchmarked(
    batch: Batch, means: Figures, errors: Floats, shares: Figures, population: Figures
) -> Figures:
    """Make the means add up to the population's. Each moves with its share and squared `errors`."""
    levels = np.where(batch.counts > 0, means.values - population.values, 0.0)
    gap = -(shares.values * levels).sum(axis=1, keepdims=True)
    claims = shares.values * errors
    parts = divide(claims, (shares.values * claims).sum(axis=1, keepdims=True), fill=0.0)
    parts *= ~too_thin(batch)
    levels += parts * gap
    summed = shares.values[..., None] * means.residuals + levels[..., None] * shares.residuals
    residuals = population.residuals - summed.sum(axis=1, keepdims=True)
    return Figures(means.values + parts * gap, means.residuals + parts[..., None] * residuals)


def _within_range(batch: Batch, means: Figures, shares: Figures) -> Figures:
    """Where the sampled y all have one sign, the unsampled units' sum has no other."""
    sums = weighted_sums(batch.members, batch.y * batch.observed)
    bound = divide(sums, batch.population.size * shares.values, fill=0.0)
    least = np.where(batch.y.min(axis=1, keepdims=True) >= 0, bound, -np.inf)
    most = np.where(batch.y.max(axis=1, keepdims=True) <= 0, bound, np.inf)
    return Figures(means.values.clip(least, most), means.residuals)
