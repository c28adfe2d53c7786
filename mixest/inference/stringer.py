"""Stringer's (1963) upper bound for a total of misstatements, in a sample drawn by book value."""

import numpy as np
from scipy.special import betaincinv

from mixest.arrays import Floats


def stringer_bound(taints: Floats, book_total: float, confidence: float) -> float:
    """B [p₀ + Σ (p_j − p_{j−1}) t_j], for the `taints` t = y / x in falling order.

    p_j is the one-sided upper limit of a binomial proportion with j events in the sample.
    """
    size, found = len(taints), np.sort(taints[taints > 0])[::-1]
    events = np.arange(len(found) + 1)
    limits = np.where(events < size, betaincinv(events + 1, size - events, confidence), 1.0)
    return float(book_total * (limits[0] + np.diff(limits) @ found))
