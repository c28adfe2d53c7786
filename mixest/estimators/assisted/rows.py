"""Arithmetic on a batch's rows (B, G, n), with a factor (B, G) for each row.

NumPy takes a pass through memory for each product and sum, and is slow to repeat a factor along a
short row.
"""

import numpy as np

from mixest.arrays import Floats, for_kernel, row_sums
from mixest.compiled import kernel, with_twin


def combination(
    factors: Floats | float, rows: Floats, other_factors: Floats | float, others: Floats
) -> Floats:
    """`factors` × `rows` + `other_factors` × `others`. The `others` may be (B, 1, n)."""
    # A kernel does not check its bounds.
    assert others.shape in (rows.shape, rows[:, :1].shape)
    both = np.empty((2, *rows.shape[:2]))
    both[0], both[1] = factors, other_factors
    return _combination(both, for_kernel(rows), for_kernel(others))


def normalised(factors: Floats, rows: Floats) -> Floats:
    """`factors` × `rows`, scaled to add up to 1 over G, or left at 0."""
    assert factors.shape == rows.shape[:2]
    return _normalised(for_kernel(factors), for_kernel(rows))


def _plain_combination(factors: Floats, rows: Floats, others: Floats) -> Floats:
    return factors[0, ..., None] * rows + factors[1, ..., None] * others


@with_twin(_plain_combination)
@kernel
def _combination(factors: Floats, rows: Floats, others: Floats) -> Floats:
    found = np.empty(rows.shape)
    for sample in range(len(rows)):
        for group in range(rows.shape[1]):
            first, second = factors[0, sample, group], factors[1, sample, group]
            other = others[sample, min(group, others.shape[1] - 1)]
            for unit in range(len(other)):
                found[sample, group, unit] = (
                    first * rows[sample, group, unit] + second * other[unit]
                )
    return found


def _plain_normalised(factors: Floats, rows: Floats) -> Floats:
    values = factors[..., None] * rows
    values *= 1 / (row_sums(values) + 1e-300)
    return values


@with_twin(_plain_normalised)
@kernel
def _normalised(factors: Floats, rows: Floats) -> Floats:
    found, totals = np.empty(rows.shape), np.empty(rows.shape[2])
    for sample in range(len(rows)):
        for unit in range(len(totals)):
            totals[unit] = 1e-300
        for group in range(rows.shape[1]):
            factor = factors[sample, group]
            for unit in range(len(totals)):
                found[sample, group, unit] = factor * rows[sample, group, unit]
                totals[unit] += found[sample, group, unit]
        for unit in range(len(totals)):
            totals[unit] = 1 / totals[unit]
        for group in range(rows.shape[1]):
            for unit in range(len(totals)):
                found[sample, group, unit] *= totals[unit]
    return found
