"""Estimated distribution functions, and their inverses."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.lazy import cached_property

# A level within this of a step counts as reaching it, whichever way the sums were rounded.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Distributions:
    """One function for each of B samples and G groups, all laid end to end.

    At its points, function number `cells` has the `levels` at the `values`. It moves between them
    in steps, or if it is `smooth` in straight lines. `defined` (B, G) marks those that exist.
    """

    cells: Integers
    values: Floats
    levels: Floats
    defined: Flags
    smooth: bool = False

    @classmethod
    def weighted(cls, y: Floats, weights: Floats, codes: Integers, count: int) -> "Distributions":
        """From units (B, n) in order of their group's code, and of y within it."""
        cells = (codes + count * np.arange(len(y))[:, None]).ravel()
        sizes = np.bincount(cells, weights.ravel(), count * len(y)).reshape(-1, count)
        earlier = (sizes.cumsum(axis=1) - sizes).take(cells)
        levels = (weights.cumsum(axis=1).ravel() - earlier) * divide(1.0, sizes, 0.0).take(cells)
        return cls(cells, y.ravel(), levels, sizes > 0)

    def quantiles(self, levels: Floats | float, values: Floats | None = None) -> Floats:
        """The least values (B, G) from which the functions stay at these `levels` or above.

        Other `values` of the points, such as their ranks, can be read off in the same places.
        """
        values, cells = self.values if values is None else values, np.arange(self.defined.size)
        levels = np.broadcast_to(levels, self.defined.shape)
        wanted = 2 * cells + np.nan_to_num(levels).ravel().clip(2 * _TOLERANCE, 1)
        upper = np.searchsorted(self._keys, wanted - _TOLERANCE).clip(max=len(values) - 1)
        found = values[upper]
        if self.smooth:
            lower = np.where(self.cells[upper - 1] == cells, upper - 1, upper)
            rest = divide(self._keys[upper] - wanted, self._keys[upper] - self._keys[lower], 0.0)
            found = found - (found - values[lower]) * np.where(rest > 1e-6, rest.clip(max=1), 0.0)
        return np.where(self.defined & ~np.isnan(levels), found.reshape(levels.shape), np.nan)

    @cached_property
    def _keys(self) -> Floats:
        """Ascending through all functions, also where a negative weight makes one dip."""
        return np.minimum.accumulate((2 * self.cells + self.levels.clip(0, 1))[::-1])[::-1].copy()
