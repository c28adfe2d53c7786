"""The clusters of a batch of samples, as runs of neighbouring units."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class SampledClusters:
    """Every sample has m runs. `slots` (B, n) numbers each unit's, and `starts` (B · m) is where
    each begins in the flattened batch.
    """

    slots: Integers
    starts: Integers

    @classmethod
    def of(cls, codes: Integers) -> "SampledClusters":
        begins = np.diff(codes, axis=1, prepend=-1) != 0
        return cls(begins.cumsum(axis=1) - 1, np.flatnonzero(begins))

    @property
    def count(self) -> int:
        return len(self.starts) // len(self.slots)

    def first(self, values: Floats) -> Floats:
        """Each run's first entry (B, m) of `values` (B, n)."""
        return values.ravel()[self.starts].reshape(len(values), -1)

    def sums(self, values: np.ndarray) -> Floats:
        """From (B, ..., n) to (B, ..., m)."""
        moved = np.moveaxis(values, 0, -2)
        flat = np.add.reduceat(
            moved.reshape(*moved.shape[:-2], -1), self.starts, axis=-1, dtype=float
        )
        return np.moveaxis(flat.reshape(*moved.shape[:-1], -1), -2, 0)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From (B, ..., m) to (B, ..., n)."""
        moved, lengths = np.moveaxis(values, 0, -2), np.diff(self.starts, append=self.slots.size)
        flat = np.repeat(moved.reshape(*moved.shape[:-2], -1), lengths, axis=-1)
        return np.moveaxis(flat.reshape(*moved.shape[:-1], -1), -2, 0)

    def totals(self, values: np.ndarray) -> Floats:
        """For each unit, the sum of `values` (B, ..., n) over its run."""
        return self.spread(self.sums(values))
