"""The terms √c (u − ū) of the design variance, for `sums` (B, K, m) of primary units.

The `factors` c, their `roots`, and the flags for being `centred` are (B, m). The strata lie between
the `edges`.
"""

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.compiled import inner_kernel, kernel, with_twin


def _plain_deviations(
    sums: Floats, factors: Floats, roots: Floats, centred: Floats, edges: Integers
) -> Floats:
    totals, wholes = (
        np.add.reduceat(each, edges[:-1], axis=2)
        for each in (sums * factors[:, None], factors[:, None])
    )
    means = divide(totals, wholes, fill=0.0).repeat(np.diff(edges), axis=2)
    return (sums - means * centred[:, None]) * roots[:, None]


def _plain_squares(
    sums: Floats, factors: Floats, roots: Floats, centred: Floats, edges: Integers
) -> Floats:
    terms = _plain_deviations(sums, factors, roots, centred, edges)
    return np.einsum("bkt,bkt->bk", terms, terms)


@with_twin(_plain_deviations)
@kernel
def deviations(
    sums: Floats, factors: Floats, roots: Floats, centred: Floats, edges: Integers
) -> Floats:
    terms = np.empty(sums.shape)
    for sample in range(len(sums)):
        for stratum in range(len(edges) - 1):
            part = slice(edges[stratum], edges[stratum + 1])
            factor, root, flag = factors[sample, part], roots[sample, part], centred[sample, part]
            whole = factor.sum()
            for target in range(sums.shape[1]):
                own, term = sums[sample, target, part], terms[sample, target, part]
                mean = _mean(own, factor, whole)
                for unit in range(len(own)):
                    term[unit] = (own[unit] - mean * flag[unit]) * root[unit]
    return terms


@with_twin(_plain_squares)
@kernel
def squared_deviations(
    sums: Floats, factors: Floats, roots: Floats, centred: Floats, edges: Integers
) -> Floats:
    """The sums (B, K) of their squares."""
    squares = np.zeros(sums.shape[:2])
    for sample in range(len(sums)):
        for stratum in range(len(edges) - 1):
            part = slice(edges[stratum], edges[stratum + 1])
            factor, root, flag = factors[sample, part], roots[sample, part], centred[sample, part]
            whole = factor.sum()
            for target in range(sums.shape[1]):
                own, total = sums[sample, target, part], 0.0
                mean = _mean(own, factor, whole)
                for unit in range(len(own)):
                    total += ((own[unit] - mean * flag[unit]) * root[unit]) ** 2
                squares[sample, target] += total
    return squares


@inner_kernel
def _mean(values: Floats, factors: Floats, whole: float) -> float:
    total = 0.0
    for unit in range(len(values)):
        total += factors[unit] * values[unit]
    return total / whole if whole > 0 else 0.0
