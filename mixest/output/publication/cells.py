"""One cell of a published table: figures rounded to what their error supports, and a mark."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mixest.analyses.estimate.publishing import TableOptions

FLAG, SUPPRESSED, EMPTY = "*", "..", "–"
# Of a figure that has no error to go by.
_DIGITS = 4


@dataclass(frozen=True)
class Cell:
    """`errors` is the standard error, an interval's two ends, or nothing.

    All are rounded to `decimals`, which are those of the per cents if it is shown in `per_cent`.
    """

    value: float = math.nan
    errors: tuple[float, ...] = ()
    decimals: int = 0
    per_cent: bool = False
    mark: str = EMPTY

    @classmethod
    def of(cls, row: Mapping[str, Any] | None, per_cent: bool, options: TableOptions) -> "Cell":
        """From a `row` of the estimates, if there is one."""
        if row is None or math.isnan(row["estimate"]):
            return cls(mark=EMPTY if row is None or not row["n"] else SUPPRESSED)
        value, error, count = row["estimate"], row["se"], row["n"]
        if not count and not (error > 0 and value):
            return cls()
        # A full count has no sampling error, however few its units.
        if error != 0 and _is_weak(row, options.suppress_n, options.suppress_cv):
            return cls(mark=SUPPRESSED)
        weak = error != 0 and _is_weak(row, options.flag_n, options.flag_cv)
        factor = 100 if per_cent else 1
        decimals = _decimals(factor * value, factor * error)
        ends = (error,) if options.uncertainty == "se" else (row["ci_low"], row["ci_high"])
        value, *errors = (round(each, decimals + 2 * per_cent) + 0.0 for each in (value, *ends))
        known = not any(map(math.isnan, errors))
        return cls(value, tuple(errors) * known, decimals, per_cent, FLAG * (weak or not known))

    @property
    def is_shown(self) -> bool:
        return not math.isnan(self.value)

    @property
    def figure(self) -> str:
        return self._written(self.value) + self.mark if self.is_shown else self.mark

    @property
    def bracket(self) -> str:
        return f"({' to '.join(map(self._written, self.errors))})" * bool(self.errors)

    def __str__(self) -> str:
        return f"{self.figure} {self.bracket}".strip()

    def _written(self, value: float) -> str:
        return f"{value * (100 if self.per_cent else 1):,.{max(self.decimals, 0)}f}"


def _is_weak(row: Mapping[str, Any], least: int, most_cv: float | None) -> bool:
    """An estimate of 0 has no CV."""
    return bool(row["n"] < least or (most_cv is not None and row["cv"] > most_cv))


def _decimals(value: float, error: float) -> int:
    """Those at which the error has two significant digits. They are negative for tens and more."""
    if error > 1e-12 * abs(value):
        return 1 - math.floor(math.log10(float(f"{error:.2g}")))
    whole = abs(value - round(value)) <= 1e-9 * abs(value)
    return 0 if whole else max(_DIGITS - 1 - math.floor(math.log10(abs(value))), 0)
