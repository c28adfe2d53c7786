"""A frame with one auxiliary as a tree of blocks, so that an E-step need not visit every unit.

Each block stands in for its units with 8 Gauss nodes, which sum any polynomial up to degree 15
exactly. An E-step uses a block only where the posterior of that very fit is provably smooth across
it. Elsewhere it descends to smaller blocks, and in the end to the units themselves.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.compiled import with_twin
from mixest.data.scaling import Standardised
from mixest.models.mixture import kernels
from mixest.models.mixture.components import Densities
from mixest.models.mixture.frame import Frame, Points, exact_frame
from mixest.models.mixture.kernels import NODES
from mixest.models.mixture.quadrature import quadrature

_ABOUT_LEAVES = 1024


@dataclass(frozen=True, eq=False)
class Blocks:
    """The distinct `values` in order with their `weights`, and the blocks over them.

    Block b covers `values[spans[b, 0]:spans[b, 1]]`. Blocks are listed depth first, so its first
    half is block b + 1, and `spans[b, 2]` is the next block outside it. `nodes` (blocks, 2, 8)
    holds its nodes' places and weights.
    """

    values: Floats
    weights: Floats
    spans: Integers
    nodes: Floats

    def as_points(self) -> Points:
        """The values, or if there are many, the nodes of the smallest blocks."""
        leaves = self.nodes[self.spans[:, 2] == np.arange(len(self.spans)) + 1]
        if len(self.values) <= 2 * NODES * _ABOUT_LEAVES:
            return Points(self.values[None, None], self.weights[None])
        return Points(leaves[:, 0].reshape(1, 1, -1), leaves[:, 1].reshape(1, -1))

    def rough(self, model: Densities, slack: Floats) -> Flags:
        """Whether the posterior is too rough for a block, (B, blocks).

        That allows for factors on the domains whose logs differ by up to the `slack` (B).
        """
        return kernels.rough_blocks(
            self.values, self.spans, model.offset, model.whitening, model.mean, slack
        )

    def add_plain_sums(self, components: Densities, sums: Floats) -> None:
        Points(self.values[None, None], self.weights[None]).add_plain_sums(components, sums)

    @with_twin(add_plain_sums)
    def add_sums(self, components: Densities, sums: Floats) -> None:
        kernels.add_block_sums(
            self.values,
            self.weights,
            self.spans,
            self.nodes,
            components.offset,
            components.whitening,
            components.mean,
            sums,
        )


# Under equal probabilities the blocks are the same for every sample size, but for a factor.
_EVEN_BLOCKS: WeakKeyDictionary[Standardised, Blocks] = WeakKeyDictionary()


def blocked_frame(x: Standardised, weights: Floats) -> Frame:
    """Blocks, where there is one auxiliary, for `weights` (N) of 0 or more."""
    if len(x.values) > 1 or not weights.any():
        return exact_frame(x, weights)
    if weights.min() < weights.max():
        distinct, places = np.unique(x.values[0, weights > 0], return_inverse=True)
        return blocks_of(distinct, np.bincount(places, weights[weights > 0]).astype(float))
    if x not in _EVEN_BLOCKS:
        distinct, counts = np.unique(x.values[0], return_counts=True)
        _EVEN_BLOCKS[x] = blocks_of(distinct, counts.astype(float))
    even, factor = _EVEN_BLOCKS[x], weights[0]
    return replace(even, weights=even.weights * factor, nodes=even.nodes * [[1.0], [factor]])


def blocks_of(distinct: Floats, masses: Floats) -> Blocks:
    """For values in rising order, whose `masses` are above 0."""
    spans = _split(distinct, max(2 * NODES, len(distinct) // _ABOUT_LEAVES))
    return Blocks(distinct, masses, spans, _gauss_nodes(distinct, masses, spans))


def _split(values: Floats, leaf_size: int) -> Integers:
    """Halve each block's range until it holds `leaf_size` values or fewer."""
    spans: list[tuple[int, int]] = []
    waiting = [(0, len(values))]
    while waiting:
        start, end = waiting.pop()
        spans.append((start, end))
        if end - start > leaf_size:
            middle = np.searchsorted(values, (values[start] + values[end - 1]) / 2)
            cut = min(max(int(middle), start + 1), end - 1)
            waiting += [(cut, end), (start, cut)]
    starts, ends = np.array(spans).T
    return np.column_stack([starts, ends, np.searchsorted(starts, ends)])


def _gauss_nodes(values: Floats, weights: Floats, spans: Integers) -> Floats:
    """A leaf's nodes come from its values, and any other block's from the nodes of its halves."""
    starts, ends, after = spans.T
    nodes = np.zeros((len(spans), 2, NODES))
    ready = after == np.arange(len(spans)) + 1
    width = max((ends - starts)[ready].max(), NODES)
    for leaves in np.array_split(np.flatnonzero(ready), ready.sum() * width // 100_000 + 1):
        places = starts[leaves, None] + np.arange(width)
        inside = places < ends[leaves, None]
        places = np.minimum(places, ends[leaves, None] - 1)
        nodes[leaves] = quadrature(values[places], weights[places] * inside)
    while not ready.all():
        blocks = np.flatnonzero(~ready)
        blocks = blocks[ready[blocks + 1] & ready[after[blocks + 1]]]
        halves = np.concatenate([nodes[blocks + 1], nodes[after[blocks + 1]]], axis=2)
        nodes[blocks], ready[blocks] = quadrature(halves[:, 0], halves[:, 1]), True
    return nodes
