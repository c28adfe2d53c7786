"""Find each row of a sample file in the frame, by an id."""

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Integers
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.cells import narrowed
from mixest.reading.source import findings_of, name_rows
from mixest.wording import counted, quoted

# Above this, a 32-bit float no longer holds every whole number.
_EXACT_IN_FLOAT = 2**24
_UNLIKELY = 0.01
_FLOAT_REMEDY = "Store the ids as text or as long integers, and write the file again."


def unique_ids(frame: pd.DataFrame, name: str) -> pd.Series:
    known, remedy = (
        checked_ids(frame, name, "frame"),
        "Give each unit one row and an id of its own.",
    )
    if (repeated := known.duplicated(keep=False).to_numpy()).any() and _all_floats(known):
        remedy = f"A 32-bit float may have rounded them. {_FLOAT_REMEDY}"
    columns.refuse_cells(frame, name, repeated, "of the frame has repeated ids", remedy)
    return known


def frame_positions(
    frame: pd.DataFrame, sample: pd.DataFrame, name: str, kind: str = "sample"
) -> Integers:
    """The position in the frame of each row of this `kind` of table; -1 for an id not there."""
    known, wanted = unique_ids(frame, name), checked_ids(sample, name, kind)
    if known.dtype != wanted.dtype and not (known.dtype.kind == wanted.dtype.kind == "i"):
        # A spreadsheet that took the ids of one file for numbers has dropped their leading zeros.
        known, wanted = known.astype("str"), wanted.astype("str")
        if (short := known.str.lstrip("0")).is_unique:
            known, wanted = short, wanted.str.lstrip("0")
    return pd.Index(known).get_indexer(pd.Index(wanted))


def matched_positions(
    frame: pd.DataFrame, sample: pd.DataFrame, name: str
) -> tuple[Integers, list[str]]:
    """The positions, and a note if the ids look rounded."""
    positions, notes = frame_positions(frame, sample, name), _rounding_notes(frame, sample, name)
    unmatched = counted(int((positions < 0).sum()), "unmatched id")
    problem = f"of the sample has {unmatched}, not in the frame,"
    remedy = notes[0] if notes else "Correct those ids, or remove the rows from the sample."
    if len((findings := findings_of(sample)).sheets) > 1:
        remedy += f" The sample was read from the sheet {quoted(findings.detected['Sheet'])}."
    columns.refuse_cells(sample, name, positions < 0, problem, remedy)
    return positions, notes


def checked_ids(table: pd.DataFrame, name: str, kind: str) -> pd.Series:
    try:
        ids = columns.column(table, name)
    except MixestError as error:
        raise MixestError(f"In the {kind}: {error}") from None
    ids = narrowed(ids.astype(float) if pd.api.types.is_float_dtype(ids) else ids)
    blank = ids.isna().to_numpy()
    if not pd.api.types.is_integer_dtype(ids):
        ids = ids.astype("str").str.strip()
        blank = blank | (ids == "").to_numpy()
    columns.refuse_cells(table, name, blank, f"of the {kind} is blank", "Give every unit an id.")
    return ids


def _rounding_notes(frame: pd.DataFrame, sample: pd.DataFrame, name: str) -> list[str]:
    """One file's long ids all fit a 32-bit float, though too few of the other's do for chance."""
    tables = {"sample": sample, "frame": frame}
    for kind, other in (("sample", "frame"), ("frame", "sample")):
        ids = checked_ids(tables[kind], name, kind)
        if not _all_floats(ids):
            continue
        others = pd.to_numeric(checked_ids(tables[other], name, other), errors="coerce").dropna()
        long, fitting = _long(ids), _fit_floats(others[_long(others)])
        chance = fitting.mean() ** long.sum() if len(fitting) else 1.0
        declared = columns.column(tables[kind], name).dtype == np.float32
        if chance < (1 if declared else _UNLIKELY):
            return [
                f"The ids in {quoted(name)} of the {kind} seem to have been stored as 32-bit "
                f"floats, which round numbers above {_EXACT_IN_FLOAT:,}. So "
                f"{name_rows(tables[kind], long)} may be joined to the wrong unit. {_FLOAT_REMEDY}"
            ]
    return []


def _all_floats(ids: pd.Series) -> bool:
    numbers = pd.api.types.is_integer_dtype(ids)
    return bool(numbers and _long(ids).any() and _fit_floats(ids).all())


def _long(ids: pd.Series) -> Flags:
    return np.abs(ids.to_numpy(dtype=float)) > _EXACT_IN_FLOAT


def _fit_floats(ids: pd.Series) -> Flags:
    values = ids.to_numpy(dtype=float).clip(-1e38, 1e38)
    return np.asarray(values.astype(np.float32) == values)
