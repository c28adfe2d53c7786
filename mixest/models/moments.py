"""Weighted means and covariances of each domain's sampled units, and regressions on them."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers, divide, for_kernel
from mixest.compiled import kernel, with_twin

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

    def rows(self, samples: Integers) -> "Moments":
        return Moments(self.weight[samples], self.mean[samples], self.covariance[samples])

    def arrays(self) -> list[Floats]:
        """As a kernel takes them."""
        return [*map(for_kernel, vars(self).values())]


def domain_moments(values: Floats, codes: Integers, weights: Floats, domain_count: int) -> Moments:
    """The moments of `values` (B, p, n), for `codes` and `weights` of shape (B, n)."""
    # Each further type of codes would compile the kernel again, while a user waits.
    codes = codes.astype(np.int32, copy=False)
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
    correlations = covariance * units
    # The least eigenvalue is above a third of the determinant, so these have all their directions.
    regular = np.linalg.det(np.nan_to_num(correlations)) > 1e-5
    inverse = np.empty(covariance.shape)
    inverse[regular] = np.linalg.inv(correlations[regular])
    if not regular.all():
        inverse[~regular] = np.linalg.pinv(correlations[~regular], rtol=RANK_FLOOR, hermitian=True)
    return units * inverse


def _plain_domain_moments(
    values: Floats, codes: Integers, weights: Floats, domain_count: int
) -> tuple[Floats, Floats, Floats]:
    batch, variables, _ = values.shape
    cells = codes + domain_count * np.arange(batch)[:, None]
    used = (weights != 0) & (codes >= 0)
    cells, weights, own = cells[used], weights[used], values.transpose(1, 0, 2)[:, used]

    def sums(terms: Floats | float) -> Floats:
        return np.bincount(cells, weights * terms, batch * domain_count).astype(float)

    weight, starts = sums(1.0), np.zeros((variables, batch * domain_count))
    starts[:, cells] = own
    gaps = own - starts[:, cells]
    rises = divide([*map(sums, gaps)], weight, fill=0.0)
    gaps -= rises[:, cells]
    squares = divide([[sums(one * other) for other in gaps] for one in gaps], weight, fill=0.0)
    shape = (batch, domain_count, variables)
    means = (starts + rises).T.reshape(shape).copy()
    return weight.reshape(shape[:2]), means, squares.T.reshape(*shape, variables).copy()


@with_twin(_plain_domain_moments)
@kernel
def _domain_moments(
    values: Floats, codes: Integers, weights: Floats, domain_count: int
) -> tuple[Floats, Floats, Floats]:
    batch, variables, size = values.shape
    weight = np.zeros((batch, domain_count))
    mean = np.zeros((batch, domain_count, variables))
    covariance = np.zeros((batch, domain_count, variables, variables))
    own, gaps = np.empty(size), np.empty((variables, size))
    for sample in range(batch):
        code, stated = codes[sample], weights[sample]
        for domain in range(domain_count):
            total, first = 0.0, -1
            for unit in range(size):
                own[unit] = stated[unit] if code[unit] == domain else 0.0
                total += own[unit]
            weight[sample, domain] = total
            if total == 0:
                continue
            while own[first] == 0:
                first -= 1
            for row in range(variables):
                # Measured from one of them, equal values give a variance of exactly zero.
                value, gap, rise = values[sample, row], gaps[row], 0.0
                start = value[first]
                for unit in range(size):
                    gap[unit] = value[unit] - start if own[unit] != 0 else 0.0
                    rise += own[unit] * gap[unit]
                rise /= total
                mean[sample, domain, row] = start + rise
                for unit in range(size):
                    gap[unit] -= rise
                for column in range(row + 1):
                    other, square = gaps[column], 0.0
                    for unit in range(size):
                        square += own[unit] * gap[unit] * other[unit]
                    covariance[sample, domain, row, column] = square / total
                    covariance[sample, domain, column, row] = square / total
    return weight, mean, covariance
