"""A survey's columns, which stand in the frame, in a separate sample, or in both."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.estimate.joining import matched_positions
from mixest.arrays import Flags, Integers
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class SurveyTables:
    """The `table` that holds the sample's columns, and where its rows are in the `frame`."""

    table: pd.DataFrame
    frame: pd.DataFrame
    positions: Integers | None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, data: pd.DataFrame, sample: pd.DataFrame | None, name: str | None
    ) -> "SurveyTables":
        columns.require_table(data)
        if sample is None:
            return cls(data, data, None)
        columns.require_table(sample)
        if name is None:
            raise MixestError(
                "A separate sample needs an id to join it to the frame. Name the column."
            )
        positions, notes = matched_positions(data, sample, name)
        return cls(sample, data, positions, tuple(notes))

    def in_both(self, name: object) -> bool:
        return self.positions is not None and name in self.frame and name in self.table

    def spread(self, values: np.ndarray, fill: float) -> np.ndarray:
        """Values for the table's rows, as values for the frame's."""
        if self.positions is None:
            return values
        spread = np.full(len(self.frame), fill, dtype=values.dtype)
        spread[self.positions] = values
        return spread

    def draws(self, chosen: Flags) -> Integers:
        """The `chosen` units (N), each as often as the sample lists it."""
        if self.positions is None:
            return np.flatnonzero(chosen)
        return np.sort(self.positions[chosen[self.positions]])

    def name_rows(self, chosen: Flags) -> str:
        return name_rows(self.table, chosen if self.positions is None else chosen[self.positions])

    def refuse(self, name: object, bad: Flags, problem: str, remedy: str) -> None:
        """`bad` marks rows of the frame, all of which are in the table."""
        if bad.any():
            raise MixestError(f"Column {quoted(name)} {problem} in {self.name_rows(bad)}. {remedy}")
