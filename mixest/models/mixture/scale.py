"""The scale on which components are fitted: each auxiliary as it is, or its logarithm."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats
from mixest.data.population import Population
from mixest.data.scaling import Standardised, standardise

# Less skewness than this does normal components no harm.
_LEAST_SKEWNESS = 0.5


@dataclass(frozen=True, eq=False)
class Scale:
    """The `logged` auxiliaries (q) enter as log(x + `shifts`); `frame` holds the result (q, N)."""

    logged: Flags
    shifts: Floats
    frame: Standardised

    def points(self, x: Floats) -> Floats:
        """Where any x (q, M), in the user's units, lies on this scale."""
        values = _transformed(x, self.logged, self.shifts)
        return (values - self.frame.centre[:, None]) / self.frame.scale[:, None]

    def values(self, points: Floats) -> Floats:
        """The inverse of `points`."""
        x = self.frame.centre[:, None] + self.frame.scale[:, None] * points
        x[self.logged] = np.exp(x[self.logged]) - self.shifts[self.logged, None]
        return x

    def log_jacobian(self, x: Floats) -> Floats:
        """What the log density at `points(x)` exceeds that at x by, (M)."""
        logs = np.log(x[self.logged] + self.shifts[self.logged, None])
        return logs.sum(axis=0) + np.log(self.frame.scale).sum()

    def logarithms(self, names: tuple[str, ...]) -> list[str]:
        return [
            f"log({name} + {shift:.3g})" if shift else f"log({name})"
            for name, shift, logged in zip(names, self.shifts, self.logged, strict=True)
            if logged
        ]


def original_scale(population: Population) -> Scale:
    zeros = np.zeros(len(population.x))
    return Scale(zeros > 0, zeros, population.standardised)


def log_scale(population: Population, *, only_skewed: bool) -> Scale:
    """Log each number that is never negative; or only those that the logarithm makes less skew."""
    x, shifts = population.x, np.zeros(len(population.x))
    logged = (x.min(axis=1) >= 0) & (np.arange(len(x)) < population.numeric_count)
    for position in np.flatnonzero(logged):
        row = x[position]
        if row.min() == 0:
            shifts[position] = np.quantile(row[row > 0], 0.05)
        if only_skewed:
            least = max(abs(_skewness(np.log(row + shifts[position]))) + 1e-6, _LEAST_SKEWNESS)
            logged[position] = _skewness(row) > least
    if not logged.any():
        return original_scale(population)
    return Scale(logged, shifts, standardise(_transformed(x, logged, shifts)))


def _skewness(values: Floats) -> float:
    gaps = values - values.mean()
    gaps /= np.abs(gaps).max() or 1.0
    squares = gaps * gaps
    return float(squares @ gaps / len(gaps) / (squares.mean() ** 1.5 or 1.0))


def _transformed(x: Floats, logged: Flags, shifts: Floats) -> Floats:
    values = np.array(x, dtype=float)
    for position in np.flatnonzero(logged):
        values[position] = np.log(np.maximum(values[position] + shifts[position], 1e-300))
    return values
