"""A large frame with several auxiliaries as some thousands of its units, weighted for all.

The frame is split again and again where units are many and far apart, or where domains meet. So a
giant ends alone in its leaf and stays exact. One random unit stands for each leaf. Within each cell
of neighbouring leaves, the weights are calibrated to the sums of the features and their products.
"""

import heapq
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.compiled import inner_kernel, kernel
from mixest.data.population import Population
from mixest.lazy import cached_property
from mixest.models.mixture.components import densities
from mixest.models.mixture.scale import Scale
from mixest.models.moments import domain_moments
from mixest.models.multinomial import probabilities

# A cell has this many leaves for each sum that it is calibrated to.
_LEAVES_PER_SUM = 5
# Calibration adds at most this many times a weight to it.
_MOST_RISE = 4
# A sample's borders wander, so the population's are blurred: its log odds are divided by this.
_BLUR = 6.0
# Crossing a border counts as this many standard deviations of an auxiliary.
_BORDER_WEIGHT = 30.0
_MOST_BORDERED = 12
_COARSENING = 4


@dataclass(frozen=True, eq=False)
class Tree:
    """The units in the `order` (N) of their leaves, with their `features` (N, F) in that order.

    `cuts` are the places at which that order was split, earliest first, after its two ends. The
    first `numeric_count` features are numeric auxiliaries.
    """

    features: Floats
    order: Integers
    cuts: Integers
    numeric_count: int

    def edges(self, count: int) -> Integers:
        """Those of the leaves, when there were `count` of them."""
        return np.sort(self.cuts[: max(count, 1) + 1])

    @cached_property
    def every_leaf(self) -> "Nodes":
        return Nodes(self, len(self.cuts) - 1, 0)


