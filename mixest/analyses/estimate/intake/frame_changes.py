"""How a frame differs from the one that a selection was drawn from."""

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.joining import frame_positions, unique_ids
from mixest.analyses.selection import SelectionRecord
from mixest.arrays import Flags, Integers
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import counted, listed, quoted, quoted_list


def rows_in_record(frame: pd.DataFrame, record: SelectionRecord) -> Integers:
    """For each row of the frame, which must have the very units of the draw."""
    name, then = record.design.id, record.frame
    now, rows = unique_ids(frame, name), frame_positions(then, frame, name, "frame")
    gone = np.bincount(rows[rows >= 0], minlength=len(then)) == 0
    changes = [
        f"{counted(len(ids), 'unit')} {words} ({name} {quoted_list(ids, 3)})"
        for ids, words in ((now[rows < 0], "new"), (then[name][gone], "gone"))
        if len(ids)
    ]
    if changes or len(frame) != len(then):
        raise MixestError(
            f"The frame has changed since the draw, with {listed(changes) or 'repeated ids'}. The "
            "chances of selection hold for the frame as it was. Give that one, or give the "
            "answers alone: the selection has the auxiliaries that were named at the draw."
        )
    return rows


def changed_columns(frame: pd.DataFrame, rows: Integers, record: SelectionRecord) -> dict[str, str]:
    """A note for each of the selection's columns that has other values now."""
    design, notes = record.design, {}
    for name in (own for own in record.frame if own in frame and own != design.id):
        if (changed := differing(frame[name], record.frame[name].iloc[rows])).any():
            grouping = name in (*design.strata, design.cluster)
            notes[str(name)] = (
                f"Since the draw, {quoted(name)} has changed in {name_rows(frame, changed)} of the "
                f"frame. The {'groups' if grouping else 'chances'} of the design stay as they were."
            )
    return notes


def differing(now: pd.Series, then: pd.Series) -> Flags:
    """A file that was saved again may have lost a last digit, or turned a number into text."""
    if pd.api.types.is_numeric_dtype(now) and pd.api.types.is_numeric_dtype(then):
        numbers = [each.to_numpy(float, na_value=np.nan) for each in (now, then)]
        return ~np.isclose(numbers[0], numbers[1], rtol=1e-12, atol=0, equal_nan=True)
    own, other = (
        each.astype("str").str.strip().str.removesuffix(".0").fillna("").array
        for each in (now, then)
    )
    return np.asarray(own != other)
