"""Share a sample among strata."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.errors import MixestError

_BINS = 200


@dataclass(frozen=True)
class Allocation:
    """`claims` takes the stratum codes and x, and gives what each stratum's size follows."""

    label: str
    claims: Callable[[Integers, Floats], Floats]


def _neyman(codes: Integers, x: Floats) -> Floats:
    counts = np.bincount(codes)
    squares = np.bincount(codes, (x - (np.bincount(codes, x) / counts)[codes]) ** 2)
    claims = counts * np.sqrt(squares / np.maximum(counts - 1, 1))
    # A stratum with constant x still takes units once all the others are full.
    return claims + 1e-9 * (claims.max() or 1.0) * counts / counts.max()


ALLOCATIONS = {
    "proportional": Allocation("Proportional", lambda codes, _x: np.bincount(codes) * 1.0),
    "equal": Allocation("Equal", lambda codes, _x: np.ones(codes.max() + 1)),
    "neyman": Allocation("Neyman on x", _neyman),
}


def root_frequency_strata(values: Floats, count: int) -> Integers:
    """Codes of at most `count` strata, each an equal step of Σ √frequency (Dalenius and Hodges)."""
    frequencies, edges = np.histogram(values, max(_BINS, 10 * count))
    cumulative = np.cumsum(np.sqrt(frequencies))
    nearest = np.abs(cumulative - cumulative[-1] * np.arange(1, count)[:, None] / count).argmin(
        axis=1
    )
    return np.unique(
        np.searchsorted(edges[nearest + 1], values, side="right"), return_inverse=True
    )[1]


def allocate(size: int, claims: Floats, counts: Integers) -> Integers:
    """Whole sizes in proportion to `claims`, from 2 units, for a variance, to the whole stratum."""
    least = np.minimum(counts, 2)
    if size < least.sum():
        raise MixestError(
            f"A sample of {size:,} cannot take 2 units from each of {len(counts):,} strata. "
            f"Raise the sample size to {least.sum():,} or more, or use fewer strata."
        )
    # Bisect for the scale at which the bounded claims add up to the sample size.
    low, high = 0.0, float((counts / claims).max())
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if np.clip(middle * claims, least, counts).sum() < size
            else (low, middle)
        )
    exact = np.clip(high * claims, least, counts)
    sizes = np.floor(exact + 1e-9).astype(np.int64)
    remainders = np.where(sizes < counts, np.round(exact - sizes, 9), -1)
    sizes[np.argsort(-remainders, kind="stable")[: size - sizes.sum()]] += 1
    return sizes
