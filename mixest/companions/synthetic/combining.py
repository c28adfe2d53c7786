"""Inference from several synthetic data sets."""

import numpy as np
from scipy.special import stdtrit

from mixest.arrays import Floats, divide
from mixest.estimators.method import CONFIDENCE


def combine(estimates: Floats, variances: Floats) -> dict[str, np.ndarray]:
    """Equations 1 and 2, along the first axis, which has the M data sets.

    T = (1 + 1 / M) b − v̄ can come out negative. Then (1 + 1 / M) b, which is too large by v̄ on
    average, takes its place, with M − 1 degrees of freedom.
    """
    count, mean = len(estimates), estimates.mean(axis=0)
    between, within = (1 + 1 / count) * estimates.var(axis=0, ddof=1), variances.mean(axis=0)
    negative = (within >= between) & (within > 0)
    within = np.where(negative, 0, within)
    degrees = np.maximum((count - 1) * (1 - divide(within, between, fill=0.0)) ** 2, 1)
    error = np.sqrt(between - within)
    margin = stdtrit(degrees, (1 + CONFIDENCE) / 2) * error
    ends = {"ci_low": mean - margin, "ci_high": mean + margin}
    return {"estimate": mean, "se": error, **ends, "variance_replaced": negative}
