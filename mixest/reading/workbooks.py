"""Find the table on a sheet of an Excel or OpenDocument workbook."""

import datetime
import re

import pandas as pd

from mixest.errors import MixestError
from mixest.reading.isolation import parsed
from mixest.reading.layout import BLANKS, HEADER_SEARCH_ROWS, cut_table, locate_header
from mixest.reading.source import Findings, Overrides
from mixest.wording import counted, quoted, quoted_list


def read_workbook(content: bytes, findings: Findings, overrides: Overrides) -> pd.DataFrame:
    sheet, header_row = overrides.sheet, overrides.header_row
    answer = parsed(content, "workbook", sheet, None)
    findings.sheets = answer["sheets"]
    if "sheet" not in answer:
        raise MixestError(
            f"There is no sheet {quoted(sheet)}. The sheets are {quoted_list(findings.sheets, 12)}."
        )
    findings.detected["Sheet"] = answer["sheet"]
    if sheet is None and len(findings.sheets) > 1:
        findings.notes.append(
            f"Of the sheets {quoted_list(findings.sheets)}, {quoted(answer['sheet'])} is read."
        )
    rows, searched = answer["rows"], max(HEADER_SEARCH_ROWS, header_row or 0)
    top = [[_text(cell) for cell in row] for row in rows[:searched]]
    header, start = locate_header(top, header_row, findings)
    _fill_merged(rows, answer["merged"], start, findings)
    grid = pd.DataFrame([[_tidy(cell) for cell in row] for row in rows[start:]], dtype=object)
    grid.index += start + 1
    table = cut_table(grid, header, findings, overrides.keep_all_rows)
    return pd.DataFrame({name: _typed(table[name], overrides.decimal) for name in table})


def _fill_merged(rows: list[list], ranges: list, start: int, findings: Findings) -> None:
    """A merged cell holds for its whole range, unless it is a note alone in its row."""
    filled = 0
    for (top, left), (bottom, right) in ranges:
        if start <= top < len(rows) and sum(cell != "" for cell in rows[top]) > 1:
            value, filled = rows[top][left : left + 1] or [""], filled + 1
            for row in rows[top : bottom + 1]:
                row[left : right + 1] = value * len(row[left : right + 1])
    if filled:
        findings.notes.append(f"{counted(filled, 'merged cell')} filled over the whole range.")


def _tidy(cell: object) -> float | str | datetime.date | None:
    if isinstance(cell, datetime.date):
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    return _text(cell) or None


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip(BLANKS)


def _typed(cells: pd.Series, decimal: str | None) -> pd.Series:
    """Numbers stay numbers. Among text they are written so that they cannot be misread."""
    kinds = {type(cell) for cell in cells.dropna()}
    if kinds <= {float}:
        return cells.astype(float)
    if kinds <= {datetime.date, datetime.datetime}:
        return pd.to_datetime(cells)
    words = [cell for cell in cells if isinstance(cell, str)]
    commas = any(re.fullmatch(r"-?[\d .]+,(\d{1,2}|\d{4,})", word) for word in words)
    mark = decimal or ("," if commas else ".")

    def written(cell: object) -> str:
        if not isinstance(cell, float):
            return _text(cell)
        return re.sub(r"(\.\d{3})$", r"\g<1>0", _text(cell)).replace(".", mark)

    return cells.map(written, na_action="ignore").astype("str")
