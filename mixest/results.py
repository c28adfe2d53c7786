"""The result of a method that gives one table."""

from dataclasses import dataclass

import pandas as pd

from mixest import wording


@dataclass(frozen=True, eq=False, repr=False)
class TableResult:
    """`summary` is the answer in a sentence, and `settings` holds all that reproduces it."""

    summary: str
    notes: tuple[str, ...]
    settings: dict[str, object]
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def __repr__(self) -> str:
        return wording.report(self.summary, wording.rounded(self._table), self.notes)
