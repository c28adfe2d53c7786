"""The result of `estimate` for a list of study variables."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from mixest.analyses.estimate.result import Estimation
from mixest.checks import look_up
from mixest.results import Plotted, Report
from mixest.wording import quoted


@dataclass(frozen=True, eq=False, repr=False)
class Estimations(Plotted):
    """Its tables start with the column `variable`. `result[name]` is one variable's own result."""

    settings: dict[str, object]
    _parts: dict[str, Estimation]

    def __getitem__(self, variable: str) -> Estimation:
        return look_up(self._parts, variable, "study variable")

    def to_frame(self) -> pd.DataFrame:
        return self._stacked(Estimation.to_frame)

    def differences(self) -> pd.DataFrame:
        return self._stacked(Estimation.differences)

    def diagnostics(self) -> pd.DataFrame:
        return self._stacked(Estimation.diagnostics)

    def units(self) -> pd.DataFrame:
        return self._stacked(Estimation.units)

    @property
    def notes(self) -> tuple[str, ...]:
        """A note that does not hold for all variables names its own."""
        parts = self._parts.values()
        said = (
            note if all(note in each.notes for each in parts) else f"For {quoted(name)}: {note}"
            for name, part in self._parts.items()
            for note in part.notes
        )
        return tuple(dict.fromkeys(said))

    def _reports(self) -> list[Report]:
        return [report for part in self._parts.values() for report in part._reports()]

    def _stacked(self, table_of: Callable[[Estimation], pd.DataFrame]) -> pd.DataFrame:
        tables = {name: table_of(part) for name, part in self._parts.items()}
        for name, table in tables.items():
            table.insert(0, "variable", name, allow_duplicates=True)
        return pd.concat(tables.values(), ignore_index=True)
