"""Replicate weights, which state a design through further columns of weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide


class ReplicateMethod(NamedTuple):
    """`scale` takes the number of replicates. Without one, each replicate has its own."""

    label: str
    words: str
    scale: Callable[[int], float] | None


REPLICATE_METHODS = {
    "jk1": ReplicateMethod("Jackknife (JK1)", "the jackknife", lambda count: (count - 1) / count),
    "jk2": ReplicateMethod("Paired jackknife (JK2)", "the paired jackknife", lambda _count: 1.0),
    "jkn": ReplicateMethod("Stratified jackknife (JKn)", "the stratified jackknife", None),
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
    names: Sequence[str]
    # Their method in words.
    method: str
    # Each unit's cluster (N), if those are stated too.
    clusters: Integers | None = None

    def of_draws(self, places: Integers) -> "Replicates":
        """For some of the draws, or for all in another order."""
        if len(places) == len(self.stated) and (np.diff(places) == 1).all():
            return self
        weights = [each[places] for each in self.weights]
        return replace(self, weights=weights, stated=self.stated[places])

    def adjusted(self, full: Floats, adjust: Callable[[Floats], Floats]) -> "Replicates":
        """Put each replicate on the scale of the `full` weights, and then `adjust` all alike."""
        scale = divide(full, self.stated, fill=0.0)
        weights = [adjust(each * scale) for each in self.weights]
        return replace(self, weights=weights, stated=adjust(full))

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
        whole = self.rank(np.flatnonzero(everyone))
        return np.array(
            [*(self.rank(order[slice(*ends)], whole) for ends in pairwise(edges)), whole]
        )

    def rank(self, units: Integers, most: int | None = None) -> int:
        """A few of the units often reach the `most` that it can be, which saves the rest."""
        from scipy.linalg.lapack import dpstrf  # Slow to import, and rarely needed.

        for step in dict.fromkeys([len(units) // (2 * len(self.weights)) or 1, 1]):
            products = np.zeros((len(self.weights),) * 2)
            for part in np.array_split(units[::step], len(units) // step // _CHUNK + 1):
                own = self.factors(units=part)
                products += own @ own.T
            rank = int(dpstrf(products, tol=_RANK_FLOOR * products.max())[2])
            if rank >= (len(self.weights) if most is None else most):
                break
        return rank
