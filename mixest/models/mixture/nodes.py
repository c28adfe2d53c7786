"""A large frame with several auxiliaries as a few thousand of its units, weighted to stand for all.

The frame is split again and again where units are many and far apart, so a giant ends alone in its
leaf and stays exact. One random unit stands for each leaf. Within each cell of neighbouring leaves,
the weights are then calibrated to the frame's sums of the auxiliaries and of their products.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import kernel
from mixest.data.population import Population
from mixest.data.scaling import Standardised
from mixest.models.mixture.blocks import blocked_frame
from mixest.models.mixture.components import densities
from mixest.models.moments import domain_moments
from mixest.models.multinomial import probabilities
from mixest.models.mixture.family import choose_family
from mixest.models.mixture.frame import Frame, Points

# A cell has this many leaves for each sum that it is calibrated to.
_LEAVES_PER_SUM = 5
# A sample's borders wander, so the population's are blurred: its log odds are divided by this.
_BLUR = 3.0
# Crossing a border counts as this many standard deviations of an auxiliary.
_BORDER_WEIGHT = 10.0
_MOST_BORDERED = 12


@dataclass(frozen=True, eq=False)
class Partition:
    """The units in the `order` (N) of their leaves, with their `features` (N, F) in that order.

    The `leaves` and the `cells` lie between these edges. The first `amounts` features are numbers.
    """

    features: Floats
    order: Integers
    leaves: Integers
    cells: Integers
    amounts: int

    @cached_property
    def spreads(self) -> Floats:
        """Each leaf's size times its sum of squares: the variance of what one unit says of it."""
        return _spreads(self.features, self.leaves)


@dataclass(frozen=True, eq=False)
class Nodes:
    """The `seed` picks the unit that stands for each leaf."""

    partition: Partition
    seed: int

    @cached_property
    def units(self) -> Integers:
        return self.partition.order[self._places]

    def weights(self, stated: Floats) -> Floats:
        """The nodes' weights, for a sum in which the units have the `stated` ones (N)."""
        if stated.min() == stated.max():
            return stated[0] * self._even_weights
        return self._calibrated(stated[self.partition.order])

    def frame(self, x: Standardised, weights: Floats) -> Frame:
        """Where only one auxiliary enters, blocks are more exact and quicker."""
        if len(x.values) == 1:
            return blocked_frame(x, weights)
        values = np.ascontiguousarray(x.values[None, :, self.units])
        return Points(values, self.weights(weights)[None])

    @cached_property
    def _places(self) -> Integers:
        edges = self.partition.leaves
        return np.random.default_rng(self.seed).integers(edges[:-1], edges[1:])

    @cached_property
    def _even_weights(self) -> Floats:
        return self._calibrated(np.ones(len(self.partition.order)))

    def _calibrated(self, stated: Floats) -> Floats:
        partition = self.partition
        weights = np.add.reduceat(stated, partition.leaves[:-1])
        rows, columns = np.tril_indices(partition.amounts)
        for start, end in pairwise(partition.cells):
            own = slice(*np.searchsorted(partition.leaves, [start, end]))
            freedom = np.sqrt(partition.spreads[own] * (weights[own] > 0))
            if not freedom.any():
                continue
            features, weight = partition.features[start:end], stated[start:end]
            gaps = features - features[0]
            products = (gaps.T * weight) @ gaps
            wanted = np.concatenate([[weight.sum()], weight @ gaps, products[rows, columns]])
            gaps = gaps[self._places[own] - start]
            terms = np.column_stack([np.ones(len(gaps)), gaps, gaps[:, rows] * gaps[:, columns]])
            sizes = np.sqrt(freedom**2 @ terms**2) + 1e-300
            missed = (wanted - weights[own] @ terms) / sizes
            change = freedom * np.linalg.lstsq(freedom * (terms / sizes).T, missed, 1e-3)[0]
            # A sum that the cell's few units cannot meet must not turn a weight negative.
            weights[own] += change / max((-change / (weights[own] + 1e-300)).max(), 1)
        return weights


def partition(population: Population, family: str, count: int) -> Partition:
    """At most `count` leaves. A logged auxiliary counts on both its scales."""
    chosen = choose_family(population, family)
    rows = [*chosen.scale.values, *population.standardised.values[chosen.logged]]
    rows = [*(row / row.std() for row in rows), *_borders(population, chosen.scale.values)]
    features = np.column_stack(rows)
    sums = 1 + len(rows) + population.amounts * (population.amounts + 1) // 2
    order = np.arange(population.size)
    cells = _split(features, order, np.array([0, len(order)]), count // (_LEAVES_PER_SUM * sums))
    return Partition(features, order, _split(features, order, cells, count), cells, population.amounts)


def _borders(population: Population, u: Floats) -> Floats:
    """Features (H, N) that change where the domains meet, as every sample's posterior will."""
    if not 1 < population.domain_count <= _MOST_BORDERED:
        return u[:0]
    u, ones = u[: max(population.amounts, 1)], np.ones((1, population.size))
    components = densities(domain_moments(u[None], population.codes[None], ones, population.domain_count))
    parts = np.array_split(u, population.size // 20_000 + 1, axis=1)
    return _BORDER_WEIGHT * np.hstack([probabilities(components.logs(part) / _BLUR)[0] for part in parts])


@kernel
def _split(features: Floats, order: Integers, edges: Integers, count: int) -> Integers:
    """Halve the most spread part at the mean of its widest feature, until there are `count`.

    It reorders `features` and `order`, and returns the new edges.
    """
    waiting = [_entry(features, edges[part], edges[part + 1]) for part in range(len(edges) - 1)]
    heapq.heapify(waiting)
    while len(waiting) < count and waiting[0][0] < 0:
        _, start, end, widest, middle = heapq.heappop(waiting)
        low, high = start, end - 1
        while low <= high:
            if features[low, widest] <= middle:
                low += 1
            elif features[high, widest] > middle:
                high -= 1
            else:
                order[low], order[high] = order[high], order[low]
                for column in range(features.shape[1]):
                    value = features[low, column]
                    features[low, column], features[high, column] = features[high, column], value
        if start < low < end:
            heapq.heappush(waiting, _entry(features, start, low))
            heapq.heappush(waiting, _entry(features, low, end))
        else:
            # Its values differ only by rounding.
            heapq.heappush(waiting, (0.0, start, end, widest, middle))
    return np.sort(np.array([0] + [each[2] for each in waiting]))


@kernel
def _entry(features: Floats, start: int, end: int) -> tuple[float, int, int, int, float]:
    """For the heap: a part's spread, negated; its edges; and its widest feature with its mean."""
    size = end - start
    sums, squares = np.zeros(features.shape[1]), np.zeros(features.shape[1])
    for unit in range(start, end):
        for column in range(len(sums)):
            gap = features[unit, column] - features[start, column]
            sums[column] += gap
            squares[column] += gap * gap
    total, widest = 0.0, 0
    for column in range(len(sums)):
        squares[column] = max(size * squares[column] - sums[column] ** 2, 0.0)
        total += squares[column]
        if squares[column] > squares[widest]:
            widest = column
    return -total, start, end, widest, features[start, widest] + sums[widest] / size


@kernel
def _spreads(features: Floats, edges: Integers) -> Floats:
    spreads = np.empty(len(edges) - 1)
    for leaf in range(len(spreads)):
        spreads[leaf] = -_entry(features, edges[leaf], edges[leaf + 1])[0]
    return spreads
