"""Step 5: take as much of the model as the design rewards, and make the figures agree."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.assisted.correction import (
    Figures,
    corrected,
    full_weights,
    stands_for,
    weighted_sums,
)
from mixest.estimators.assisted.known import too_thin, undivided
from mixest.estimators.batch import Batch
from mixest.estimators.targets import from_means
from mixest.models.multinomial import MOST_LEVERAGE

# β starts from 1 with the weight of this many units or clusters, since a few misjudge it.
TRUST = 5.0


@dataclass(frozen=True, eq=False)
class Balanced:
    """The parts (B, 1) are the β of the shares and of the population's mean."""

    means: Figures
    shares: Figures
    share_part: Floats
    population_part: Floats


def em_assisted(batch: Batch) -> Floats:
    found = batch.shared(balanced)
    values = from_means(found.means.values, found.shares.values, batch.population.size)
    if (thin := too_thin(batch)).any():
        values[:, -2:] = np.where(
            thin, batch.shared(undivided).shared(em_assisted)[:, -2:], values[:, -2:]
        )
    return values


def balanced(batch: Batch) -> Balanced:
    model, size = batch.shared(corrected), batch.population.size
    members, y, others = batch.members, batch.y[:, None], batch.shared(stands_for)
    sampled = batch.counts.sum(axis=1, keepdims=True)

    rest = divide(weighted_sums(members, others), others.sum(axis=1, keepdims=True), fill=0.0)
    plain = (batch.counts + (size - sampled) * rest) / size
    # Each unit is left out here too, or a heavy one would make the direct shares look exact.
    clusters, draws = batch.variance.clusters, batch.counts
    left_out = others if clusters is None else clusters.shared(others)
    kept = 1 - np.minimum(
        divide(left_out, others.sum(axis=1, keepdims=True), fill=0.0), MOST_LEVERAGE
    )
    if clusters is not None:
        draws, sampled = (
            (clusters.sums(members) > 0).sum(axis=2),
            np.full_like(sampled, clusters.count),
        )
    direct = Figures(plain, (members - plain[..., None]) / (size * kept[:, None]))
    # One β serves all shares, so that they still add up to 1.
    share_part = _part(batch, direct, model.shares, sampled)
    share_part = np.maximum(share_part, batch.population.domain_known)
    shares = _blended(direct, model.shares, share_part)

    inverse_sizes = divide(1.0, size * model.shares.values, fill=0.0)[..., None]
    residuals = members * (y - model.means.values[..., None]) * inverse_sizes
    direct = Figures(batch.moments.mean[..., -1], residuals)
    # The errors of the model's share and mean cancel in its total, so a mean keeps up with it.
    part = np.maximum(_part(batch, direct, model.means, draws), share_part)
    means = _blended(direct, model.means, part)

    direct = _direct_mean(batch)
    part = _part(batch, direct, model.population, sampled)
    means = _benchmarked(batch, means, shares, _blended(direct, model.population, part))
    return Balanced(_possible(batch, means, shares), shares, share_part, part)


def _direct_mean(batch: Batch) -> Figures:
    """Horvitz–Thompson for y less the origin that gives it the least design variance.

    That is hard to beat where π follows y, and unlike the plain sum it follows a shift of y.
    """
    size, weights = batch.population.size, batch.shared(full_weights)
    others = batch.shared(stands_for)
    origin = divide(weighted_sums(batch.y[:, None], others), others.sum(axis=1)[:, None], fill=0.0)
    y = batch.y[:, None] - origin[..., None]
    covariance, variance = _regression(batch, y, np.ones_like(y))
    # Where the weights miss N by more than their spread explains, that spread is no guide.
    missed = (weights.sum(axis=1, keepdims=True) - size) ** 2 / 9
    shift = divide(covariance, np.maximum(variance, missed) + 1e-12 * size**2, fill=0.0)
    y -= shift[..., None]
    return Figures(origin + shift + weighted_sums(y, weights) / size, y / size)


def _part(batch: Batch, direct: Figures, model: Figures, counts: Integers) -> Floats:
    """The β from 0 to 1 of least design variance; a common one where `counts` is (B, 1)."""
    gain = direct.residuals - model.residuals
    terms = np.array([*_regression(batch, direct.residuals, gain), _variance(batch, direct)])
    if counts.shape[1] == 1:
        terms = terms.sum(axis=2, keepdims=True)
    covariance, variance, direct_variance = terms
    start = TRUST * direct_variance / np.maximum(counts, 1)
    return divide(covariance + start, variance + start, fill=1.0).clip(0, 1)


def _blended(direct: Figures, model: Figures, part: Floats) -> Figures:
    return Figures(
        (1 - part) * direct.values + part * model.values,
        (1 - part[..., None]) * direct.residuals + part[..., None] * model.residuals,
    )


def _benchmarked(batch: Batch, means: Figures, shares: Figures, population: Figures) -> Figures:
    """Make the domains add up to the population; the least certain means give way the most."""
    levels = np.where(batch.counts > 0, means.values - population.values, 0.0)
    gap = -(shares.values * levels).sum(axis=1, keepdims=True)
    claims = shares.values * _variance(batch, means)
    parts = divide(claims, (shares.values * claims).sum(axis=1, keepdims=True), fill=0.0)
    parts *= ~too_thin(batch)
    levels += parts * gap
    summed = shares.values[..., None] * means.residuals + levels[..., None] * shares.residuals
    residuals = population.residuals - summed.sum(axis=1, keepdims=True)
    return Figures(means.values + parts * gap, means.residuals + parts[..., None] * residuals)


def _possible(batch: Batch, means: Figures, shares: Figures) -> Figures:
    """Where the sampled y all have one sign, the unsampled units' sum has no other."""
    sums = weighted_sums(batch.members, batch.y)
    bound = divide(sums, batch.population.size * shares.values, fill=0.0)
    least = np.where(batch.y.min(axis=1, keepdims=True) >= 0, bound, -np.inf)
    most = np.where(batch.y.max(axis=1, keepdims=True) <= 0, bound, np.inf)
    return Figures(means.values.clip(least, most), means.residuals)


def _regression(batch: Batch, residuals: Floats, others: Floats) -> tuple[Floats, Floats]:
    weights = batch.shared(full_weights)[:, None]
    weighted = others * weights
    return batch.variance.regression(
        weighted if residuals is others else residuals * weights, weighted
    )


def _variance(batch: Batch, figures: Figures) -> Floats:
    return _regression(batch, figures.residuals, figures.residuals)[1]
