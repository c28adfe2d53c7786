"""Find each row of a sample file in the frame, by an id."""

import pandas as pd

from mixest.arrays import Integers
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.cells import narrowed
from mixest.reading.source import findings_of
from mixest.wording import counted, quoted


def frame_positions(frame: pd.DataFrame, sample: pd.DataFrame, name: str) -> Integers:
    """The position in the frame of each sampled row; -1 where its id is not there."""
    known, wanted = _ids(frame, name, "frame"), _ids(sample, name, "sample")
    if known.dtype != wanted.dtype and not (known.dtype.kind == wanted.dtype.kind == "i"):
        # A spreadsheet that took the ids of one file for numbers has dropped their leading zeros.
        known, wanted = known.astype("str"), wanted.astype("str")
        if (short := known.str.lstrip("0")).is_unique:
            known, wanted = short, wanted.str.lstrip("0")
    return pd.Index(known).get_indexer(pd.Index(wanted))


def matched_positions(frame: pd.DataFrame, sample: pd.DataFrame, name: str) -> Integers:
    positions = frame_positions(frame, sample, name)
    unmatched = counted(int((positions < 0).sum()), "unmatched id")
    problem = f"of the sample has {unmatched}, not in the frame,"
    remedy = "Correct those ids, or remove the rows from the sample."
    if len((findings := findings_of(sample)).sheets) > 1:
        remedy += f" The sample was read from the sheet {quoted(findings.detected['Sheet'])}."
    columns.refuse_cells(sample, name, positions < 0, problem, remedy)
    return positions


def _ids(table: pd.DataFrame, name: str, kind: str) -> pd.Series:
    try:
        ids = narrowed(columns.column(table, name))
    except MixestError as error:
        raise MixestError(f"In the {kind}: {error}") from None
    blank = ids.isna().to_numpy()
    if not pd.api.types.is_integer_dtype(ids):
        ids = ids.astype("str").str.strip()
        blank = blank | (ids == "").to_numpy()
    columns.refuse_cells(table, name, blank, f"of the {kind} is blank", "Give every unit an id.")
    repeated = ids.duplicated(keep=False).to_numpy()
    remedy = "Give each unit one row and an id of its own."
    columns.refuse_cells(table, name, repeated, f"of the {kind} has repeated ids", remedy)
    return ids
