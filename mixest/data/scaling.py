"""Put the auxiliaries on a common scale, so that no floor or tolerance depends on their units."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats

# The share of a variable's variance below which what the others leave of it is rounding error.
COLLINEAR = 1e-11


@dataclass(frozen=True, eq=False)
class Standardised:
    """`values` (q, N) is (x − centre) / scale, for `centre` and `scale` of shape (q)."""

    values: Floats
    centre: Floats
    scale: Floats

    @property
    def origin(self) -> Floats:
        """Where x = 0 lies on this scale, (q)."""
        return -self.centre / self.scale


def standardise(x: Floats) -> Standardised:
    """Centre on the median and scale by the quartiles, which a far outlier does not move."""
    low, centre, high = np.quantile(x, [0.25, 0.5, 0.75], axis=1)
    values = x - centre[:, None]
    scale = high - low
    for position, row in enumerate(values):
        if scale[position] == 0:
            distances = np.abs(row[row != 0])
            scale[position] = np.median(distances) if len(distances) else 1.0
        scale[position] = max(scale[position], 1e-50 * max(row.max(), -row.min()))
    values /= scale[:, None]
    return Standardised(values, centre, scale)


def independent_rows(x: Floats, centred: bool = True) -> list[int]:
    """The rows of x (q, N) that are no linear function of earlier ones, nor if `centred` of 1."""
    ranges = np.ptp(x, axis=1) if centred else np.abs(x).max(axis=1)
    varying = np.flatnonzero(ranges > 1e-15 * np.abs(x[:, 0])).tolist()
    if len(varying) < 2:
        return varying
    scores = x[varying]
    scores -= scores.mean(axis=1, keepdims=True) * centred
    scores /= ranges[varying, None]
    products = scores @ scores.T
    variances = products.diagonal().copy()
    kept = []
    for position, row in enumerate(varying):
        left = products[position, position]
        if left > COLLINEAR * variances[position]:
            kept.append(row)
            products -= np.outer(products[position], products[position]) / left
    return kept
