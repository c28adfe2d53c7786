"""Normal components: their densities, in the form that the compiled E-step takes."""

from dataclasses import dataclass, field

import numpy as np

from mixest.arrays import Floats, product
from mixest.compiled import short_kernel
from mixest.models.moments import RANK_FLOOR, VARIANCE_FLOOR, Moments


@dataclass(frozen=True, eq=False)
class Densities:
    """log(p_h · Normal(x; m_h, V_h)) = `offset` − |`whitening` (x − `mean`)|².

    Shapes are (B, H), (B, H, q, q) and (B, H, q). `whitening` is lower triangular. Any `slopes`
    (B, H, 2, q) add a linear term in the auxiliaries, and one in their logarithms.
    """

    offset: Floats
    whitening: Floats
    mean: Floats
    slopes: Floats = field(default_factory=lambda: np.zeros((0, 0, 0, 0)))

    def logs(self, points: Floats) -> Floats:
        """The log of share times density, (B, H, M), at `points` (B, q, M) or (q, M)."""
        whitened = product(self.whitening, points[..., None, :, :] - self.mean[..., None])
        return self.offset[..., None] - np.einsum("bhim,bhim->bhm", whitened, whitened)


def densities(components: Moments) -> Densities:
    """Prepare components, whose weights are their shares, for evaluation."""
    offset, whitening = _factorise(components.weight, np.ascontiguousarray(components.covariance))
    return Densities(offset, whitening, np.ascontiguousarray(components.mean))


def linear_densities(coefficients: Floats) -> Densities:
    """Components of equal spread whose posterior is the logit with `coefficients` (B, H, 1 + q)."""
    slopes = coefficients[..., 1:]
    # Any spread would do. This one keeps the squares, which cancel, from costing digits.
    precision = np.abs(slopes).max(axis=1, keepdims=True) / 100 + 1e-30
    whitening = np.sqrt(np.broadcast_to(precision, slopes.shape))[..., None] * np.eye(
        slopes.shape[2]
    )
    offset = coefficients[..., 0] + (slopes**2 / (4 * precision)).sum(axis=2)
    return Densities(offset, whitening, slopes / (2 * precision))


@short_kernel
def _factorise(share: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Invert each Cholesky factor. A pivot is raised only where the covariance is singular."""
    batch, domains, variables, _ = covariance.shape
    offset = np.empty((batch, domains))
    whitening = np.zeros(covariance.shape)
    factor = np.zeros((variables, variables))
    for sample in range(batch):
        for domain in range(domains):
            # An absent domain gets a finite offset, so that differences of offsets stay numbers.
            total = np.log(share[sample, domain]) if share[sample, domain] > 0 else -1e300
            for row in range(variables):
                for column in range(row + 1):
                    left = covariance[sample, domain, row, column]
                    for earlier in range(column):
                        left -= factor[row, earlier] * factor[column, earlier]
                    if column < row:
                        factor[row, column] = left / factor[column, column]
                    else:
                        least = max(
                            VARIANCE_FLOOR, RANK_FLOOR * covariance[sample, domain, row, row]
                        )
                        factor[row, row] = np.sqrt(max(left, least))
                total -= np.log(factor[row, row]) + 0.5 * np.log(2 * np.pi)
                for column in range(row + 1):
                    value = np.sqrt(0.5) if column == row else 0.0
                    for between in range(column, row):
                        value -= factor[row, between] * whitening[sample, domain, between, column]
                    whitening[sample, domain, row, column] = value / factor[row, row]
            offset[sample, domain] = total
    return offset, whitening
