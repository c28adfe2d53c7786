"""A small editable table whose rows, a name and then numbers, are a setting held as JSON."""

import json
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.shell import state

_MOST_ROWS = 200


def table_editor(key: str, rows: str, columns: dict[str, Any], growing: bool = True) -> str:
    """Returns the rows as edited, and stores them under `key`."""
    widget, memory = f"editor_{key}", f"editor_{key}_rows"
    # The editor keeps its edits apart from the table that it started with, for as long as it lives.
    start, latest = st.session_state.get(memory, (None, None))
    if widget not in st.session_state or latest != rows:
        start = rows
        st.session_state.pop(widget, None)
    name, *figures = columns
    table = pd.DataFrame(json.loads(start), columns=list(columns))
    edited = st.data_editor(
        table.astype({name: "str"} | dict.fromkeys(figures, "float")),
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


def checked_rows(text: str, width: int) -> list[list[Any]]:
    """Raises ValueError unless the text is such a table."""
    rows = json.loads(text)
    if not isinstance(rows, list) or len(rows) > _MOST_ROWS:
        raise ValueError(text)
    for row in rows:
        if not (isinstance(row, list) and len(row) == width and isinstance(row[0], str | None)):
            raise ValueError(text)
        if not all(
            cell is None or (type(cell) in (int, float) and abs(cell) < 1e100) for cell in row[1:]
        ):
            raise ValueError(text)
    return rows
