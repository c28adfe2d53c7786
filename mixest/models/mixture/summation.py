"""The ways to sum over a frame. docs/speed.md has what each saves, and how close it stays."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Protocol

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.data.scaling import Standardised
from mixest.models.mixture.blocks import NODES, blocked_frame
from mixest.models.mixture.frame import Frame, Points, exact_frame
from mixest.models.mixture.nodes import Nodes

# Up to this size, a model that passes over the frame only once visits every unit.
MOST_EXACT = 20_000
_MIDDLE_GROUPS = 384
# "rough" serves a model whose errors the sample corrects, and "fine" one with sharp borders.
Detail = Literal["rough", "usual", "fine"]


class Summation(Protocol):
    @property
    def nodes(self) -> Nodes | None:
        """Some of the units, if those stand for all."""

    def frame(self, x: Standardised, weights: Floats, detail: Detail = "usual") -> Frame:
        """All units, at their x and with `weights` (N), as an E-step sums over them."""

    def groups(self, x: Standardised) -> list[Integers]:
        """Units so alike that one pass may take them together; none if it visits each."""

    def has_blocks(self, x: Standardised) -> bool:
        """Whether each sample may descend a tree of blocks, as far as its own model needs."""


@dataclass(frozen=True, eq=False)
class EveryUnit:
    """For a real survey, and for samples that are nearly a census."""

    @property
    def nodes(self) -> Nodes | None:
        return None

    def frame(self, x: Standardised, weights: Floats, detail: Detail = "usual") -> Frame:
        return exact_frame(x, weights)

    def groups(self, x: Standardised) -> list[Integers]:
        return []

    def has_blocks(self, x: Standardised) -> bool:
        return False


EXACT = EveryUnit()


@dataclass(frozen=True, eq=False)
class Thinned(EveryUnit):
    """For a jackknife: the `sampled` units, and `most` others at random that stand for the rest."""

    sampled: Integers
    most: int

    def frame(self, x: Standardised, weights: Floats, detail: Detail = "usual") -> Frame:
        others = np.delete(np.arange(len(weights)), self.sampled)
        kept = np.random.default_rng(0).choice(others, min(self.most, len(others)), replace=False)
        factors = np.repeat([1.0, len(others) / max(len(kept), 1)], [len(self.sampled), len(kept)])
        units = np.concatenate([self.sampled, kept])
        return Points(
            np.ascontiguousarray(x.values[None, :, units]), weights[None, units] * factors
        )


class InBlocks(EveryUnit):
    """For many samples. It shortens the sums only along a single auxiliary."""

    def frame(self, x: Standardised, weights: Floats, detail: Detail = "usual") -> Frame:
        return blocked_frame(x, weights)

    def groups(self, x: Standardised) -> list[Integers]:
        """They grow from either end by an eighth at a time, so that extreme units stay exact."""
        size, edges = x.values.shape[1], [0]
        if not self.has_blocks(x) or size <= MOST_EXACT:
            return []
        while edges[-1] < size // 2:
            edges.append(edges[-1] + min(max(edges[-1] // 8, NODES), size // _MIDDLE_GROUPS))
        lower, order = (
            [edge for edge in edges if edge <= size // 2 - NODES],
            np.argsort(x.values[0]),
        )
        edges = [*lower, *(size - edge for edge in reversed(lower))]
        return [order[start:end] for start, end in pairwise(edges)]

    def has_blocks(self, x: Standardised) -> bool:
        return len(x.values) == 1


@dataclass(frozen=True, eq=False)
class OverNodes:
    """For many samples from a large frame with several auxiliaries."""

    nodes: Nodes
    # Where only one auxiliary enters, its blocks are more exact and quicker.
    usual: Summation

    def frame(self, x: Standardised, weights: Floats, detail: Detail = "usual") -> Frame:
        if self.has_blocks(x):
            return self.usual.frame(x, weights)
        nodes = self.nodes.finest if detail == "fine" else self.nodes
        nodes = nodes.coarser if detail == "rough" and len(x.values) > 1 else nodes
        values = np.ascontiguousarray(x.values[None, :, nodes.units])
        return Points(values, nodes.weights(weights)[None])

    def groups(self, x: Standardised) -> list[Integers]:
        return self.nodes.groups()

    def has_blocks(self, x: Standardised) -> bool:
        return self.usual.has_blocks(x)
