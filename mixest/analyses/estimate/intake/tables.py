"""A survey's columns, which stand in the frame, in a separate sample, or in both."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.joining import matched_positions
from mixest.arrays import Flags, Floats, Integers
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class SurveyTables:
    """The `table` that holds the sample's columns, and where its rows are in the `frame`.

    The intake's arrays (M) have an entry for each row of `frame`. For a sample alone, that is the
    table itself, and `has_frame` is false.
    """

    table: pd.DataFrame
    frame: pd.DataFrame
    positions: Integers | None
    has_frame: bool = True
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, data: pd.DataFrame, sample: pd.DataFrame | None, name: str | None, has_frame: bool
    ) -> "SurveyTables":
        columns.require_table(data)
        if sample is None:
            return cls(data, data, None, has_frame)
        columns.require_table(sample)
        if name is None:
            raise MixestError(
                "A separate sample needs an id to join it to the frame. Name the column."
            )
        positions, notes = matched_positions(data, sample, name)
        return cls(sample, data, positions, notes=tuple(notes))

    def in_both(self, name: object) -> bool:
        return self.positions is not None and name in self.frame and name in self.table

    def spread(self, values: np.ndarray, fill: float) -> np.ndarray:
        """Values for the table's rows, as values for the frame's."""
        if self.positions is None:
            return values
        spread = np.full(len(self.frame), fill, dtype=values.dtype)
        spread[self.positions] = values
        return spread

    def numbers(self, name: str) -> Floats:
        """A column (M) of the table, or else of the frame."""
        if name in self.frame and name not in self.table:
            return columns.numbers(self.frame, name)
        return self.spread(columns.numbers(self.table, name), np.nan)

    def rows(self, chosen: Flags) -> Integers:
        """The table's row for each draw of the `chosen` units (M), in the frame's order."""
        if self.positions is None:
            return np.flatnonzero(chosen)
        rows = np.flatnonzero(chosen[self.positions])
        return rows[np.argsort(self.positions[rows], kind="stable")]

    def draws(self, chosen: Flags) -> Integers:
        """Those units themselves, each as often as the sample lists it."""
        return self.rows(chosen) if self.positions is None else self.positions[self.rows(chosen)]

    def name_rows(self, chosen: Flags) -> str:
        return name_rows(self.table, chosen if self.positions is None else chosen[self.positions])

    def refuse(self, name: object, bad: Flags, problem: str, remedy: str) -> None:
        """`bad` marks rows of the frame, all of which are in the table."""
        if name in self.table:
            rows = bad if self.positions is None else bad[self.positions]
            columns.refuse_cells(self.table, name, rows, problem, remedy)
        if bad.any():
            raise MixestError(f"Column {quoted(name)} {problem} in {self.name_rows(bad)}. {remedy}")
