"""Step 5: combine the difference estimates with the direct ones, and benchmark the domains."""

import numpy as np

from mixest.arrays import Flags, Floats, divide, row_sums, weighted_sums
from mixest.estimators.assisted.correction import DifferenceEstimates, Linearised
from mixest.estimators.assisted.rows import combination
from mixest.models.newton import MOST_LEVERAGE
from mixest.sampling.sample import Sample


def composite_estimates(
    sample: Sample, model: DifferenceEstimates, excess: Floats, size: int, benchmark: Flags
) -> tuple[Linearised, Linearised]:
    """The domains' means and shares. Those of the samples (B, 1) to `benchmark` add up."""
    weights = (excess + sample.multipliers)[:, None]
    shares_of, means_of = model.shares.values[..., None], model.means.values[..., None]

    def terms(estimates: Linearised) -> Floats:
        """The terms of their design variance, which is the sum of the squares."""
        return sample.variance.terms(estimates.residuals * weights)

    shares, share_terms, mean_terms = model.shares, terms(model.shares), terms(model.means)
    # The logits can fall back on the direct shares by themselves, but they know nothing of strata.
    if len(sample.scheme.stratum_starts) > 1 and not sample.records.domain_known:
        direct = _direct(sample, sample.members, excess, size)
        gains = terms(direct) - share_terms
        # One weight serves all shares, so that they still add up to 1. It owes nothing to y.
        weight = _composite_weight([(share_terms, gains)], common=True)
        shares = _combined(direct, shares, weight)
        share_terms += (1 - weight[..., None]) * gains

    inverse_sizes = divide(1.0, size * shares_of, fill=0.0)
    residuals = sample.members * (sample.y[:, None] - means_of) * inverse_sizes
    direct = Linearised(sample.domain_means, residuals)
    gains = terms(direct) - mean_terms
    levels = model.means.values - _origin(sample)
    total_terms = combination(model.shares.values, mean_terms, levels, share_terms)
    weight = _composite_weight([(mean_terms, gains), (total_terms, shares_of * gains)])
    means = _combined(direct, model.means, weight)
    mean_terms = combination(1.0, mean_terms, 1 - weight, gains)
    # A correction that was set aside may be the very reason why the domains miss the population.
    errors = _products(mean_terms, mean_terms) + (means.values - model.means.values) ** 2

    direct, own = _direct(sample, sample.y[:, None], excess, size), terms(model.population)
    population = _combined(
        direct, model.population, _composite_weight([(own, terms(direct) - own)])
    )
    means = _benchmarked(sample, means, errors * benchmark, shares, population)
    return _within_range(sample, means, size * shares.values), shares


def _origin(sample: Sample) -> Floats:
    """The sample's extreme y (B, 1) that is nearer to its mean.

    Totals are judged from there, so that the weights follow a shift of y. For sizes it is about 0.
    """
    y, known = sample.y, sample.responded
    low, high = y.min(1, where=known, initial=y.max()), y.max(1, where=known, initial=y.min())
    mean = divide(y.sum(axis=1), known.sum(axis=1), fill=0.0)
    return np.where(mean - low <= high - mean, low, high)[:, None]


def _direct(sample: Sample, values: Floats | Flags, excess: Floats, size: int) -> Linearised:
    """The population's means of `values` (B, G, n): sampled units as they are, and the rest alike.

    Each primary unit is left out of its own residual, or a heavy one would make them look exact.
    """
    drawn, clusters = sample.multipliers, sample.clusters
    parts = divide(excess, row_sums(excess), fill=0.0)
    means = weighted_sums(values, drawn + (size - row_sums(drawn)) * parts) / size
    kept = 1 - np.minimum(parts if clusters is None else clusters.totals(parts), MOST_LEVERAGE)
    return Linearised(means, (values - means[..., None]) / (size * kept[:, None]))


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


def _combined(direct: Linearised, model: Linearised, weight: Floats) -> Linearised:
    return Linearised(
        (1 - weight) * direct.values + weight * model.values,
        combination(1 - weight, direct.residuals, weight, model.residuals),
    )


def _benchmarked(
    sample: Sample, means: Linearised, errors: Floats, shares: Linearised, population: Linearised
) -> Linearised:
    """Make the means add up to the population's. Each moves by its share times its `errors`."""
    levels = np.where(sample.counts > 0, means.values - population.values, 0.0)
    gap = -(shares.values * levels).sum(axis=1, keepdims=True)
    loadings = shares.values * errors
    parts = divide(loadings, (shares.values * loadings).sum(axis=1, keepdims=True), fill=0.0)
    levels += parts * gap
    summed = combination(shares.values, means.residuals, levels, shares.residuals)
    residuals = population.residuals - row_sums(summed)
    return Linearised(
        means.values + parts * gap, combination(1.0, means.residuals, parts, residuals)
    )


def _within_range(sample: Sample, means: Linearised, sizes: Floats) -> Linearised:
    """Where the sampled y all have one sign, the unsampled units' sum has no other."""
    sums = weighted_sums(sample.members, sample.y * sample.distinct)
    bound = divide(sums, sizes, fill=0.0)
    least = np.where(sample.y.min(axis=1, keepdims=True) >= 0, bound, -np.inf)
    most = np.where(sample.y.max(axis=1, keepdims=True) <= 0, bound, np.inf)
    return Linearised(means.values.clip(least, most), means.residuals)
