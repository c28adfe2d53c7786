"""Weighted points over which the E-step sums."""

from collections.abc import Callable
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


# Prepares all units, at their x and with weights (N), for the E-step to sum over.
Summation = Callable[[Standardised, Floats], Frame]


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
        batch, domains, variables = components.mean.shape
        step = max(_PLAIN_VALUES // (batch * domains * variables), 1)
        for part in (slice(at, at + step) for at in range(0, self.weights.shape[1], step)):
            values = self.values[..., part]
            masses = probabilities(components.logs(values), 0.0) * self.weights[:, None, part]
            gaps = values[:, None] - components.mean[..., None]
            weighted = gaps * masses[:, :, None]
            sums[..., 0, 0] += masses.sum(axis=2)
            sums[..., 1:, 0] += weighted.sum(axis=3)
            sums[..., 1:, 1:] += np.einsum("bhim,bhjm->bhij", weighted, gaps)

    @with_twin(add_plain_sums)
    def add_sums(self, components: Densities, sums: Floats) -> None:
        arrays = self.values, self.weights, components.offset, components.whitening, components.mean
        if (count := self.values.shape[1]) <= kernels.FEW_AUXILIARIES:
            kernels.add_sums_of_few(tuple(range(count)), *arrays, sums)
        else:
            kernels.add_sums(*arrays, sums)


def exact_frame(x: Standardised, weights: Floats) -> Frame:
    return Points(x.values[None], weights[None])


def thinned_frame(sampled: Integers, most: int, x: Standardised, weights: Floats) -> Frame:
    """The `sampled` units, and `most` of the others at random, weighted up to stand for all."""
    others = np.delete(np.arange(len(weights)), sampled)
    kept = np.random.default_rng(0).choice(others, min(most, len(others)), replace=False)
    factors = np.repeat([1.0, len(others) / max(len(kept), 1)], [len(sampled), len(kept)])
    units = np.concatenate([sampled, kept])
    return Points(np.ascontiguousarray(x.values[None, :, units]), weights[None, units] * factors)


def posterior_sums(components: Densities, *parts: Frame) -> Floats:
    """Σ_k weight_k τ_hk d d′ over all parts, with d = (1, x_k − m_h): (B, H, q + 1, q + 1)."""
    batch, domains, variables = components.mean.shape
    sums = np.zeros((batch, domains, variables + 1, variables + 1))
    for part in parts:
        part.add_sums(components, sums)
    for row in range(variables):
        sums[..., row, row + 1 :] = sums[..., row + 1 :, row]
    return sums
