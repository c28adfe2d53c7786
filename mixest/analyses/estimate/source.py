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
class Source:
    """The `table` that holds the sample's columns, and where its rows are in the `frame`."""

    table: pd.DataFrame
    frame: pd.DataFrame
    positions: Integers | None

    @classmethod
    def of(cls, data: pd.DataFrame, sample: pd.DataFrame | None, name: str | None) -> "Source":
        columns.require_table(data)
        if sample is None:
            return cls(data, data, None)
        columns.require_table(sample)
        if name is None:
            raise MixestError(
                "A separate sample needs an id to join it to the frame. Name the column."
            )
        return cls(sample, data, matched_positions(data, sample, name))

    def spread(self, values: np.ndarray, fill: float) -> np.ndarray:
        """Values for the table's rows, as values for the frame's."""
        if self.positions is None:
            return values
        spread = np.full(len(self.frame), fill, dtype=values.dtype)
        spread[self.positions] = values
        return spread

    def name_rows(self, chosen: Flags) -> str:
        return name_rows(self.table, chosen if self.positions is None else chosen[self.positions])

    def refuse(self, name: str, bad: Flags, problem: str, remedy: str) -> None:
        """`bad` marks rows of the frame, all of which are in the table."""
        if bad.any():
            raise MixestError(f"Column {quoted(name)} {problem} in {self.name_rows(bad)}. {remedy}")

    def with_domain(self, name: str, known: bool) -> pd.DataFrame:
        """The frame, with its own column if that is to be known or if the sample's agrees."""
        if self.positions is None or (name not in self.table and name in self.frame):
            return self.frame
        own = columns.column(self.table, name)
        if name in self.frame:
            frame = columns.column(self.frame, name).iloc[self.positions]
            if known or (own.astype("str").to_numpy() == frame.astype("str").to_numpy()).all():
                return self.frame
        elif known:
            raise MixestError(
                f"The domain {quoted(name)} is to be known for every unit, but only the sample has "
                "it. Add it to the frame, or switch that off."
            )
        joined = self.frame.copy(deep=False)
        joined[name] = own.array.take(self.spread(np.arange(len(own)), -1), allow_fill=True)
        return joined

    def design_codes(self, name: str) -> tuple[Integers, tuple, list[str]]:
        """Codes (N), -1 where blank, and their labels. The sample's column holds, with a note."""
        if self.positions is None or name not in self.table:
            return *columns.labels(self.frame, name), []
        own, labels = columns.labels(self.table, name)
        if name not in self.frame:
            return self.spread(own, -1), labels, []
        codes, known = columns.labels(self.frame, name)
        places = {str(label): code for code, label in enumerate(known)}
        if not any(str(label) in places for label in labels):
            note = f"The frame's labels in {quoted(name)} are not the sample's, and are not used."
            return self.spread(own, -1), labels, [note]
        own = np.array([*(places.setdefault(str(label), len(places)) for label in labels), -1])[own]
        stated = self.spread(own, -1)
        differ = (stated >= 0) & (codes >= 0) & (stated != codes)
        return np.where(stated >= 0, stated, codes), tuple(places), self.disagreement(name, differ)

    def disagreement(self, name: str, differ: Flags) -> list[str]:
        if not differ.any():
            return []
        return [
            f"The frame and the sample disagree on {quoted(name)} in {self.name_rows(differ)} of "
            "the "
            "sample. The sample's values are used, as those of the time of the draw."
        ]
