"""Known totals as a user states them: in a mapping, or in a table."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixest.data.crossing import crossed_name
from mixest.data.totals_table import TotalsTable
from mixest.errors import MixestError
from mixest.wording import quoted

# For each column: its total, or the count of each of its levels.
KnownTotals: TypeAlias = dict[str, float | dict[Any, float]]
_FORMS = (
    'Give totals as in {"income": 8.1e6, "region": {"North": 410, "South": 290}}, or as a table '
    "with the columns variable, level and total, where level is blank for a numeric variable."
)


def totals_of(
    stated: object, sample: pd.DataFrame | None, source: str = ""
) -> tuple[KnownTotals, list[str]]:
    """With notes. A table is matched with the `sample`, and a refusal names it as the `source`."""
    if not isinstance(stated, pd.DataFrame):
        return checked_totals(stated), []
    table = TotalsTable(stated, sample, source)
    return checked_totals(table.totals()), table.notes


def checked_totals(totals: object) -> KnownTotals:
    """Columns or levels that are crossed, as tuples, get one name."""
    if not isinstance(totals, Mapping | pd.Series) or not len(totals):
        raise MixestError(f"No totals were found. {_FORMS}")
    checked: KnownTotals = {}
    for key, stated in totals.items():
        name = crossed_name(key)
        if not isinstance(stated, Mapping | pd.Series):
            checked[name] = _number(stated, quoted(name))
            continue
        counts = {
            _level(level): _number(count, f"{quoted(name)} = {quoted(level)}")
            for level, count in stated.items()
        }
        if not counts or min(counts.values()) < 0:
            raise MixestError(f"The totals of {quoted(name)} must be counts of 0 or more. {_FORMS}")
        checked[name] = counts
    return checked


def _level(level: Any) -> Any:
    if isinstance(level, tuple):
        return crossed_name([*map(_level, level)])
    level = level.item() if isinstance(level, np.generic) else level
    if isinstance(level, float) and level.is_integer():
        return int(level)
    return level if level is None or isinstance(level, Real) else str(level).strip()


def _number(value: object, name: str) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not abs(float(value)) < 1e100:
        raise MixestError(f"The total of {name} is {quoted(value)}, and not a number. {_FORMS}")
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
