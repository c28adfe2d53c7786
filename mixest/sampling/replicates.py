"""Replicate weights, which state a design through further columns of weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide


class ReplicateMethod(NamedTuple):
    """`scale` takes the number of replicates."""

    label: str
    words: str
    scale: Callable[[int], float]


REPLICATE_METHODS = {
    "jk1": ReplicateMethod("Jackknife (JK1)", "the jackknife", lambda count: (count - 1) / count),
    "brr": ReplicateMethod(
        "Balanced repeated replication", "balanced repeated replication", lambda count: 1 / count
    ),
    "bootstrap": ReplicateMethod("Bootstrap", "the bootstrap", lambda count: 1 / (count - 1)),
    "sdr": ReplicateMethod(
        "Successive differences", "successive differences", lambda count: 4 / count
    ),
}
# A direction with less than this part of the largest one's sum of squares is rounding error.
_RANK_FLOOR = 1e-11
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Replicates:
    """R columns of `weights`, and the full sample's `stated` ones; each (n), in the draws' order.

    A variance is the sum of `scales` (R) times the squared changes in the estimate. The columns are
    the file's own where they can be, since a copy would take longer than the estimates do.
    """

    weights: Sequence[Floats]
    stated: Floats
    scales: Floats

    def factors(self, rows: slice = slice(None), units: Integers | slice = slice(None)) -> Floats:
        """The replicates' weights over the stated ones, (R, n)."""
        own = np.array([each[units] for each in self.weights[rows]])
        return own * divide(1.0, self.stated[units], fill=0.0)

    def draw_counts(self, codes: Integers, everyone: Flags, count: int) -> Integers:
        """The independent draws (count + 1) in each group of `codes` (n), and in `everyone`.

        As in R, they are the rank of the group's weights.
        """
        order = np.argsort(codes.astype(np.int16), kind="stable")
        edges = np.searchsorted(codes[order], np.arange(count + 1))
        whole = self._rank(np.flatnonzero(everyone), len(self.weights))
        return np.array(
            [*(self._rank(order[slice(*ends)], whole) for ends in pairwise(edges)), whole]
        )

    def _rank(self, units: Integers, most: int) -> int:
        """A few of the units often reach the `most` that it can be, which saves the rest."""
        from scipy.linalg.lapack import dpstrf  # Slow to import, and rarely needed.

        for step in dict.fromkeys([len(units) // (2 * len(self.weights)) or 1, 1]):
            products = np.zeros((len(self.weights),) * 2)
            for part in np.array_split(units[::step], len(units) // step // _CHUNK + 1):
                own = self.factors(units=part)
                products += own @ own.T
            rank = int(dpstrf(products, tol=_RANK_FLOOR * products.max())[2])
            if rank >= most:
                break
        return rank
