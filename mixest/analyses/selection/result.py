"""The result of `draw`."""

import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mixest import wording
from mixest.analyses.selection.record import SelectionRecord
from mixest.analyses.selection.sheet import DesignSheet
from mixest.analyses.selection.stored import with_ids_as_text, workbook_of
from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.results import Plotted, Report
from mixest.writing import write_atomically

_PRINTED_ROWS = 10


@dataclass(frozen=True, eq=False)
class DrawnSample:
    """`along` has the name and the values (N) of the number that π is shown against, if any."""

    record: SelectionRecord
    field_list: pd.DataFrame
    sheet: DesignSheet
    along: tuple[str, Floats] | None
    notes: tuple[str, ...]

    @property
    def sentence(self) -> str:
        design = self.record.design
        return (
            f"{len(self.field_list):,} of {design.frame_size:,} units were drawn: {design.words}."
        )

    def workbook(self) -> bytes:
        notes = [*self.notes, *(self.sheet.outlook.notes if self.sheet.outlook else ())]
        remarks = [pd.DataFrame({"Notes": list(dict.fromkeys(notes))})] * bool(notes)
        return workbook_of(self.record, self.field_list, [*self.sheet.tables().values(), *remarks])


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Plotted):
    """A sample that was drawn for the field. `settings` holds the arguments that reproduce it.

    `details` is for mixest's own pages and charts, and may change.
    """

    settings: dict[str, object]
    details: DrawnSample

    def to_frame(self) -> pd.DataFrame:
        """The drawn units in the order of their ids, with `pi`, `weight` and the frame's columns.

        Strata that were cut from x add `stratum`, and clusters add their own chance, `cluster_pi`.
        """
        return self.details.field_list.copy()

    @property
    def probabilities(self) -> pd.Series:
        """The inclusion probability of every row of the frame, with the frame's index."""
        record = self.details.record
        return pd.Series(record.probabilities, record.frame.index, name="pi", copy=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the list should be read with."""
        return self.details.notes

    def design_sheet(self) -> dict[str, pd.DataFrame]:
        """The design's facts, strata, domains and certainty units, as tables by their titles.

        Where y was named, the domains' expected samples and errors come from a short simulation.
        """
        return {title: table.copy() for title, table in self.details.sheet.tables().items()}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one Excel workbook with the field list, the design sheet and all for `estimate`."""
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".xlsx":
            raise MixestError(
                f"A selection is saved as a workbook, not as {wording.quoted(path, 200)}. End the "
                "name in .xlsx. For the list alone, write to_frame() in any format."
            )
        write_atomically(Path(path).expanduser(), self.details.workbook())

    def _reports(self) -> list[Report]:
        details = self.details
        first = with_ids_as_text(details.field_list.iloc[:_PRINTED_ROWS, :3])
        more = len(details.field_list) - len(first)
        heading = f"{details.sentence} The seed was {self.settings['rng']}."
        heading += f"\nThese are the first {len(first)}." * bool(more)
        return [(heading, wording.rounded(first), self.notes)]