@dataclass(frozen=True, eq=False)
class Nodes:
    """One unit, picked by the `seed`, for each of `count` leaves at most."""

    tree: Tree
    count: int
    seed: int

    @cached_property
    def units(self) -> Integers:
        return self.tree.order[self._places]

    @property
    def finest(self) -> "Nodes":
        """All that the tree offers: a model that sums once for a sample can afford them."""
        return self if self.count >= self.tree.every_leaf.count else self.tree.every_leaf

    @cached_property
    def coarser(self) -> "Nodes":
        """For a model whose errors the sample corrects."""
        return Nodes(self.tree, self.count // _COARSENING, self.seed)

    def weights(self, stated: Floats) -> Floats:
        """The nodes' weights, for a sum in which the units have the `stated` ones (N)."""
        if stated.min() == stated.max():
            return stated[0] * self._even_weights
        return self._calibrated(stated[self.tree.order])

    def groups(self) -> list[Integers]:
        """The units that each node stands for."""
        return np.split(self.tree.order, self._leaves[1:-1])

    @cached_property
    def _leaves(self) -> Integers:
        return self.tree.edges(self.count)

    @cached_property
    def _places(self) -> Integers:
        return np.random.default_rng(self.seed).integers(self._leaves[:-1], self._leaves[1:])

    @cached_property
    def _even_weights(self) -> Floats:
        return self._calibrated(np.ones(len(self.tree.order)))

    def _calibrated(self, stated: Floats) -> Floats:
        tree, spreads = self.tree, _spreads(self.tree.features, self._leaves)
        weights = np.add.reduceat(stated, self._leaves[:-1])
        rows, columns = np.tril_indices(tree.numeric_count)
        count = 1 + tree.features.shape[1] + len(rows)
        edges = tree.edges(self.count // (_LEAVES_PER_SUM * count))
        starts = np.searchsorted(self._leaves, edges)
        cells = np.repeat(np.arange(len(edges) - 1), np.diff(starts))
        by_cell = partial(np.add.reduceat, indices=starts[:-1])

        gaps = tree.features[self._places] - tree.features[edges[cells]]
        terms = np.column_stack([np.ones(len(gaps)), gaps, gaps[:, rows] * gaps[:, columns]])
        wanted = _cell_sums(tree.features, stated, edges, rows, columns)
        missed = wanted - by_cell(terms * weights[:, None])
        freedom = np.sqrt(spreads * (weights > 0))
        terms *= freedom[:, None]
        inverse_sizes = divide(1.0, np.sqrt(by_cell(terms**2)), fill=0.0)
        terms *= inverse_sizes[cells]
        # The least change that meets the sums, but for those that nearly repeat others.
        products = np.array(
            [terms[start:end].T @ terms[start:end] for start, end in pairwise(starts)]
        )
        inverses = np.linalg.pinv(products, rtol=1e-6, hermitian=True)
        multipliers = np.einsum("cij,cj->ci", inverses, missed * inverse_sizes)
        change = freedom * np.einsum("li,li->l", terms, multipliers[cells])
        # A sum that the cell's few units cannot meet must not change the cell's size, nor blow a
        # weight up or turn it negative.
        change -= freedom * divide(by_cell(change), by_cell(freedom), fill=0.0)[cells]
        strain = np.maximum(-change, change / _MOST_RISE) / (weights + 1e-300)
        return weights + change / np.maximum.reduceat(strain, starts[:-1]).clip(1)[cells]


def grown_tree(population: Population, scale: Scale, count: int) -> Tree:
    """With `count` leaves at most. A logged auxiliary counts on both its scales."""
    rows = [*scale.frame.values, *population.standardised.values[scale.logged]]
    rows = [*(row / row.std() for row in rows), *_borders(population, scale.frame.values)]
    features, order = np.column_stack(rows), np.arange(population.size)
    return Tree(features, order, _split(features, order, count), population.numeric_count)


def _borders(population: Population, u: Floats) -> Floats:
    """Features (H, N) that change where the domains meet, as every sample's posterior will."""
    if not 1 < population.domain_count <= _MOST_BORDERED:
        return u[:0]
    u, ones = u[: max(population.numeric_count, 1)], np.ones((1, population.size))
    components = densities(
        domain_moments(u[None], population.codes[None], ones, population.domain_count)
    )
    parts = np.array_split(u, population.size // 20_000 + 1, axis=1)
    return _BORDER_WEIGHT * np.hstack(
        [probabilities(components.logs(part) / _BLUR)[0] for part in parts]
    )


@kernel
def _split(features: Floats, order: Integers, count: int) -> Integers:
    """Halve the most spread part at the mean of its widest feature, until there are `count`.

    It reorders `features` and `order`, and returns the cuts of a `Tree`.
    """
    cuts = [0, len(order)]
    work = np.empty((2, features.shape[1]))
    waiting = [_entry(features, cuts[0], cuts[1], work)]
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
            cuts.append(low)
            heapq.heappush(waiting, _entry(features, start, low, work))
            heapq.heappush(waiting, _entry(features, low, end, work))
        else:
            # Its values differ only by rounding.
            heapq.heappush(waiting, (0.0, start, end, widest, middle))
    return np.array(cuts)


@inner_kernel
def _entry(
    features: Floats, start: int, end: int, work: Floats
) -> tuple[float, int, int, int, float]:
    """For the heap: a part's spread, negated; its edges; and its widest feature with its mean."""
    size = end - start
    sums, squares = work[0], work[1]
    for column in range(len(sums)):
        sums[column] = squares[column] = 0.0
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
    """Each leaf's size times its sum of squares: the variance of what one unit says of it."""
    spreads, work = np.empty(len(edges) - 1), np.empty((2, features.shape[1]))
    for leaf in range(len(spreads)):
        spreads[leaf] = -_entry(features, edges[leaf], edges[leaf + 1], work)[0]
    return spreads


@kernel
def _cell_sums(
    features: Floats, weights: Floats, edges: Integers, rows: Integers, columns: Integers
) -> Floats:
    """Each cell's weighted sums of 1, of the gaps from its first unit, and of their products."""
    count = features.shape[1]
    sums, gaps = np.zeros((len(edges) - 1, 1 + count + len(rows))), np.empty(count)
    for cell in range(len(sums)):
        own, first = sums[cell], features[edges[cell]]
        for unit in range(edges[cell], edges[cell + 1]):
            own[0] += weights[unit]
            for column in range(count):
                gaps[column] = features[unit, column] - first[column]
                own[1 + column] += weights[unit] * gaps[column]
            for pair in range(len(rows)):
                own[1 + count + pair] += weights[unit] * gaps[rows[pair]] * gaps[columns[pair]]
    return sums
