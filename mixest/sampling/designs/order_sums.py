"""Expectations of order statistics under simple random sampling, without listing samples.

x is sorted, places count from 0 and ranks from 1. `logs` holds the logarithms of 0!, 1!, ….
"""

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import kernel


@kernel
def rank_probabilities(count: int, size: int, rank: int, logs: Floats) -> Floats:
    """The chance that each of `count` units has that `rank` in a sample of `size` (equation 5)."""
    probabilities = np.zeros(count)
    common = logs[size] + logs[count - size] - logs[count] - logs[rank - 1] - logs[size - rank]
    for place in range(rank - 1, count - size + rank):
        above = count - 1 - place
        ways = logs[place] - logs[place - rank + 1] + logs[above] - logs[above - size + rank]
        if common + ways > -300:
            probabilities[place] = np.exp(common + ways)
    return probabilities


@kernel
def rank_sums(values: Floats, size: int, rank: int, logs: Floats) -> tuple[float, Floats]:
    """For the value v of the unit with that rank: E[v], and E[v · 1(k is sampled)] for each k."""
    count = len(values)
    terms = rank_probabilities(count, size, rank, logs) * values
    joint = terms.copy()
    # Given that unit, the others are a simple random sample on either side of it.
    below, above = 0.0, 0.0
    for place in range(count - 1):
        below += terms[place] * (size - rank) / (count - 1 - place)
        joint[place + 1] += below
        above += terms[count - 1 - place] * (rank - 1) / (count - 1 - place)
        joint[count - 2 - place] += above
    return terms.sum(), joint


@kernel
def product_sums(x: Floats, size: int, ranks: Integers, logs: Floats) -> tuple[Floats, Floats]:
    """For the product W of two spreads: E[W · 1(k has the middle rank)] and E[W · 1(k in s)].

    Given the middle unit, the two spreads are independent.
    """
    low, middle, high = ranks[0], ranks[1], ranks[2]
    terms, joint = rank_probabilities(len(x), size, middle, logs), np.zeros(len(x))
    for place in np.flatnonzero(terms):
        left, with_left = rank_sums(x[place] - x[:place], middle - 1, low, logs)
        right, with_right = rank_sums(x[place + 1 :] - x[place], size - middle, high - middle, logs)
        for other in range(place):
            joint[other] += terms[place] * right * with_left[other]
        for other in range(len(with_right)):
            joint[place + 1 + other] += terms[place] * left * with_right[other]
        terms[place] *= left * right
    return terms, joint + terms


@kernel
def outer_places(
    x: Floats, size: int, ranks: Integers, logs: Floats, middles: Integers, uniforms: Floats
) -> Integers:
    """For each middle unit, draw the two outer ones in proportion to their chance times spread."""
    low, middle, high = ranks[0], ranks[1], ranks[2]
    places = np.empty((len(middles), 3), dtype=np.int64)
    for sample, place in enumerate(middles):
        left = np.cumsum(rank_probabilities(place, middle - 1, low, logs) * (x[place] - x[:place]))
        probabilities = rank_probabilities(len(x) - 1 - place, size - middle, high - middle, logs)
        right = np.cumsum(probabilities * (x[place + 1 :] - x[place]))
        places[sample, 0] = np.searchsorted(left, uniforms[sample, 0] * left[-1], side="right")
        places[sample, 1] = place
        beyond = np.searchsorted(right, uniforms[sample, 1] * right[-1], side="right")
        places[sample, 2] = place + 1 + beyond
    return places
