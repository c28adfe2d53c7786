"""A small editable table whose rows, names and then numbers, are a setting held as JSON."""

import json
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.shell import state

_MOST_ROWS = 1_000


def table_editor(
    key: str, rows: str, columns: dict[str, Any], growing: bool = True, texts: int = 1
) -> str:
    """Returns the rows as edited, and stores them under `key`. The first columns hold `texts`."""
    widget, memory = f"editor_{key}", f"editor_{key}_rows"
    # The editor keeps its edits apart from the table that it started with, for as long as it lives.
    start, latest = st.session_state.get(memory, (None, None))
    if widget not in st.session_state or latest != rows:
        start = rows
        st.session_state.pop(widget, None)
    kinds = {name: "str" if place < texts else "float" for place, name in enumerate(columns)}
    table = pd.DataFrame(json.loads(start), columns=list(columns))
    edited = st.data_editor(
        table.astype(kinds),
        key=widget,
        num_rows="dynamic" if growing else "fixed",
        hide_index=True,
        column_config=columns,
    )
    rows = as_json(edited)
    st.session_state[memory] = (start, rows)
    state.store(key, rows)
    return state.read(key, rows, str)


def as_json(table: pd.DataFrame) -> str:
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    rows = [
        [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]
        for row in cells
    ]
    return json.dumps(rows, separators=(",", ":"), ensure_ascii=False)


def checked_rows(text: str, width: int, texts: int = 1) -> list[list[Any]]:
    """Raises ValueError unless the text is such a table."""
    rows = json.loads(text)
    if not isinstance(rows, list) or len(rows) > _MOST_ROWS:
        raise ValueError(text)
    for row in rows:
        if not (isinstance(row, list) and len(row) == width):
            raise ValueError(text)
        if not all(isinstance(cell, str | None) for cell in row[:texts]):
            raise ValueError(text)
        if not all(
            cell is None or (type(cell) in (int, float) and abs(cell) < 1e100)
            for cell in row[texts:]
        ):
            raise ValueError(text)
    return rows
