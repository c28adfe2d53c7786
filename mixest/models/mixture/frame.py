"""Weighted points over which the E-step sums."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import with_twin
from mixest.data.scaling import Standardised
from mixest.models.mixture import kernels
from mixest.models.mixture.components import Densities
from mixest.models.plain_multinomial import probabilities

_PLAIN_VALUES = 60_000


class Frame(Protocol):
    def add_sums(self, components: Densities, sums: Floats) -> None:
        """Add to the lower triangle of the sums that `posterior_sums` describes."""

    def as_points(self) -> "Points":
        """For a family that has no use for anything cleverer."""


@dataclass(frozen=True, eq=False)
class Points:
    """`values` (1 or B, q, M) with `weights` (1 or B, M): the frame, or each sample's own units."""

    values: Floats
    weights: Floats

    def rows(self, samples: Integers) -> "Points":
        return Points(self.values[samples], self.weights[samples])

    def as_points(self) -> "Points":
        return self

    def add_plain_sums(self, components: Densities, sums: Floats) -> None:
        for part in plain_parts(self.weights.shape[1], components.mean.size):
            values, weights = self.values[..., part], self.weights[:, part]
            add_plain_terms(components.logs(values), values, weights, components.mean, sums)

    @with_twin(add_plain_sums)
    def add_sums(self, components: Densities, sums: Floats) -> None:
        arrays = self.values, self.weights, components.offset, components.whitening, components.mean
        if (count := self.values.shape[1]) <= kernels.FEW_AUXILIARIES:
            kernels.add_sums_of_few(tuple(range(count)), *arrays, sums)
        else:
            kernels.add_sums(*arrays, sums)


def plain_parts(count: int, width: int) -> Iterator[slice]:
    """So many of `count` points at a time that `width` values for each stay in the cache."""
    step = max(_PLAIN_VALUES // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def add_plain_terms(
    logs: Floats, values: Floats, weights: Floats, mean: Floats, sums: Floats
) -> None:
    """What points with these `logs` (B, H, M) of share times density add to the sums."""
    masses = probabilities(logs, 0.0) * weights[:, None]
    gaps = values[:, None] - mean[..., None]
    weighted = gaps * masses[:, :, None]
    sums[..., 0, 0] += masses.sum(axis=2)
    sums[..., 1:, 0] += weighted.sum(axis=3)
    sums[..., 1:, 1:] += np.einsum("bhim,bhjm->bhij", weighted, gaps)


def exact_frame(x: Standardised, weights: Floats) -> Frame:
    return Points(x.values[None], weights[None])


def posterior_sums(components: Densities, *parts: Frame) -> Floats:
    """Σ_k weight_k τ_hk d d′ over all parts, with d = (1, x_k − m_h): (B, H, q + 1, q + 1)."""
    batch, domains, variables = components.mean.shape
    sums = np.zeros((batch, domains, variables + 1, variables + 1))
    for part in parts:
        part.add_sums(components, sums)
    for row in range(variables):
        sums[..., row, row + 1 :] = sums[..., row + 1 :, row]
    return sums
