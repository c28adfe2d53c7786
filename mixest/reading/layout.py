"""Find the table in a grid of cells: past titles, empty rows and columns, and notes below."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.reading.numbers import MISSING_WORDS, is_number
from mixest.reading.source import Findings
from mixest.wording import counted, listed, quoted

HEADER_SEARCH_ROWS = 200
BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff"
KEEP_ROWS = "To read every row as a unit, keep all rows (keep_all_rows=True, --keep-all-rows)."
_MOST_NOTE_ROWS = 20
_RULE = r"[-_=*~─━═+|: ]*[-_=*~─━═]{3}[-_=*~─━═+|: ]*|```\w*"
_MOST_HEADER_ROWS = 3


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
        return _past_a_title(rows, header), True
    first = next(position for position in wide if len(filled[position]) >= width - 1)
    like_data = any(
        [*map(is_number, rows[first])] == [*map(is_number, rows[position])]
        for position in wide
        if position > first
    )
    return first, not like_data


def _past_a_title(rows: Sequence[Sequence[str]], header: int) -> int:
    """A later row is the header if it names all the columns of numbers, and this one does not."""
    below = range(header + 1, len(rows))
    first = next((row for row in below if any(map(is_number, rows[row]))), header)
    numbers = [place for place, cell in enumerate(rows[first]) if is_number(cell)][1:]

    def names_them(row: int) -> bool:
        return all(place < len(rows[row]) and rows[row][place] for place in numbers)

    return next(filter(names_them, range(header, min(first, header + 4))), header)


def _without_rules(grid: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Drop the rows that are only a line of dashes or the like."""
    first = grid.iloc[:, 0].astype("str") if len(grid) else pd.Series(dtype="str")
    maybe = first.index[first.str.fullmatch(_RULE)]
    rules = [
        number
        for number, cells in (grid.loc[maybe].iterrows() if len(maybe) else ())
        if cells.dropna().astype("str").str.fullmatch(_RULE).all()
    ]
    # A row of units may have a dash for each column without one.
    if len(grid) > 1 and grid.iloc[0].dropna().isin(["-", "–", "—"]).all():
        rules.insert(0, grid.index[0])
    if rules:
        findings.notes.append(f"Passed over as a rule: row {listed(rules)}.")
    return grid.drop(index=rules) if rules else grid


def _without_more_headers(
    grid: pd.DataFrame, names: Sequence[str], findings: Findings
) -> pd.DataFrame:
    """Drop leading rows of questions or units, which have words above columns of numbers."""
    if any(is_number(str(cell)) for cell in grid.iloc[0].dropna()):
        return grid
    texts = grid.iloc[: _MOST_HEADER_ROWS + 50].map(str, na_action="ignore")
    top = texts.to_numpy(object, na_value="").astype(str)
    figures = np.vectorize(is_number, otypes=[bool])(top)
    words = ~figures & ~np.isin(np.char.lower(top), MISSING_WORDS)
    count = 0
    while count < min(_MOST_HEADER_ROWS, len(top) - 2) and not figures[count].any():
        count += 1
    numeric = figures[count:].any(axis=0) & ~words[count:].any(axis=0)
    while (
        count
        and words[count - 1, numeric].sum() < min(2, max(numeric.sum(), 1))
        and not (words[count - 1, numeric].any() and not words[count - 1, ~numeric].any())
    ):
        count -= 1
    if not count:
        return grid
    findings.warn(
        f"Passed over as a second header: row {listed(grid.index[:count].tolist())}, which starts "
        f"with {quoted(next(filter(None, top[0])))}. {KEEP_ROWS}"
    )
    findings.titles |= {
        name: str(title)
        for name, title in zip(names, top[0], strict=False)
        if name and len(title) > 12
    }
    return grid.iloc[count:]


def cut_table(
    grid: pd.DataFrame, names: Sequence[str], findings: Findings, keep_all_rows: bool
) -> pd.DataFrame:
    """Name the columns of the rows below the header, and drop what is not the table.

    The grid's index holds the spreadsheet's row numbers, and its empty cells are missing values.
    The table keeps that index.
    """
    if not (filled := grid.notna().any(axis=1)).all():
        grid = grid[filled]
    if not keep_all_rows:
        grid = _without_notes(_without_rules(grid, findings), sum(map(bool, names)), findings)
        grid = _without_more_headers(grid, names, findings) if names and len(grid) else grid
    if grid.empty:
        raise MixestError("The file has no rows of data below its header. Add a row per unit.")
    names = [*names, *[""] * (grid.shape[1] - len(names))]
    grid = grid.reindex(columns=range(len(names)))
    kept = [position for position, name in enumerate(names) if name or grid[position].notna().any()]
    table = grid[kept]
    headings = [names[position] or f"Column {position + 1}" for position in kept]
    table.columns = pd.Index(unique_names(headings, findings))
    return table


def unique_names(names: Iterable[str], findings: Findings) -> list[str]:
    unique: dict[str, None] = {}
    copies: dict[str, int] = {}
    for name in (" ".join(name.split()) for name in names):
        candidate, copy = name, copies.get(name, 1)
        while candidate in unique:
            copy += 1
            candidate = f"{name} ({copy})"
        if copy > 1:
            findings.warn(f"The name {quoted(name)} is repeated; one is now {quoted(candidate)}.")
        unique[candidate], copies[name] = None, copy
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
