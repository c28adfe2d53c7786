"""Which donors are near a unit, and the weighted choice among them."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers, divide

# Fewer would blur unequal weights and the clusters' likeness, and more the relation to x.
NEIGHBOURS = 12
_LEAST_RELEVANCE = 0.2
_BALANCING_STEPS = 5
# Random positions on a further axis, this short, break ties and do nothing else.
_TIE_BREAK = 1e-7


def positions(x: Floats, y: Floats, codes: Integers, generator: np.random.Generator) -> Floats:
    """Places (M, q + 1) for the columns of `x`, of which the last n have `y` and domain `codes`.

    An auxiliary counts by its ranks, times its rank correlation with y or with the domain.
    """
    places, y_scores = np.empty((x.shape[1], len(x) + 1)), mid_ranks(y)
    y_scores -= y_scores.mean()
    for axis, row in enumerate(x):
        ranks = mid_ranks(row)
        own = ranks[-len(y) :] - ranks[-len(y) :].mean()
        with_y = divide((own @ y_scores) ** 2, y_scores @ y_scores, fill=0.0)
        with_domain = (np.bincount(codes, own) ** 2 / np.bincount(codes).clip(1)).sum()
        relevance = np.sqrt(divide(max(float(with_y), with_domain), own @ own, fill=0.0))
        places[:, axis] = ranks * max(float(relevance), _LEAST_RELEVANCE)
    places[:, -1] = _TIE_BREAK * generator.random(len(places))
    return places


def mid_ranks(values: Floats) -> Floats:
    """Between 0 and 1, and equal for equal values."""
    _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((counts.cumsum() - counts / 2) / len(values))[levels]


def nearest(
    donors: Floats, donor_groups: Integers, places: Floats, groups: Integers, count: int
) -> Integers:
    """For each of the `places` (M, ·), the `count` nearest `donors` of its group; -1 if fewer."""
    from scipy.spatial import KDTree  # Slow to import, and rarely needed.

    found = np.full((len(places), count), -1, dtype=np.int32)
    for group in np.unique(donor_groups):
        own, asking = np.flatnonzero(donor_groups == group), np.flatnonzero(groups == group)
        ranks = range(1, min(count, len(own)) + 1)
        near = KDTree(donors[own]).query(places[asking], ranks, workers=-1)[1]
        found[asking, : len(ranks)] = own[near]
    return found


@dataclass(frozen=True, eq=False)
class Candidates:
    """Lists (L, K) of `donors`, filled up with -1."""

    donors: Integers

    @classmethod
    def in_order(cls, donors: Integers, keys: np.ndarray) -> "Candidates":
        """Sorted by the donors' `keys`, so that like chances pick like donors."""
        order = np.argsort(np.where(donors < 0, np.inf, keys[donors]), axis=1, kind="stable")
        return cls(np.take_along_axis(donors, order, axis=1))

    def flows(self, demand: Floats, weights: Floats) -> Floats:
        """How many units (L · K) each entry gets, if `demand` (L) units ask each list."""
        listed = np.append(weights, 0)[self.donors]
        return (listed * divide(demand, listed.sum(axis=1), fill=0.0)[:, None]).ravel()

    def balanced(self, demand: Floats, relative: Floats) -> Floats:
        """Weights (n) at which a donor is picked `relative` (n) times as often as at equal ones.

        Within a short list, the `relative` weights themselves would favour the light donors.
        """

        def picks(weights: Floats) -> Floats:
            flows = self.flows(demand, weights)
            return np.bincount(self.donors.ravel() + 1, flows, len(relative) + 1)[1:].astype(float)

        wanted, weights = relative * picks(np.ones(len(relative))), relative
        for _ in range(_BALANCING_STEPS):
            weights = weights * divide(wanted, picks(weights), fill=1.0)
        return weights

    def pick(self, lists: Integers, weights: Floats, chances: Floats) -> Integers:
        """Places in the flattened lists, by the donors' `weights` and uniform `chances`."""
        sums = np.append(weights, 0)[self.donors].cumsum(axis=1)
        edges = divide(sums, sums[:, -1:], fill=1.0) + np.arange(len(sums))[:, None]
        return np.searchsorted(edges.ravel(), lists + chances.clip(1e-9, 1 - 1e-9))
