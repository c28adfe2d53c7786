"""Find the table in a grid of cells: past titles, empty rows and columns, and notes below."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.reading.numbers import is_number
from mixest.reading.source import Findings
from mixest.wording import counted, quoted

HEADER_SEARCH_ROWS = 200
BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"
_MOST_NOTE_ROWS = 20
_TOTAL = re.compile(r"(grand )?total:?|sum|suma|summa|razem|ogółem|totalt|gesamt", re.IGNORECASE)


def locate_header(
    top: list[list[str]], header_row: int | None, findings: Findings
) -> tuple[list[str], int]:
    """The column names, if there are any, and the position of the first row of data."""
    position, named = _find_header(top) if header_row is None else (header_row - 1, header_row > 0)
    if position >= len(top):
        raise MixestError(f"The file ends before row {header_row}. Choose an earlier header row.")
    findings.detected["Header row"] = str(position + 1) if named else "none"
    if header_row is None and not named:
        findings.warn("The first row looks like data, so the columns are numbered, not named.")
    return (top[position], position + 1) if named else ([], max(position, 0))


def _find_header(rows: Sequence[Sequence[str]]) -> tuple[int, bool]:
    """Return the position of the table's first row, and whether that row holds names."""
    filled = [[cell for cell in row if cell] for row in rows]
    width = max(map(len, filled), default=0)
    if width == 0:
        raise MixestError("The file is empty. It needs a row of column names and a row per unit.")
    wide = [position for position, cells in enumerate(filled) if len(cells) > width / 2]
    header = None
    for position in wide:
        cells = filled[position]
        if _could_be_names(cells):
            if header is None or len(cells) > len(filled[header]):
                header = position
        elif header is not None and len(cells) >= min(len(filled[header]) - 2, width):
            break
        if len(cells) == width:
            break
    if header is not None:
        return header, True
    first = next(position for position in wide if len(filled[position]) >= width - 1)
    like_data = any(
        [*map(is_number, rows[first])] == [*map(is_number, rows[position])]
        for position in wide
        if position > first
    )
    return first, not like_data


def cut_table(grid: pd.DataFrame, names: Sequence[str], findings: Findings) -> pd.DataFrame:
    """Name the columns of the rows below the header, and drop what is not the table.

    The grid's index holds the spreadsheet's row numbers, and its empty cells are missing values.
    """
    grid = grid[grid.notna().any(axis=1)]
    grid = _without_notes(grid, sum(map(bool, names)), findings)
    if grid.empty:
        raise MixestError("The file has no rows of data below its header. Add a row per unit.")
    names = [*names, *[""] * (grid.shape[1] - len(names))]
    grid = grid.reindex(columns=range(len(names)))
    kept = [position for position, name in enumerate(names) if name or grid[position].notna().any()]
    table = grid[kept]
    table.columns = pd.Index(
        unique_names((names[position] or f"Column {position + 1}" for position in kept), findings)
    )
    first_cell = str(table.iloc[-1].dropna().iloc[0])
    if _TOTAL.fullmatch(first_cell):
        findings.warn(
            f"Row {table.index[-1]} starts with {quoted(first_cell)} and is read as a unit. "
            "If it holds totals, delete it from the file."
        )
    findings.number_rows(table.index.to_numpy())
    return table.reset_index(drop=True)


def unique_names(names: Iterable[str], findings: Findings) -> list[str]:
    unique: dict[str, None] = {}
    for name in (" ".join(name.split()) for name in names):
        candidate, copy = name, 1
        while candidate in unique:
            copy += 1
            candidate = f"{name} ({copy})"
        if copy > 1:
            findings.warn(f"The name {quoted(name)} is repeated; one is now {quoted(candidate)}.")
        unique[candidate] = None
    return list(unique)


def _could_be_names(cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if is_number(cell)]
    years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in numbers)
    return not numbers or (years and len(set(numbers)) == len(numbers) > 1)


def _without_notes(grid: pd.DataFrame, width: int, findings: Findings) -> pd.DataFrame:
    """Drop the last rows if they are prose: a lone sentence, or short rows after an empty one."""
    end = len(grid)
    for position in range(len(grid) - 1, max(len(grid) - 1 - _MOST_NOTE_ROWS, 0), -1):
        cells = [str(cell) for cell in grid.iloc[position].dropna()]
        after_gap = grid.index[position] - grid.index[position - 1] > 1
        sentence = bool(re.match(r"[#*]|.*:( |$)", cells[0])) or cells[0].count(" ") >= 2
        has_numbers = any(map(is_number, cells))
        if is_number(cells[0]) or width < 2:
            break
        if len(cells) > max(width / 2, 1) and (has_numbers or not sentence or len(cells) == width):
            break
        lone = len(cells) == 1 and " " in cells[0] and end == position + 1
        if after_gap or lone or (sentence and not has_numbers and end == position + 1):
            end = position
    if end < len(grid):
        rows = counted(len(grid) - end, "row")
        text = quoted(grid.iloc[end].dropna().iloc[0])
        findings.notes.append(f"{rows} from row {grid.index[end]} on read as a note: {text}.")
    return grid.iloc[np.arange(end)] if end < len(grid) else grid
