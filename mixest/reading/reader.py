"""The one reader behind `read_table`, the command line and every upload."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mixest.checks import whole_number
from mixest.errors import MixestError
from mixest.reading.cells import type_columns
from mixest.reading.delimited import read_delimited
from mixest.reading.formats import FORMATS, format_of, unpacked
from mixest.reading.limits import MOST_BYTES, require_bytes
from mixest.reading.source import Findings, findings_of
from mixest.reading.typed import read_typed
from mixest.reading.workbooks import read_workbook
from mixest.wording import quoted


@dataclass(frozen=True)
class Overrides:
    """What the user states about a file; the rest is detected."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise MixestError(f'The decimal mark must be "." or ",", not {quoted(self.decimal)}.')
        if self.header_row is not None:
            whole_number(self.header_row, "The header row", least=0, most=10_000)


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    missing: Sequence[str | float] | str | float = (),
) -> pd.DataFrame:
    """Read a table with a row for each unit.

    It may be CSV or other delimited text, Excel, OpenDocument, SPSS, Stata, SAS, Parquet or R. The
    sheet (a name, or a number from 1), encoding, separator, decimal mark and header row are
    detected unless they are given.
    `header_row` counts from 1, as a spreadsheet does; 0 means that there is none. `missing` lists
    further codes for a missing value. Whatever needs a second look is raised as a warning.
    """
    codes = [missing] if isinstance(missing, str | int | float) else missing
    named = None if sheet is None else str(sheet)
    overrides = Overrides(named, encoding, separator, decimal, header_row, tuple(map(str, codes)))
    table = read_file(path, overrides)
    for message in findings_of(table).warnings:
        warnings.warn(message, stacklevel=2)
    return table


def read_file(path: str | os.PathLike[str], overrides: Overrides) -> pd.DataFrame:
    try:
        file = Path(path).expanduser()
        content = file.read_bytes() if (size := file.stat().st_size) <= MOST_BYTES else b""
    except (OSError, TypeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a path"
        raise MixestError(
            f"Cannot open {quoted(path, 200)}: {reason.lower()}. Check the name and the folder."
        ) from None
    require_bytes(size)
    return read_content(content, overrides)


def read_content(content: bytes, overrides: Overrides) -> pd.DataFrame:
    content = unpacked(content)
    kind = format_of(content)
    findings = Findings({"Format": FORMATS[kind]})
    if kind == "text":
        table = read_delimited(
            content,
            findings,
            encoding=overrides.encoding,
            separator=overrides.separator,
            header_row=overrides.header_row,
        )
    elif kind == "workbook":
        table = read_workbook(
            content,
            findings,
            sheet=overrides.sheet,
            header_row=overrides.header_row,
            decimal=overrides.decimal,
        )
    else:
        table = read_typed(content, kind, findings, overrides.encoding)
    table = type_columns(table, findings, decimal=overrides.decimal, missing=overrides.missing)
    findings.attach(table)
    return table
