"""What the user states about a file, and what the reader finds and keeps in `DataFrame.attrs`."""

import json
from bisect import bisect_right
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Integers
from mixest.checks import whole_number
from mixest.errors import MixestError
from mixest.wording import listed, quoted

_KEY = "mixest"


@dataclass(frozen=True)
class Overrides:
    """What the user states about a file; the rest is detected."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    keep_all_rows: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise MixestError(f'The decimal mark must be "." or ",", not {quoted(self.decimal)}.')
        if self.header_row is not None:
            whole_number(self.header_row, "The header row", least=0, most=10_000)


@dataclass
class Findings:
    """`warnings` ask for the user's attention; `notes` and `detected` only inform."""

    detected: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    # For each column: its variable label, and the pairs of a code and its value label.
    titles: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, list[list]] = field(default_factory=dict)
    # From each start on, a row's number in the spreadsheet is its position plus the offset.
    starts: list[int] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def describe(self) -> str:
        found = "; ".join(f"{name.lower()}: {value}" for name, value in self.detected.items())
        return f"Read as {found.removeprefix('format: ')}."

    def number_rows(self, row_numbers: Integers) -> None:
        offsets = row_numbers - np.arange(len(row_numbers))
        starts = np.flatnonzero(np.diff(offsets, prepend=-1))
        self.starts, self.offsets = starts.tolist(), offsets[starts].tolist()

    def attach(self, table: pd.DataFrame) -> None:
        packed = _Packed(json.dumps(asdict(self), default=str))
        packed.findings = self
        table.attrs[_KEY] = packed


class _Packed(str):
    """pandas deep-copies attrs with every column it hands out, and writes them to Parquet as JSON.

    As a string, the findings can be written to Parquet and need not be copied.
    """

    findings: Findings

    def __deepcopy__(self, _memo: object) -> "_Packed":
        return self


def findings_of(table: pd.DataFrame) -> Findings:
    stored = table.attrs.get(_KEY, {})
    if isinstance(stored, _Packed):
        return stored.findings
    return Findings(**(json.loads(stored) if isinstance(stored, str) else stored))


def name_rows(table: pd.DataFrame, chosen: Flags) -> str:
    """Name rows as the user's spreadsheet numbers them, or else by their index."""
    labels = table.index[chosen]
    findings = findings_of(table)
    word = "row" if len(labels) == 1 else "rows"
    if not (findings.starts and pd.api.types.is_integer_dtype(labels)):
        return f"the {word} with index {listed(labels.tolist())}"
    numbers = labels.tolist()
    numbers[:6] = [
        label + findings.offsets[bisect_right(findings.starts, label) - 1] for label in numbers[:6]
    ]
    return f"{word} {listed(numbers)}"
