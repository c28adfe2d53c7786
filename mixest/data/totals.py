"""Known totals as a user states them: in a mapping, or in a table with a row for each."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixest.data import columns
from mixest.data.crossing import crossed_name
from mixest.errors import MixestError
from mixest.wording import quoted

# For each column: its total, or the count of each of its levels.
KnownTotals: TypeAlias = dict[str, float | dict[Any, float]]
HEADINGS = ("variable", "level", "total")
_FORMS = (
    'Give totals as in {"income": 8.1e6, "region": {"North": 410, "South": 290}}, or as a table '
    "with the columns variable, level and total, where level is blank for a numeric variable."
)


def checked_totals(totals: object) -> KnownTotals:
    """Columns or levels that are crossed, as tuples, get one name."""
    if isinstance(totals, pd.DataFrame):
        totals = _from_table(totals)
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


def _from_table(table: pd.DataFrame) -> dict[str, Any]:
    """The columns are found by their names, or else by their order."""
    headings = [str(name).strip().casefold() for name in table.columns]
    if {"variable", "total"} <= set(headings):
        names = dict(zip(headings, table.columns, strict=True))
    elif len(headings) in (2, 3):
        names = dict(zip(HEADINGS[:: 4 - len(headings)], table.columns, strict=True))
    else:
        raise MixestError(f"The table of totals has {len(headings)} columns. {_FORMS}")
    stated = {key: columns.filled(table, names[key]) for key in HEADINGS if key in names}
    used = np.any(list(stated.values()), axis=0)
    for key in ("variable", "total"):
        remedy = "Fill it in, or remove that row of the totals."
        columns.refuse_cells(table, names[key], used & ~stated[key], "is blank", remedy)
    totals: dict[str, dict[Any, float]] = {}
    numbers = columns.numbers(table, names["total"])
    for row in np.flatnonzero(used):
        name = str(table[names["variable"]].iloc[row]).strip()
        level = (
            table[names["level"]].iloc[row] if "level" in names and stated["level"][row] else None
        )
        own = totals.setdefault(name, {})
        if _level(level) in own or (own and None in (level, *own)):
            raise MixestError(
                f"The totals state {quoted(name)}{'' if level is None else f' = {quoted(level)}'} "
                "twice. Give a numeric variable one row, and any other one row for each level."
            )
        own[_level(level)] = numbers[row]
    return {name: own.get(None, own) for name, own in totals.items()}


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
