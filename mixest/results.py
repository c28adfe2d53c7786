"""What all results share, and the result of a method that gives one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from mixest import wording
from mixest.plotting import PLOTTERS

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# A heading, a table in words and figures, and notes.
Report: TypeAlias = tuple[str, pd.DataFrame, Sequence[str]]


class Shown:
    """A result that shows the same in a terminal and in a notebook."""

    def __repr__(self) -> str:
        return "\n\n".join(wording.report(*report) for report in self._reports())

    def _repr_html_(self) -> str:
        return "".join(wording.html_report(*report) for report in self._reports())

    def _reports(self) -> list[Report]:
        raise NotImplementedError


class Plotted(Shown):
    def plot(self, chart: str | None = None, **choices: Any) -> "Figure":
        """One of the result's charts, as a Plotly figure. The reference lists them."""
        return PLOTTERS[0](self, chart, choices)


@dataclass(frozen=True, eq=False, repr=False)
class TableResult(Shown):
    """`summary` is the answer in a sentence, and `settings` holds all that reproduces it."""

    summary: str
    notes: tuple[str, ...]
    settings: dict[str, object]
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The table, as a copy that is yours to change."""
        return self._table.copy()

    def _reports(self) -> list[Report]:
        return [(self.summary, wording.rounded(self._table), self.notes)]
