"""The best linear unbiased predictors and their mean squared errors (theorems 2 and 3).

The sample's covariance is a diagonal plus a matrix of rank D, so no n × n matrix is formed.
The special case of theorems 4 and 5 is one cell, x = 1 and z = 1.
"""

import numpy as np

from mixest.arrays import Floats
from mixest.companions.overlapping.model import Model, Register


def predict(register: Register, model: Model, y: Floats) -> tuple[Floats, Floats]:
    """The predictions of θ^Q and θ^κ and their MSEs under the `model`, each (B, 2, D)."""
    sum_x, sum_squares, sum_z, sum_z_squares = register.sums
    pairs, chances = model.membership.pairs, model.membership.chances
    sample = register.sample
    cells, x, z = register.cells[sample], register.x[sample], register.z[sample]
    effect = model.effect_variance[:, None, None]
    doubt = chances * (1 - chances)
    loadings, noise = (
        z[:, None] * chances[:, cells],
        (z**2 * doubt.sum(axis=2)[:, cells])[..., None],
    )
    diagonal = model.error_variance[:, None, None] + effect * noise

    def solved(columns: Floats) -> Floats:
        """V⁻¹ times `columns` (B, n, m), by Woodbury's identity."""
        scaled = loadings / diagonal
        core = np.eye(loadings.shape[2]) + effect * (loadings.mT @ scaled)
        return columns / diagonal - effect * scaled @ np.linalg.solve(core, scaled.mT @ columns)

    weighted = solved(x[None])
    covariance = np.linalg.inv(x.T @ weighted)
    coefficients = covariance @ weighted.mT @ y[..., None]
    expected = chances.mT @ sum_x

    # For each target: its mean loading on the effects, (B, D, D); what a sampled unit's own
    # attributes add to p; and what the units' own attributes add to r.
    own_pairs = np.einsum("bcde,bce->bcd", pairs, 1 - chances)[:, cells] * z[:, None] ** 2
    realised = (
        np.einsum("bcde,c->bde", pairs, sum_z),
        own_pairs,
        np.einsum("bcde,c->bd", pairs * (1 - pairs), sum_z_squares),
    )
    averaged = (
        (chances * sum_z[:, None]).mT @ chances,
        chances[:, cells] * noise,
        np.einsum("bcd,bc,c->bd", chances**2, doubt.sum(axis=2), sum_z_squares),
    )
    totals, errors = [], []
    for loading, own, extra in (realised, averaged):
        covariances = effect * (loadings @ loading + own)
        gains = solved(covariances)
        totals.append(
            (gains.mT @ (y[..., None] - x @ coefficients) + expected @ coefficients)[..., 0]
        )
        variance = effect[..., 0] * ((loading**2).sum(axis=2) + extra)
        gaps = expected - gains.mT @ x
        errors.append(
            variance - (gains * covariances).sum(axis=1) + (gaps @ covariance * gaps).sum(axis=2)
        )
    spread = np.einsum("bcd,cij->bdij", doubt, sum_squares) @ model.coefficients[:, None, :, None]
    errors[0] = errors[0] + (spread[..., 0] * model.coefficients[:, None]).sum(axis=2)
    return np.stack(totals, axis=1), np.stack(errors, axis=1).clip(0)
