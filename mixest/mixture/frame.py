"""Weighted points over which the E-step sums."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.mixture import kernels
from mixest.mixture.components import Densities


@dataclass(frozen=True, eq=False)
class Points:
    """`values` (1 or B, q, M) with `weights` (1 or B, M): the frame, or each sample's own units."""

    values: Floats
    weights: Floats

    def rows(self, samples: Integers) -> "Points":
        return Points(self.values[samples], self.weights[samples])

    def add_sums(self, components: Densities, sums: Floats) -> None:
        kernels.add_sums(
            self.values,
            self.weights,
            components.offset,
            components.whitening,
            components.mean,
            sums,
        )


def posterior_sums(components: Densities, *parts: Points) -> Floats:
    """Σ_k weight_k τ_hk d d′ over all parts, with d = (1, x_k − m_h): (B, H, q + 1, q + 1)."""
    batch, domains, variables = components.mean.shape
    sums = np.zeros((batch, domains, variables + 1, variables + 1))
    for part in parts:
        part.add_sums(components, sums)
    rows, columns = np.triu_indices(variables + 1, 1)
    sums[..., rows, columns] = sums[..., columns, rows]
    return sums
