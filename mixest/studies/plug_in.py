"""Dihidar's (2014) variance estimators, which are unbiased only for known response chances."""

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.sampling.designs.unequal import LARGER


def plug_in_variance(
    design: str, sizes: Floats, size: int, units: Integers, values: Floats, propensities: Floats
) -> Floats:
    """Equation 31 for "midzuno" and 41 for "brewer": the variance (B) of the mean of y / (π ρ).

    `units` (B, n) is padded with -1. `values` is y / ρ for a respondent and otherwise 0.
    """
    shares = sizes / sizes.sum()
    own, other = shares[units][:, :, None], shares[units][:, None]
    single, pair, growth = (_midzuno if design == "midzuno" else _brewer)(shares, size, own, other)
    single, present = single[..., 0], units >= 0
    expanded = values / single
    weights = (
        (single[:, :, None] * single[:, None] / pair - 1) * present[:, :, None] * present[:, None]
    )
    between = (weights * (expanded[:, :, None] - expanded[:, None]) ** 2).sum(axis=(1, 2)) / 2
    within = growth[..., 0] * expanded**2 + values**2 * (1 - propensities) / single
    return (between + within.sum(axis=1)) / len(sizes) ** 2


def _midzuno(shares: Floats, size: int, own: Floats, other: Floats) -> tuple[Floats, ...]:
    """π_i, π_ij, and α_i: by how much a sample that holds i is larger than the average one."""
    count = len(shares)
    pair = ((own + other) * (count - size) + size - 2) * (size - 1) / ((count - 1) * (count - 2))
    return (own * (count - size) + size - 1) / (count - 1), pair, np.zeros_like(own)


def _brewer(shares: Floats, size: int, own: Floats, other: Floats) -> tuple[Floats, ...]:
    count, spread = len(shares), (shares / (1 - 2 * shares)).sum()
    both = 2 * own * other / (1 + spread) * (1 / (1 - 2 * own) + 1 / (1 - 2 * other))
    either, neither = 2 * (own + other - both), 1 - 2 * (own + other) + both
    singles, pairs = [], []
    for drawn, chance in ((size, 1 - LARGER), (size + 1, LARGER)):
        later = (drawn - 2) / (count - 2)
        singles.append(chance * (2 * own + (1 - 2 * own) * later))
        pairs.append(chance * (both + later * (either + neither * (drawn - 3) / (count - 3))))
    single = singles[0] + singles[1]
    return single, pairs[0] + pairs[1], singles[1] / single - LARGER
