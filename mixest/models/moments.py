"""Weighted means and covariances of each domain's sampled units, and regressions on them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mixest.arrays import Floats, Integers, divide
from mixest.compiled import kernel

# On the standardised scale, a variance below this is no spread at all.
VARIANCE_FLOOR = 1e-12
# A direction that holds less than this share of a variable's variance is rounding error.
RANK_FLOOR = 1e-9


@dataclass(frozen=True, eq=False)
class Moments:
    """`weight` (B, H), `mean` (B, H, p) and `covariance` (B, H, p, p), with divisor `weight`.

    All three are zero for a domain that the sample missed.
    """

    weight: Floats
    mean: Floats
    covariance: Floats

    def of(self, variables: slice) -> "Moments":
        return Moments(
            self.weight, self.mean[..., variables], self.covariance[..., variables, variables]
        )

    def distribution(self, variable: int, points: Floats) -> Floats:
        """For a batch of one: each normal component's weight below each point, (M, H)."""
        spread = np.sqrt(np.maximum(self.covariance[0, :, variable, variable], VARIANCE_FLOOR))
        return ndtr((points[:, None] - self.mean[0, :, variable]) / spread) * self.weight[0]

    def rows(self, samples: Integers) -> "Moments":
        return Moments(self.weight[samples], self.mean[samples], self.covariance[samples])


def domain_moments(values: Floats, codes: Integers, weights: Floats, domain_count: int) -> Moments:
    """The moments of `values` (B, p, n), for `codes` and `weights` of shape (B, n)."""
    return Moments(*_domain_moments(np.ascontiguousarray(values), codes, weights, domain_count))


def regression_slopes(covariance: Floats, products: Floats) -> Floats:
    """Solve `covariance` (..., q, q) for `products` (..., q)."""
    return np.einsum("...ij,...j->...i", inverse_covariance(covariance), products)


def inverse_covariance(covariance: Floats) -> Floats:
    """A direction in which x does not vary gets no slope, so tied or collinear x is no failure."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    variances = np.where(variances > VARIANCE_FLOOR, variances, 0.0)
    if covariance.shape[-1] == 1:
        return divide(1.0, variances, fill=0.0)[..., None]
    unit = divide(1.0, np.sqrt(variances), fill=0.0)
    units = unit[..., :, None] * unit[..., None, :]
    return units * np.linalg.pinv(covariance * units, rtol=RANK_FLOOR, hermitian=True)


@kernel
def _domain_moments(
    values: Floats, codes: Integers, weights: Floats, domain_count: int
) -> tuple[Floats, Floats, Floats]:
    batch, variables, size = values.shape
    weight = np.zeros((batch, domain_count))
    mean = np.zeros((batch, domain_count, variables))
    covariance = np.zeros((batch, domain_count, variables, variables))
    for sample in range(batch):
        for unit in range(size):
            if weights[sample, unit] == 0:
                continue
            domain = codes[sample, unit]
            weight[sample, domain] += weights[sample, unit]
            part = weights[sample, unit] / weight[sample, domain]
            # West's (1979) update, under which equal values give a variance of exactly zero.
            for row in range(variables):
                gap = values[sample, row, unit] - mean[sample, domain, row]
                for column in range(variables):
                    other = values[sample, column, unit] - mean[sample, domain, column]
                    old = covariance[sample, domain, row, column]
                    covariance[sample, domain, row, column] = (1 - part) * (
                        old + part * gap * other
                    )
            for row in range(variables):
                gap = values[sample, row, unit] - mean[sample, domain, row]
                mean[sample, domain, row] += part * gap
    return weight, mean, covariance
