"""Names for the array types of the engine, and small operations on them.

Docstrings give shapes with these letters: N units in the frame, n in a sample, B samples in a
batch, H domains, q auxiliaries, K targets.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def divide(numerator: ArrayLike, denominator: ArrayLike, fill: float = np.nan) -> Floats:
    """Divide, giving `fill` where the denominator is zero."""
    if isinstance(denominator, np.ndarray) and denominator.size > 1 and denominator.all():
        # A masked division is several times slower.
        return np.divide(numerator, denominator, dtype=float)
    result = np.full(np.broadcast(numerator, denominator).shape, fill)
    return np.divide(numerator, denominator, out=result, where=np.asarray(denominator) != 0)


def sign_limits(values: Floats) -> tuple[float, float]:
    """The ends of the numbers that have any one sign that all the `values` share."""
    return 0.0 if values.min() >= 0 else -np.inf, 0.0 if values.max() <= 0 else np.inf


def for_kernel(values: np.ndarray, kind: type = float) -> np.ndarray:
    """Any other type or layout, even a read-only array, would compile a kernel again."""
    usual: np.ndarray = np.ascontiguousarray(values, kind)
    return usual if usual.flags.writeable else usual.copy()


def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`. Over one auxiliary it is a plain product, which NumPy does far quicker."""
    return left * right if left.shape[-1] == 1 else left @ right


def weighted_sums(values: Floats | Flags, weights: Floats | Flags) -> Floats:
    """The sums (B, G) of `values` (B, G, n) with `weights` (B, n)."""
    return (values @ np.asarray(weights, dtype=float)[..., None])[..., 0]


def row_sums(values: np.ndarray) -> Floats:
    """The sums along axis 1, which is kept."""
    if values.dtype != float:
        return values.sum(axis=1, keepdims=True)
    # Along a short axis this is twice as quick.
    return np.einsum("ij...->i...", values)[:, None]


def sums_by(codes: Integers, values: Floats) -> Floats:
    """The sums (q, G) of `values` (q, N) within the groups of `codes` (N)."""
    return np.array([np.bincount(codes, row) for row in values])


def of_own_group(values: Floats, codes: Integers) -> Floats:
    """For each unit of `codes` (B, n), its group's part of `values` (B, G, ...); (B, ..., n)."""
    batch, count, *rest = values.shape
    cells = codes + count * np.arange(batch)[:, None]
    rows = values.reshape(batch * count, -1).T.take(cells, axis=1)
    return rows.swapaxes(0, 1).reshape(batch, *rest, -1)
