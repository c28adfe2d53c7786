"""Gauss nodes for any weighted points, by the method of Golub and Welsch (1969)."""

import numpy as np

from mixest.arrays import Floats, divide, for_kernel
from mixest.compiled import kernel, with_twin
from mixest.models.mixture.kernels import NODES

# A shorter vector is rounding error: the points have fewer distinct values than there are nodes.
_SHORTEST = 1e-12


def quadrature(points: Floats, weights: Floats) -> Floats:
    """The nodes' places and weights (G, 2, 8) for each row of weighted points."""
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    middle, half = (low + high) / 2, (high - low) / 2
    scaled, mass = divide(points - middle, half, fill=0.0), weights.sum(axis=1, keepdims=True)
    basis = _orthonormal_basis(for_kernel(scaled), for_kernel(np.sqrt(weights / mass)))
    places, vectors = np.linalg.eigh((basis * scaled[:, None]) @ basis.mT)
    return np.stack([middle + half * places.clip(-1, 1), mass * vectors[:, 0] ** 2], axis=1)


def _plain_basis(points: Floats, vector: Floats) -> Floats:
    basis = np.zeros((len(points), NODES, points.shape[1]))
    for degree in range(NODES):
        basis[:, degree] = vector
        vector = points * vector
        for _ in range(2):
            vector -= ((basis @ vector[..., None]).mT @ basis)[:, 0]
        length = np.linalg.norm(vector, axis=1, keepdims=True)
        vector *= divide(1.0, np.where(length > _SHORTEST, length, 0.0), fill=0.0)
    return basis


@with_twin(_plain_basis)
@kernel
def _orthonormal_basis(points: Floats, roots: Floats) -> Floats:
    """The orthonormal polynomials (G, 8, M) at the points, times the `roots` of their weights."""
    basis = np.empty((len(points), NODES, points.shape[1]))
    for group in range(len(points)):
        own, units = basis[group], range(points.shape[1])
        for unit in units:
            own[0, unit] = roots[group, unit]
        for degree in range(1, NODES):
            for unit in units:
                own[degree, unit] = points[group, unit] * own[degree - 1, unit]
            # Twice, since once leaves rounding error that grows where the points cluster.
            for turn in range(2 * degree):
                lower, overlap = turn % degree, 0.0
                for unit in units:
                    overlap += own[lower, unit] * own[degree, unit]
                for unit in units:
                    own[degree, unit] -= overlap * own[lower, unit]
            square = 0.0
            for unit in units:
                square += own[degree, unit] ** 2
            factor = 1 / np.sqrt(square) if square > _SHORTEST**2 else 0.0
            for unit in units:
                own[degree, unit] *= factor
    return basis
