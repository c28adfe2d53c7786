"""What a real survey's units are called: by their id, or else by their row.

`rows` is the user's table with its id column alone, or with none.
"""

import numpy as np
import pandas as pd

from mixest.checks import all_named
from mixest.data import columns
from mixest.reading.source import name_rows
from mixest.wording import quoted


def named_rows(table: pd.DataFrame, name: str | None) -> pd.DataFrame:
    return table.iloc[:, :0] if name is None else columns.column(table, name).to_frame()


def plain_values(ids: object) -> tuple[str | int, ...] | None:
    """As Python's own numbers and text, which a record of the settings can hold."""
    given = (each.item() if isinstance(each, np.generic) else each for each in all_named(ids))
    return tuple(each if isinstance(each, int) else str(each) for each in given) or None


def unit_labels(rows: pd.DataFrame) -> pd.Index:
    return pd.Index(rows.iloc[:, 0]) if len(rows.columns) else rows.index


def unit_in_words(rows: pd.DataFrame, unit: int) -> str:
    if len(rows.columns):
        return f"{rows.columns[0]} {quoted(rows.iloc[unit, 0])}"
    return name_rows(rows, np.arange(len(rows)) == unit)
