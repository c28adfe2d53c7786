"""Step 2: the mean μ_h(x) and the variance σ²_h(x) of y in each domain."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide, product
from mixest.estimators.assisted.constants import GOOD_FIT, PRIOR_UNITS, WEAK_PENALTY
from mixest.estimators.assisted.covariates import INDICATOR_SPREAD, Covariates, Range
from mixest.estimators.assisted.kernels import MOST_GROWTH, RegressionArrays
from mixest.estimators.assisted.leaving_out import Lines, left_out_residuals
from mixest.models.moments import domain_moments, inverse_covariance
from mixest.models.multinomial import probabilities
from mixest.sampling.sample import Sample

_SCORING_STEPS = 4


@dataclass(frozen=True, eq=False)
class MeanFunction:
    """μ_h = ȳ_h + `offset` + `slopes`′ x, for `offset` (B, H) and `slopes` (B, H, q).

    y is measured from the direct mean ȳ_h throughout, which keeps a huge y from costing digits.
    """

    offset: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class VarianceFunction:
    """σ²_h = `level`_h · exp(`growth`′ t), for `level` (B, H) and `growth` (B, 1, q)."""

    level: Floats
    growth: Floats

    def factors(self, points: Covariates) -> Floats:
        """σ² over the level, (B, 1, M)."""
        logs = product(self.growth, points.t)
        return np.exp(logs.clip(-MOST_GROWTH, MOST_GROWTH, out=logs), out=logs)


@dataclass(frozen=True, eq=False)
class Regression:
    """`left_out` (B, n) is each sampled unit's residual from the fit without its primary unit.

    Beyond the sample's `range` the slopes are multiplied by `slope_factor` (B), from 0 to 1.
    """

    mean: MeanFunction
    variance: VarianceFunction
    left_out: Floats
    range: Range
    slope_factor: Floats

    def deviations(self, points: Covariates) -> Floats:
        """μ_h − ȳ_h, (B, H, M)."""
        x = points.x
        if x.ndim == 2:
            x = x - (1 - self.slope_factor[:, None, None]) * self.range.excess(x)
        return self.mean.offset[..., None] + product(self.mean.slopes, x)

    def arrays(self) -> RegressionArrays:
        parts = (*vars(self.mean).values(), *vars(self.variance).values())
        parts += (self.range.low, self.range.high, self.slope_factor)
        return RegressionArrays(*(np.ascontiguousarray(part, dtype=float) for part in parts))


def fit_regression(sample: Sample, points: Covariates) -> Regression:
    """Fit with the design weights w, and then with w / σ², so that noisy units count less."""
    weights = sample.weights * sample.unit_scale
    residuals = averaged_lines(sample, points.x, sample.centred_y, weights)[1]
    variance = _variance_function(sample, points, weights, residuals)
    # A domain that its line fits exactly must not take all the weight.
    levels = divide(variance.level, variance.level.max(axis=1, keepdims=True), fill=1.0) + 1e-6
    precisions = weights / sample.of_own_domain(levels) / variance.factors(points)[:, 0]
    precisions *= divide(weights.sum(axis=1), precisions.sum(axis=1), fill=0.0)[:, None]
    mean, left_out = averaged_lines(sample, points.x, sample.centred_y, precisions)
    left, spread = ((weights * each**2).sum(axis=1) for each in (left_out, sample.centred_y))
    slope_factor = ((1 - divide(left, spread, fill=0.0)) / GOOD_FIT).clip(0, 1)
    return Regression(mean, variance, left_out, Range.of(sample, points.x), slope_factor)


def averaged_lines(
    sample: Sample, covariates: Floats, response: Floats, weights: Floats
) -> tuple[MeanFunction, Floats]:
    """Two ridge regressions, averaged by their left-out likelihood, and the left-out residuals.

    One draws each domain's slopes towards the common ones, and the other towards 0.
    """
    records = sample.records
    values = np.concatenate([covariates, response[:, None]], axis=1)
    moments = domain_moments(values, sample.codes, weights, records.domain_count)
    sums = moments.weight[..., None, None] * moments.covariance
    squares, products = sums[..., :-1, :-1], sums[..., :-1, -1:]
    pooled = squares.sum(axis=1, keepdims=True)
    degrees = np.maximum(np.maximum(sample.counts - 1, 0).sum(axis=1), 1)[:, None, None, None]
    # A rare level is drawn in as hard as a common one, and never left wholly to its own few units.
    rows = np.arange(pooled.shape[-1])
    indicators = np.diag((rows >= records.numeric_count) & (rows < len(records.x)))
    # A domain may show nothing of π but what x shows too, and must then give it no slope.
    of_design = np.diag(rows >= len(records.x)) * WEAK_PENALTY
    if of_design.any():
        whole = domain_moments(covariates, np.zeros_like(sample.codes), weights, 1)
        of_design = of_design * whole.covariance
    prior = PRIOR_UNITS * np.where(indicators, INDICATOR_SPREAD**2, pooled / degrees) + of_design
    own = inverse_covariance(squares + prior)
    common = own @ prior @ inverse_covariance(pooled + indicators + of_design)

    borrowing = np.array([common, np.zeros_like(own)])
    slopes = (own @ products + borrowing @ products.sum(axis=1, keepdims=True))[..., 0]
    lines = Lines(moments.mean, divide(1.0, moments.weight, fill=0.0), slopes, own, borrowing)
    residuals, left = left_out_residuals(sample, values, weights, lines)
    # The floor keeps rounding error from deciding where the lines fit exactly.
    left += 1e-12 * sums[..., -1, -1] + 1e-300
    model_weights = probabilities(-(sample.counts * np.log(left)).sum(axis=2)[None] / 2)[0]
    averaged = np.einsum("cb,cbhq->bhq", model_weights, slopes)
    offset = moments.mean[..., -1] - (averaged * moments.mean[..., :-1]).sum(axis=2)
    return MeanFunction(offset, averaged), np.einsum(
        "cb,cbn->bn", model_weights, residuals
    ) * sample.responded


def _variance_function(
    sample: Sample, points: Covariates, weights: Floats, residuals: Floats
) -> VarianceFunction:
    """A ridge gamma regression of the squared residuals, with each domain's level profiled out."""
    domains = sample.records.domain_count
    plain = domain_moments(points.t, sample.codes, weights, domains)
    squares = weights * residuals**2
    found = VarianceFunction(plain.weight, np.zeros_like(plain.mean[:, :1]))
    tilted = domain_moments(points.t, sample.codes, squares, domains)
    for _ in range(_SCORING_STEPS):
        halves = plain.weight * (tilted.weight > 0) / 2
        gradient = halves[:, None] @ (tilted.mean - plain.mean) - PRIOR_UNITS * found.growth
        # Midway between the observed and the expected information, a step does not overshoot.
        information = np.einsum("bh,bhij->bij", halves, tilted.covariance + plain.covariance) / 2
        information += PRIOR_UNITS * np.eye(information.shape[1])
        step = np.linalg.solve(information, gradient.mT).mT
        found = VarianceFunction(found.level, found.growth + step)
        scaled = squares / found.factors(points)[:, 0]
        tilted = domain_moments(points.t, sample.codes, scaled, domains)
    return VarianceFunction(divide(tilted.weight, plain.weight, fill=0.0), found.growth)
