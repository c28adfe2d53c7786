"""The one reader behind `read_table`, the command line and every upload."""

import copy
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from mixest.checks import as_list
from mixest.errors import MixestError
from mixest.reading.cells import type_columns
from mixest.reading.delimited import read_delimited
from mixest.reading.formats import FORMATS, format_of, unpacked
from mixest.reading.layout import KEEP_ROWS
from mixest.reading.limits import MOST_BYTES, require_bytes
from mixest.reading.missing import codes_by_column, require_columns
from mixest.reading.source import Findings, Overrides, findings_of
from mixest.reading.totals import total_rows
from mixest.reading.typed import read_typed
from mixest.reading.workbooks import read_workbook
from mixest.wording import listed, quoted

Codes = Sequence[str | float] | str | float
_TOTAL = re.compile(r"(grand )?total:?|sum|suma|summa|razem|ogółem|totalt|gesamt", re.IGNORECASE)


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    missing: Codes | Mapping[str, Codes] = (),
    keep_all_rows: bool = False,
) -> pd.DataFrame:
    """Read a file into a table with a row for each unit.

    Whatever is not stated about the file is detected, and a doubtful guess raises a warning.

    Parameters
    ----------
    path
        A file of delimited text such as CSV, or of Excel, OpenDocument, SPSS, Stata, SAS, Parquet
        or R. It may be compressed.
    sheet
        A workbook's sheet, by its name or its number from 1. The default is the first with a table.
    encoding, separator, decimal
        The encoding of a text file, the character between its cells, and the decimal mark.
    header_row
        The row of column names, counted from 1 as in a spreadsheet. 0 means that there is none.
    missing
        Further codes for a missing value. A list holds for all columns but ids, and a mapping gives
        each column its own codes.
    keep_all_rows
        Whether to keep totals, second headers, ruled lines and footers as rows of the table.

    Returns
    -------
    pandas.DataFrame
        The table, with numbers as numbers and labels as they were written.

    Examples
    --------
    >>> mixest.read_table("sample_data/employees.csv").shape
    (474, 7)
    """
    table = read_stated(
        path, sheet, encoding, separator, decimal, header_row, missing, keep_all_rows
    )
    for message in findings_of(table).warnings:
        warnings.warn(message, stacklevel=2)
    return table


def read_stated(
    path: str | os.PathLike[str],
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    missing: Codes | Mapping[str, Codes] = (),
    keep_all_rows: bool = False,
) -> pd.DataFrame:
    """`read_table`, for a caller that shows the warnings in its own way."""
    columns = missing if isinstance(missing, Mapping) else {None: missing}
    codes = [
        str(code) if name is None else f"{name}={code}"
        for name, own in columns.items()
        for code in as_list(own)
    ]
    named = None if sheet is None else str(sheet)
    stated = (encoding, separator, decimal, header_row, tuple(codes), bool(keep_all_rows))
    table = read_file(path, Overrides(named, *stated))
    require_columns(table, [str(name) for name in columns if name is not None])
    return table


def read_file(
    path: str | os.PathLike[str], overrides: Overrides, ids: Sequence[str] = ()
) -> pd.DataFrame:
    return read_content(content_of(path), overrides, ids)


def content_of(path: str | os.PathLike[str]) -> bytes:
    try:
        file = Path(path).expanduser()
        content = file.read_bytes() if (size := file.stat().st_size) <= MOST_BYTES else b""
    except (OSError, TypeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a path"
        raise MixestError(
            f"Cannot open {quoted(path, 200)}: {reason.lower()}. Check the name and the folder."
        ) from None
    require_bytes(size)
    return content


def read_content(content: bytes, overrides: Overrides, ids: Sequence[str] = ()) -> pd.DataFrame:
    content = unpacked(content)
    kind = format_of(content)
    findings = Findings({"Format": FORMATS[kind]})
    if kind == "text":
        table = read_delimited(content, findings, overrides)
    elif kind == "workbook":
        table = read_workbook(content, findings, overrides)
    else:
        table = read_typed(content, kind, findings, overrides.encoding)
    grid = kind in ("text", "workbook")

    def typed(rows: pd.DataFrame, found: Findings) -> pd.DataFrame:
        missing = codes_by_column(rows, overrides.missing, ids)
        return type_columns(rows, found, decimal=overrides.decimal, missing=missing, typed=not grid)

    before = copy.deepcopy(findings) if grid else findings
    result = typed(table, findings)
    if grid and not overrides.keep_all_rows:
        if (totals := total_rows(result)).any():
            # Their labels may have kept a column from being numbers, so all is typed again.
            findings, rows = before, listed(table.index[totals].tolist())
            findings.warn(f"Left out as totals or means of other rows: row {rows}. {KEEP_ROWS}")
            result = typed(table[~totals], findings)
        elif _TOTAL.fullmatch(first := str(table.iloc[-1].dropna().iloc[0])):
            findings.warn(
                f"Row {table.index[-1]} starts with {quoted(first)}, but is not the sum of the "
                "others and is read as a unit. If it holds totals, delete it from the file."
            )
    if grid:
        findings.number_rows(result.index.to_numpy())
    result = result.reset_index(drop=True)
    findings.attach(result)
    return result
