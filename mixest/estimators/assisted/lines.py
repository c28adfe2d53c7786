"""The lines μ_h(x) with which `em_assisted` predicts y in each domain."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.assisted.membership import (
    BORROWED,
    family_moments,
    family_points,
    pooled_covariance,
    spread_bound,
    survey_family,
    unit_scale,
)
from mixest.estimators.batch import Batch
from mixest.mixture.moments import Moments, inverse_covariance, regression_slopes

# A domain's slope borrows this many units of the common slope, if its scatter is the average one.
_SLOPE_BORROWED = 6.0
# A line in a skewed x extrapolates far into its tail. So it replaces the line in log x only where
# its log-likelihood is higher by this much.
_PLAIN_EVIDENCE = 2.0
_X = slice(None, -1)


@dataclass(frozen=True, eq=False)
class Lines:
    """μ_h = `level` + `slopes`′ (u − `centre`), where u is the standardised x.

    In the samples `on_logs` (B), u is on the family's scale instead. `precision` (B, H, q, q)
    turns a domain's sums of products into its slopes.
    """

    level: Floats
    centre: Floats
    slopes: Floats
    precision: Floats
    on_logs: Flags

    def regressors(self, plain: Floats, logged: Floats) -> Floats:
        """u, from its two versions; the first axis is the batch."""
        return np.where(self.on_logs[:, None, None], logged, plain) if self.on_logs.any() else plain

    def rises(self, regressors: Floats) -> Floats:
        """μ_h less the level, (B, H, M), at `regressors` (B, q, M)."""
        return self.slopes @ regressors - (self.slopes * self.centre).sum(axis=2, keepdims=True)


def assisted_lines(batch: Batch) -> Lines:
    plain, plain_squares = _shrunken_lines(batch, batch.moments)
    if not batch.survey.shared(survey_family).logged.any():
        return plain
    logged, logged_squares = _shrunken_lines(batch, batch.shared(family_moments))
    handicap = np.exp(2 * _PLAIN_EVIDENCE / np.maximum(batch.counts.sum(axis=1), 1))
    better = logged_squares < plain_squares * handicap
    return Lines(
        plain.level,
        np.where(better[:, None, None], logged.centre, plain.centre),
        np.where(better[:, None, None], logged.slopes, plain.slopes),
        np.where(better[:, None, None, None], logged.precision, plain.precision),
        better,
    )


def sample_regressors(batch: Batch) -> Floats:
    return batch.shared(assisted_lines).regressors(batch.x, batch.shared(family_points))


def _shrunken_lines(batch: Batch, moments: Moments) -> tuple[Lines, Floats]:
    """Shrink from the whole sample's slope to the common one within domains, then to each one's.

    Also returns the residual sum of squares (B).
    """
    counts = moments.weight * batch.shared(unit_scale)
    within = counts[..., None, None] * moments.covariance
    covariance = pooled_covariance(batch, moments)
    pooled = covariance[:, _X, _X]
    shares = divide(counts, counts.sum(axis=1, keepdims=True), fill=0.0)
    gaps = moments.mean - np.einsum("bh,bhi->bi", shares, moments.mean)[:, None]
    whole = within.sum(axis=1) + np.einsum("bh,bhi,bhj->bij", counts, gaps, gaps)
    overall = regression_slopes(whole[:, _X, _X], whole[:, -1, _X])
    common, _ = _towards(within.sum(axis=1), BORROWED * pooled, overall)
    borrowed = _SLOPE_BORROWED * _relative_scatter(batch, within)
    bound = spread_bound(batch, moments.covariance[..., -1, -1:], covariance[:, -1, -1:])
    slopes, precision = _towards(
        within, borrowed[..., None, None] * pooled[:, None], common[:, None] * bound
    )
    on_logs = np.zeros(len(counts), dtype=bool)
    lines = Lines(moments.mean[..., -1], moments.mean[..., _X], slopes, precision, on_logs)
    return lines, _residual_squares(within, slopes).sum(axis=1)


def _towards(sums: Floats, prior: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Regress on `sums` of squares, with `prior` sums of squares of x that follow `slopes`."""
    precision = inverse_covariance(sums[..., _X, _X] + prior)
    products = sums[..., _X, -1:] + prior @ slopes[..., None]
    return (precision @ products)[..., 0], precision


def _relative_scatter(batch: Batch, within: Floats) -> Floats:
    """Each domain's residual variance over the pooled one, (B, H).

    A domain whose y hardly varies must not inherit a steep slope from the others.
    """
    own = regression_slopes(within[..., _X, _X], within[..., -1, _X])
    degrees = np.maximum(batch.counts - within.shape[-1], 0)
    squares = _residual_squares(within, own) * (degrees > 0)
    # The floor keeps rounding error from deciding where the lines fit exactly.
    squares = squares + 1e-9 * within[..., -1, -1].sum(axis=1, keepdims=True) * degrees
    parts = divide(squares, squares.sum(axis=1, keepdims=True), fill=0.0)
    return np.minimum((parts * degrees.sum(axis=1, keepdims=True) + 0.3) / (degrees + 0.3), 3.0)


def _residual_squares(within: Floats, slopes: Floats) -> Floats:
    coefficients = np.concatenate([-slopes, np.ones_like(slopes[..., :1])], axis=-1)
    return np.maximum(np.einsum("bhi,bhij,bhj->bh", coefficients, within, coefficients), 0)
