"""Measures of accuracy over replications, each with its Monte Carlo standard error.

Arrays have a row for each replication and a column for each target; NaN marks a failure.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide

# An error below this share of the true value is rounding, as in a census.
_ROUNDING = 1e-13
# A paired difference within this many of its standard errors may be chance.
ERRORS = 2


@dataclass(frozen=True, eq=False)
class SamplingDistribution:
    """One estimator's estimates of one target, and the errors of their intervals' ends."""

    values: Floats
    below: Floats
    above: Floats

    @property
    def missed(self) -> Flags:
        return (self.below > 0) | (self.above < 0)


def errors_of(values: Floats, truth: Floats, spread: Floats) -> Floats:
    """Estimates less the truth. `spread` is each target's natural scale, for a truth of zero."""
    # With each target in one stretch of memory, the sums over replications are far quicker.
    errors = np.subtract(values, truth, order="F")
    errors[np.abs(errors) <= _ROUNDING * (np.abs(truth) + spread)] = 0
    return errors


def mean_with_error(values: Floats) -> tuple[Floats, Floats]:
    missing = np.isnan(values)
    count = _usable_counts(missing)
    mean = divide(_zeroed(values, missing).sum(axis=0), count)
    gaps = _zeroed(values - mean, missing)
    return mean, np.sqrt(divide(np.einsum("rk,rk->k", gaps, gaps), count * (count - 1.0)))


def paired_ratio(losses: Floats, baseline: Floats) -> tuple[Floats, Floats]:
    """The ratio of two mean losses on the samples where both exist, and its error.

    The error is the delta method's for paired samples: that of the mean of loss − ratio · baseline,
    over the mean of the baseline.
    """
    missing = np.isnan(losses + baseline)
    own, other = (_zeroed(part, missing) for part in (losses, baseline))
    total, count = other.sum(axis=0), _usable_counts(missing)
    ratio = divide(own.sum(axis=0), total)
    gaps = own - ratio * other
    squares = np.einsum("rk,rk->k", gaps, gaps) * divide(count, count - 1.0)
    error = divide(np.sqrt(squares), total)
    # Estimators that agree but for rounding have a ratio without error.
    return ratio, np.where(error < 1e-11 * ratio, 0.0, error)


def mse_ratio(errors: Floats, baseline: Floats) -> tuple[Floats, Floats]:
    return paired_ratio(errors**2, baseline**2)


def accuracy(errors: Floats, baseline: Floats, unit: Floats) -> dict[str, np.ndarray]:
    """Dividing by each target's `unit` first keeps fourth powers within floating-point range."""
    errors = errors / unit
    efficiency, efficiency_error = mse_ratio(errors, baseline / unit)
    bias, bias_error = mean_with_error(errors)
    mse, mse_error = mean_with_error(errors**2)
    rmse = np.sqrt(mse)
    usable = _usable_counts(np.isnan(errors))
    return {
        "efficiency": 100 * efficiency,
        "efficiency_mcse": 100 * efficiency_error,
        "bias": bias * unit,
        "bias_mcse": bias_error * unit,
        "bias_ratio": 100 * divide(np.abs(bias), rmse, fill=0.0),
        "rmse": rmse * unit,
        "rmse_mcse": divide(mse_error, 2 * rmse, fill=0.0) * unit,
        "usable": usable,
        "failed": len(errors) - usable,
    }


def interval_quality(below: Floats, above: Floats) -> dict[str, np.ndarray]:
    """Coverage and width, from the errors of the intervals' two ends."""
    widths = above - below
    missing = np.isnan(widths)
    coverage, coverage_error = mean_with_error(
        np.where(missing, np.nan, (below <= 0) & (above >= 0))
    )
    width, width_error = mean_with_error(widths)
    return {
        "coverage": 100 * coverage,
        "coverage_mcse": 100 * coverage_error,
        "width": width,
        "width_mcse": width_error,
        "intervals": _usable_counts(missing),
    }


def _usable_counts(missing: Flags) -> Integers:
    """Mostly nothing is missing, and then neither this nor `_zeroed` has any work."""
    if missing.any():
        return (~missing).sum(axis=0)
    return np.full(missing.shape[1:], len(missing))


def _zeroed(values: Floats, missing: Flags) -> Floats:
    return np.where(missing, 0, values) if missing.any() else values
