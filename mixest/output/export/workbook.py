"""An Excel workbook with a sheet for each table, the diagnostics and the settings."""

import io
import json
import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from mixest.arrays import Flags
from mixest.output.export.document import Document
from mixest.output.export.readable import is_scaled

# Below the header. A longer table continues on further sheets.
_MOST_ROWS = 1_048_575


def workbook(document: Document) -> bytes:
    said = [*filter(None, [document.caution]), document.summary, *document.notes]
    notes = pd.DataFrame({"topic": "Note", "finding": said})
    sheets = dict(document.tables)
    found = sheets.get("Diagnostics", notes[:0])
    sheets["Diagnostics"] = pd.concat([found, notes[~notes["finding"].isin(found["finding"])]])
    values = [
        json.dumps(value, ensure_ascii=False, default=str) if _needs_text(value) else value
        for value in document.provenance.values()
    ]
    settings = {"setting": list(document.provenance), "value": values}
    sheets["Settings"] = pd.DataFrame(settings, dtype=object)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, table in sheets.items():
            per_cent = np.broadcast_to(document.per_cent.get(name, False), len(table))
            for part, start in enumerate(range(0, max(len(table), 1), _MOST_ROWS), start=1):
                title = name if part == 1 else f"{name} {part}"
                rows = slice(start, start + _MOST_ROWS)
                _write_sheet(book, title, table.iloc[rows], per_cent[rows])
    return content.getvalue()


def _needs_text(value: object) -> bool:
    """Lists, and whole numbers with more digits than Excel keeps, such as a long seed."""
    return isinstance(value, list | tuple | dict) or (isinstance(value, int) and abs(value) >= 1e15)


def _write_sheet(book: Any, name: str, table: pd.DataFrame, per_cent: Flags) -> None:
    """A proportion keeps its value, and only looks like per cent."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    percentage = book.add_format({"num_format": "0.00%"})
    for column, (heading, cells) in enumerate(table.items()):
        marked = per_cent & is_scaled(heading)
        # Each cell is written by its type, so that no text becomes a formula or a link.
        sheet.write_string(0, column, str(heading), bold)
        for row, cell in enumerate(cells.tolist(), start=1):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, Real) and math.isfinite(cell) and not _needs_text(cell):
                sheet.write_number(row, column, cell, percentage if marked[row - 1] else None)
            elif not pd.isna(cell) and cell != "":
                # A file's name in another encoding has lone surrogates, which XML cannot hold.
                text = str(cell).encode(errors="backslashreplace").decode()
                sheet.write_string(row, column, text)
    sheet.freeze_panes(1, 0)
    sheet.autofit(600)
