"""Step 2: the mean μ_h(x) and the variance σ²_h(x) of y in each domain."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide, product
from mixest.estimators.assisted.places import INDICATOR_SPREAD, Places, sample_places
from mixest.estimators.batch import Batch, unit_scale
from mixest.models.moments import domain_moments, inverse_covariance
from mixest.models.multinomial import MOST_LEVERAGE, probabilities

# In sampled units: the pull of the common slope to 0, and of each domain's slope to the common
# one. The candidates suit slopes that are alike, unrelated, and weak.
PULLS = ((0.01, 4.0), (np.inf, 1.0), (20.0, 20.0))
# What a pull adds to the variances of x, so that auxiliaries that nearly coincide share a slope.
DIAGONAL = 0.3
# The ridge penalty on the growth of log σ², which a few large residuals would otherwise set.
SCATTER_PENALTY = 4.0
_SCATTER_STEPS = 4
# exp of this is far beyond any real ratio of variances, and still safe to multiply.
MOST_GROWTH = 60.0


@dataclass(frozen=True, eq=False)
class Lines:
    """μ_h = ȳ_h + `offset` + `slopes`′ x, for `offset` (B, H) and `slopes` (B, H, q).

    y is measured from the direct mean ȳ_h throughout, which keeps a huge y from costing digits.
    """

    offset: Floats
    slopes: Floats

    def rises(self, places: Places) -> Floats:
        """μ_h − ȳ_h, (B, H, M)."""
        return self.offset[..., None] + product(self.slopes, places.x)


@dataclass(frozen=True, eq=False)
class Scatter:
    """σ²_h = `level`_h · exp(`growth`′ t), for `level` (B, H) and `growth` (B, 1, q)."""

    level: Floats
    growth: Floats

    def factors(self, places: Places) -> Floats:
        """σ² over the level, (B, 1, M)."""
        logs = product(self.growth, places.t)
        return np.exp(logs.clip(-MOST_GROWTH, MOST_GROWTH, out=logs), out=logs)


@dataclass(frozen=True, eq=False)
class Regression:
    """`left_out` (B, n) is each sampled unit's residual from the fit without it."""

    lines: Lines
    scatter: Scatter
    left_out: Floats


def centred_y(batch: Batch) -> Floats:
    """y − ȳ_h, (B, n)."""
    return (batch.y - _own(batch, batch.moments.mean[..., -1])) * batch.known


def fit_regression(batch: Batch) -> Regression:
    """Fit with the design weights w, and then with w / σ², so that noisy units count less."""
    weights = batch.weights * batch.shared(unit_scale)
    scatter = _scatter(batch, weights, _averaged_lines(batch, weights)[1])
    # A domain that its line fits exactly must not take all the weight.
    levels = divide(scatter.level, scatter.level.max(axis=1, keepdims=True), fill=1.0) + 1e-6
    precisions = weights / _own(batch, levels) / scatter.factors(batch.shared(sample_places))[:, 0]
    precisions *= divide(weights.sum(axis=1), precisions.sum(axis=1), fill=0.0)[:, None]
    lines, left_out = _averaged_lines(batch, precisions)
    return Regression(lines, _scatter(batch, weights, left_out), left_out)


