"""An Excel workbook in which text stays text."""

import io
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, Self

import pandas as pd
import xlsxwriter

from mixest.arrays import Flags

# Below the header. A longer table continues on further sheets.
_MOST_ROWS = 1_048_575
_WIDEST_PIXELS = 600


def is_too_long(value: object) -> bool:
    """A whole number with more digits than Excel keeps, such as a long seed."""
    return isinstance(value, int) and abs(value) >= 1e15


class Formatted(NamedTuple):
    """A number, and its `look` in Excel's notation."""

    value: float
    look: str


class Workbook:
    """Its `content` is there once the `with` block has ended."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._formats: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_raised: object) -> None:
        self._book.close()

    @property
    def content(self) -> bytes:
        return self._file.getvalue()

    def add_table(
        self, name: str, table: pd.DataFrame, per_cent: Mapping[Any, Flags] | None = None
    ) -> None:
        """The rows that `per_cent` marks in a column keep their value, and look like per cent."""
        for part, start in enumerate(range(0, max(len(table), 1), _MOST_ROWS), start=1):
            sheet = self._book.add_worksheet(name if part == 1 else f"{name} {part}")
            rows = slice(start, start + _MOST_ROWS)
            marks = {heading: own[rows] for heading, own in (per_cent or {}).items()}
            self._write(sheet, 0, table.iloc[rows], marks)
            sheet.freeze_panes(1, 0)
            sheet.autofit(_WIDEST_PIXELS)

    def add_tables(self, name: str, tables: Sequence[pd.DataFrame], widths: Sequence[int]) -> None:
        """One below the other. Text may run over the `widths`, in characters, into empty cells."""
        sheet, top = self._book.add_worksheet(name), 0
        for table in tables:
            self._write(sheet, top, table, {})
            top += len(table) + 2
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

    def add_rows(
        self,
        name: str,
        rows: Sequence[Sequence[object]],
        headings: int,
        widths: Sequence[int],
        wrapped: bool = False,
    ) -> None:
        """The first rows are `headings`. Text is `wrapped` within the `widths`, or else runs on."""
        sheet = self._book.add_worksheet(name)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                look: dict[str, object] = {"bold": row < headings, "text_wrap": wrapped}
                look["align"] = "right" if column else "left"
                if isinstance(cell, Formatted):
                    look["num_format"], cell = cell.look, cell.value
                self._write_cell(sheet, row, column, cell, self._format(**look))
        sheet.fit_to_pages(1, 0)

    def _format(self, **look: object) -> Any:
        if (key := repr(look)) not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]

    def _write(
        self, sheet: Any, top: int, table: pd.DataFrame, per_cent: Mapping[Any, Flags]
    ) -> None:
        percentage = self._format(num_format="0.00%")
        for column, (heading, cells) in enumerate(table.items()):
            self._write_cell(sheet, top, column, str(heading), self._format(bold=True))
            marked = per_cent.get(heading)
            for place, cell in enumerate(cells.tolist()):
                look = percentage if marked is not None and marked[place] else None
                self._write_cell(sheet, top + 1 + place, column, cell, look)

    @staticmethod
    def _write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any) -> None:
        """By its type, so that no text becomes a formula or a link."""
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, Real) and math.isfinite(cell) and not is_too_long(cell):
            sheet.write_number(row, column, cell, look)
        elif pd.api.types.is_list_like(cell) or not (pd.isna(cell) or cell == ""):
            # A file's name in another encoding has lone surrogates, which XML cannot hold.
            text = str(cell).encode(errors="backslashreplace").decode()
            sheet.write_string(row, column, text, look)
