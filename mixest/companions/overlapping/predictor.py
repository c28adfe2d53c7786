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
    joint, kappa = model.distribution.joint, model.distribution.probabilities
    sample = register.sample
    cells, x, z = register.cells[sample], register.x[sample], register.z[sample]
    effect = model.effect_variance[:, None, None]
    q_variances = kappa * (1 - kappa)
    loadings = z[:, None] * kappa[:, cells]
    noise = (z**2 * q_variances.sum(axis=2)[:, cells])[..., None]
    diagonal = model.error_variance[:, None, None] + effect * noise

    def solved(columns: Floats) -> Floats:
        """V⁻¹ times `columns` (B, n, m), by Woodbury's identity."""
        scaled = loadings / diagonal
        core = np.eye(loadings.shape[2]) + effect * (loadings.mT @ scaled)
        return columns / diagonal - effect * scaled @ np.linalg.solve(core, scaled.mT @ columns)

    weighted = solved(x[None])
    covariance = np.linalg.inv(x.T @ weighted)
    coefficients = covariance @ weighted.mT @ y[..., None]
    x_totals = kappa.mT @ sum_x

    # Each total has three terms: its mean loading on the effects (B, D, D), and what the random
    # attributes add to its covariance with a sampled unit's y and to its variance.
    realised = (
        np.einsum("bcde,c->bde", joint, sum_z),
        np.einsum("bcde,bce->bcd", joint, 1 - kappa)[:, cells] * z[:, None] ** 2,
        np.einsum("bcde,c->bd", joint * (1 - joint), sum_z_squares),
    )
    expected = (
        (kappa * sum_z[:, None]).mT @ kappa,
        kappa[:, cells] * noise,
        np.einsum("bcd,bc,c->bd", kappa**2, q_variances.sum(axis=2), sum_z_squares),
    )
    residuals = y[..., None] - x @ coefficients
    totals, mses = [], []
    for loading, added_covariance, added_variance in (realised, expected):
        covariances = effect * (loadings @ loading + added_covariance)
        weights = solved(covariances)
        totals.append((weights.mT @ residuals + x_totals @ coefficients)[..., 0])
        variance = effect[..., 0] * ((loading**2).sum(axis=2) + added_variance)
        x_errors = x_totals - weights.mT @ x
        from_coefficients = (x_errors @ covariance * x_errors).sum(axis=2)
        mses.append(variance - (weights * covariances).sum(axis=1) + from_coefficients)
    # The realised total also varies with the x′β of the units that happen to have the attribute.
    x_covariance = np.einsum("bcd,cij->bdij", q_variances, sum_squares)
    products = (x_covariance @ model.coefficients[:, None, :, None])[..., 0]
    mses[0] = mses[0] + (products * model.coefficients[:, None]).sum(axis=2)
    return np.stack(totals, axis=1), np.stack(mses, axis=1).clip(0)
