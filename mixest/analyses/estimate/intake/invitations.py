"""Match the answers to the units that a selection invited."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.selection import SelectionRecord
from mixest.arrays import Flags, Integers
from mixest.data import columns
from mixest.data.crossing import crossed_labels
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import Routine, counted, quoted_list


@dataclass(frozen=True, eq=False)
class Invitations:
    """A row of the `table` for each invited unit: its place in the record, and if it `answered`."""

    table: pd.DataFrame
    places: Integers
    answered: Flags

    @property
    def note(self) -> str:
        count, silent = len(self.table), np.count_nonzero(~self.answered)
        if not silent:
            return Routine(f"All {count:,} invited units answered.")
        return (
            f"Of the {count:,} invited units, {silent:,} gave no answer. The others stand for "
            "them, which biases the estimates if the two differ in ways that the frame does not "
            "show."
        )


def has_answer(table: pd.DataFrame, names: list[str]) -> Flags:
    return np.any([columns.filled(table, name) for name in names], axis=0)


def invitations_of(
    answers: pd.DataFrame, places: Integers, y: list[str], record: SelectionRecord
) -> Invitations:
    """`places` are those of the answers' rows in the record, or -1."""
    name, drawn = record.design.id, np.append(record.drawn, False)[places]
    if (stray := has_answer(answers, y) & ~drawn).any():
        raise MixestError(
            f"There are answers from {counted(int(stray.sum()), 'unit')} that the selection does "
            f"not list: {name} {quoted_list(answers[name][stray])}, in "
            f"{name_rows(answers, stray)}. Correct those ids, or remove the rows: a unit that was "
            "not drawn has no weight."
        )
    repeated = pd.Series(places).duplicated(keep=False).to_numpy() & drawn
    remedy = "Keep one row for each unit."
    columns.refuse_cells(answers, name, repeated, "of the answers has repeated ids", remedy)
    own, lacking = answers[drawn], np.setdiff1d(np.flatnonzero(record.drawn), places[drawn])
    places = np.append(places[drawn], lacking)
    table = own.reset_index(drop=True).reindex(range(len(places)))
    # A message then names a row as the user's file numbers it.
    start = answers.index.max() + 1 if pd.api.types.is_integer_dtype(answers.index) else 0
    table = table.set_axis(own.index.append(pd.RangeIndex(start, start + len(lacking))))
    found = Invitations(table, places, has_answer(table, y))
    _require_answers(found, record)
    return found


def _require_answers(invited: Invitations, record: SelectionRecord) -> None:
    if not (record.design.strata and invited.answered.any()):
        return
    codes, labels = crossed_labels(record.frame.iloc[invited.places], record.design.strata)
    if len(silent := np.setdiff1d(codes, codes[invited.answered])):
        raise MixestError(
            f"Nobody answered in {counted(len(silent), 'stratum', 'strata')} of the selection: "
            f"{quoted_list(labels[code] for code in silent)}. If no answers can be had there, do "
            "without the selection: add the field list's pi to the answers, and merge each such "
            "stratum with a similar one."
        )