def _averaged_lines(batch: Batch, weights: Floats) -> tuple[Lines, Floats]:
    """The candidates, averaged by their leave-one-out likelihood, and the left-out residuals."""
    values = np.concatenate([batch.x, batch.shared(centred_y)[:, None]], axis=1)
    moments = domain_moments(values, batch.codes, weights, batch.population.domain_count)
    sums = moments.weight[..., None, None] * moments.covariance
    squares, products = sums[..., :-1, :-1], sums[..., :-1, -1:]
    pooled = squares.sum(axis=1, keepdims=True)
    degrees = np.maximum(np.maximum(batch.counts - 1, 0).sum(axis=1), 1)[:, None, None, None]
    one_unit = pooled / degrees * (1 + DIAGONAL * np.eye(pooled.shape[-1]))
    # A rare level is pulled as hard as a common one, and never left wholly to its own few units.
    indicators = np.diag(np.arange(pooled.shape[-1]) >= batch.population.amounts)
    one_unit = np.where(indicators, INDICATOR_SPREAD**2, one_unit)
    pooled = pooled + indicators

    members = batch.members.astype(float)
    gaps = values - moments.mean.mT @ members
    x, y = gaps[:, :-1], gaps[:, -1]
    by_domain = members[:, :, None] * x[:, None]
    alone = _own(batch, divide(1.0, moments.weight, fill=0.0))
    slopes, residuals = [], []
    for to_zero, to_common in PULLS:
        own = inverse_covariance(squares + to_common * one_unit)
        borrowed = np.zeros_like(own)
        if np.isfinite(to_zero):
            borrowed = own @ (
                to_common * one_unit @ inverse_covariance(pooled + to_zero * one_unit)
            )
        slopes.append((own @ products + borrowed @ products.sum(axis=1, keepdims=True))[..., 0])
        fitted = y - (slopes[-1].mT @ members * x).sum(axis=1)
        if (clusters := batch.variance.clusters) is None:
            distances = np.einsum("bhin,bin->bn", product(own + borrowed, by_domain), x)
            residuals.append(
                fitted / (1 - np.minimum(weights * (alone + distances), MOST_LEVERAGE))
            )
            continue
        # What its cluster's residuals add to a unit's fit; then the leverage along that direction.
        pulls = clusters.shared(by_domain * (weights * fitted)[:, None, None])
        moves = own @ pulls + borrowed @ pulls.sum(axis=1, keepdims=True)
        levels = (clusters.shared(members * (weights * fitted)[:, None]) * members).sum(axis=1)
        part = alone * levels + (moves * by_domain).sum(axis=(1, 2))
        along = divide(
            clusters.shared(weights * part**2), clusters.shared(weights * part * fitted), 0.0
        )
        residuals.append(fitted + part / (1 - along.clip(0, MOST_LEVERAGE)))

    left = (members @ (np.square(residuals) * weights)[..., None])[..., 0]
    # The floor keeps rounding error from deciding where the lines fit exactly.
    left += 1e-12 * sums[..., -1, -1] + 1e-300
    votes = probabilities(-(batch.counts * np.log(left)).sum(axis=2)[None] / 2)[0]
    averaged = np.einsum("cb,cbhq->bhq", votes, slopes)
    offset = moments.mean[..., -1] - (averaged * moments.mean[..., :-1]).sum(axis=2)
    return Lines(offset, averaged), np.einsum("cb,cbn->bn", votes, residuals) * batch.known


def _scatter(batch: Batch, weights: Floats, residuals: Floats) -> Scatter:
    """A gamma regression of the squared residuals, with each domain's level profiled out."""
    places, domains = batch.shared(sample_places), batch.population.domain_count
    plain = domain_moments(places.t, batch.codes, weights, domains)
    squares = weights * residuals**2
    scatter = Scatter(plain.weight, np.zeros_like(plain.mean[:, :1]))
    tilted = domain_moments(places.t, batch.codes, squares, domains)
    for _ in range(_SCATTER_STEPS):
        halves = plain.weight * (tilted.weight > 0) / 2
        gradient = halves[:, None] @ (tilted.mean - plain.mean) - SCATTER_PENALTY * scatter.growth
        # Midway between the observed and the expected information, a step does not overshoot.
        information = np.einsum("bh,bhij->bij", halves, tilted.covariance + plain.covariance) / 2
        information += SCATTER_PENALTY * np.eye(information.shape[1])
        scatter = Scatter(
            scatter.level, scatter.growth + np.linalg.solve(information, gradient.mT).mT
        )
        tilted = domain_moments(
            places.t, batch.codes, squares / scatter.factors(places)[:, 0], domains
        )
    return Scatter(divide(tilted.weight, plain.weight, fill=0.0), scatter.growth)


def _own(batch: Batch, values: Floats) -> Floats:
    """Each unit's own domain's entry (B, n) of `values` (B, H)."""
    return values.take(batch.codes + values.shape[1] * np.arange(len(values))[:, None])
