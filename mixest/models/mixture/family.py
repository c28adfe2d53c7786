"""The scale on which components are normal: x itself, or its logarithm."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats
from mixest.data.population import Population
from mixest.data.scaling import Standardised, standardise
from mixest.errors import MixestError
from mixest.wording import quoted_list

FAMILIES = {"auto": "Automatic", "normal": "Normal", "lognormal": "Lognormal"}
# Less skewness than this does normal components no harm.
_LEAST_SKEWNESS = 0.5


@dataclass(frozen=True, eq=False)
class Family:
    """The `logged` auxiliaries (q) enter as log(x + `shifts`); `scale` holds the result (q, N)."""

    logged: Flags
    shifts: Floats
    scale: Standardised

    @property
    def name(self) -> str:
        return "lognormal" if self.logged.any() else "normal"

    def points(self, x: Floats) -> Floats:
        """Where any x (q, M), in the user's units, lies on the standardised scale."""
        values = _transformed(x, self.logged, self.shifts)
        return (values - self.scale.centre[:, None]) / self.scale.scale[:, None]

    def values(self, points: Floats) -> Floats:
        """The inverse of `points`."""
        x = self.scale.centre[:, None] + self.scale.scale[:, None] * points
        x[self.logged] = np.exp(x[self.logged]) - self.shifts[self.logged, None]
        return x

    def log_jacobian(self, x: Floats) -> Floats:
        """What the log density at `points(x)` exceeds that at x by, (M)."""
        logs = np.log(x[self.logged] + self.shifts[self.logged, None])
        return logs.sum(axis=0) + np.log(self.scale.scale).sum()

    def describe(self, names: tuple[str, ...]) -> str:
        if not self.logged.any():
            return "normal components"
        terms = [
            f"log({name} + {shift:.3g})" if shift else f"log({name})"
            for name, shift, logged in zip(names, self.shifts, self.logged, strict=True)
            if logged
        ]
        return f"lognormal components, fitted to {quoted_list(terms)}"


def choose_family(population: Population, wanted: str) -> Family:
    """Under "auto", log each auxiliary that is skewed in the frame and less so as a logarithm.

    The choice rests on the frame alone, so it is the same for every sample and adds no variance.
    """
    x = population.x
    logged = (x.min(axis=1) >= 0) & (wanted != "normal") & (np.arange(len(x)) < population.amounts)
    if wanted == "lognormal" and population.amounts and not logged.any():
        raise MixestError(
            f"The lognormal family needs an auxiliary without negative values, unlike "
            f'{quoted_list(population.x_names)}. Choose the family "normal" or "auto".'
        )
    shifts = np.zeros(len(x))
    for position in np.flatnonzero(logged):
        row = x[position]
        if row.min() == 0:
            shifts[position] = np.quantile(row[row > 0], 0.05)
        if wanted == "auto":
            least = max(abs(skewness(np.log(row + shifts[position]))) + 1e-6, _LEAST_SKEWNESS)
            logged[position] = skewness(row) > least
    if not logged.any():
        return Family(logged, shifts, population.standardised)
    return Family(logged, shifts, standardise(_transformed(x, logged, shifts)))


def skewness(values: Floats) -> float:
    gaps = values - values.mean()
    gaps /= np.abs(gaps).max() or 1.0
    squares = gaps * gaps
    return float(squares @ gaps / len(gaps) / (squares.mean() ** 1.5 or 1.0))


def _transformed(x: Floats, logged: Flags, shifts: Floats) -> Floats:
    values = np.array(x, dtype=float)
    for position in np.flatnonzero(logged):
        values[position] = np.log(np.maximum(values[position] + shifts[position], 1e-300))
    return values
