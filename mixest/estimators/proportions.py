"""Keep a proportion's estimates and intervals within 0 and 1."""

import numpy as np
from scipy.special import expit, logit

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.targets import Layout, from_means


def possible(values: Floats, layout: Layout) -> Floats:
    """Cut the means (B, K) to 0 and 1, and let the totals follow."""
    means = values[:, layout.means]
    outside = ((means < 0) | (means > 1)).any(axis=1, keepdims=True)
    values = np.where(
        outside, from_means(means.clip(0, 1), values[:, layout.shares], layout.size), values
    )
    values[:, -2:] = values[:, -2:].clip(0, [1, layout.size])
    return values


def proportion_intervals(
    values: Floats,
    reaches: Floats,
    agreed: Flags,
    degrees: Integers,
    layout: Layout,
    confidence: float,
) -> tuple[Floats, Floats]:
    """Means get the logit interval of R's `svyciprop`, from Student's half-widths `reaches`.

    That has no width where all answers have `agreed`, or at 0 and 1. There the interval also holds
    Clopper and Pearson's, for one unit more than the degrees of freedom.
    """
    low, high = values - reaches, values + reaches
    means = [*range(layout.domain_count), -2]
    own, reach = values[:, means], reaches[:, means]
    inner = own.clip(1e-9, 1 - 1e-9)
    at_end = (inner != own) & ((reach > 0) | agreed[:, means])
    spread = np.where(inner == own, reach / (inner * (1 - inner)), 0 * reach)
    edge = 1 - ((1 - confidence) / 2) ** (1 / (degrees[:, means] + 1))
    edge, widened = np.maximum(edge, reach), at_end | agreed[:, means]
    below, above = (
        np.where(spread == 0, own, expit(logit(inner) + sign * spread)) for sign in (-1, 1)
    )
    low[:, means] = np.where(widened, np.minimum(own - edge, own), below).clip(0, 1)
    high[:, means] = np.where(widened, np.maximum(own + edge, own), above).clip(0, 1)

    # A total is its mean times a size, where that is exact or the answers leave no other error.
    totals, sizes = layout.totals, layout.size * values[:, layout.shares]
    follows = (reaches[:, layout.shares] == 0) | (widened[:, :-1] & (own[:, :-1] < 0.5))
    for end in (low, high):
        end[:, totals] = np.where(follows, sizes * end[:, layout.means], end[:, totals]).clip(
            0, layout.size
        )
        # A user's estimator may give only one of the two.
        both = ~np.isnan(values[:, -2:]).any(axis=1)
        end[both, -1] = layout.size * end[both, -2]
    return low, high
