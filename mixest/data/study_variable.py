"""The study variable as numbers: an amount, or 1 and 0 for a proportion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import counted, quoted, quoted_list

_MOST_LABELS = 30


@dataclass(frozen=True, eq=False)
class StudyVariable:
    """`values` is NaN where blank. For a proportion, the `success_label` counts as 1."""

    values: Floats
    success_label: str | None
    notes: list[str]
    one_of_several: bool = False
    per: Floats | None = None
    # Whether it counts as a proportion only because its numbers are all 0 or 1.
    could_be_amount: bool = False

    def in_sample(self, name: str, as_amount: bool) -> "StudyVariable":
        """A sample of zeros cannot tell an amount from a yes/no answer, so the user has to."""
        if as_amount and self.success_label is not None and not self.could_be_amount:
            raise MixestError(f"{quoted(name)} has labels, and so is no amount. Leave that out.")
        if as_amount:
            return replace(self, success_label=None, could_be_amount=False)
        note = (
            f"Every {quoted(name)} in the sample is 0. It is read as yes or no, so its total is a "
            "number of units. If it is an amount, say so (amounts=)."
        )
        zeros = self.could_be_amount and not np.nansum(self.values)
        return replace(self, notes=[*self.notes, *[note] * zeros])

    def asked_for(self, data: pd.DataFrame, statistics: object, per: str | None) -> "StudyVariable":
        """With the denominator of any ratio, and notes on what cannot be given in full."""
        notes, values = list(self.notes), None if per is None else columns.numbers(data, per)
        if statistics and self.success_label is not None:
            notes.append("A proportion has no quantiles but 0 and 1, so they are left out.")
        if values is not None:
            lacking, usable = (
                each & ~np.isnan(self.values) for each in (np.isnan(values), abs(values) > 0)
            )
            if not usable.any():
                raise MixestError(
                    f"{quoted(per)} is blank or 0 wherever y is known, so there is no ratio to it. "
                    "Choose another column."
                )
            notes += columns.suspect_codes(per, values)
            notes += [
                f"{quoted(per)} is blank in {counted(int(lacking.sum()), 'row')} with y "
                f"({name_rows(data, lacking)}). The ratios leave those out of both totals."
            ] * bool(lacking.any())
        return replace(self, notes=notes, per=values)


def levels_of(data: pd.DataFrame, name: str, as_codes: bool) -> Sequence[int | None]:
    """The code of each label of a y that has three or more; for any other y, just None."""
    if not (
        as_codes or (columns.holds_categories(data, name) and not columns.has_codes(data, name))
    ):
        return [None]
    labels = columns.labels(data, name)[1]
    if len(labels) > _MOST_LABELS:
        raise MixestError(
            f"Column {quoted(name)} is not a number, and has {len(labels):,} labels: "
            f"{quoted_list(labels)}. A study variable has {_MOST_LABELS} at most. Merge some, or "
            "choose another column."
        )
    several = len(labels) > 2 and None in map(columns.as_answer, labels)
    return range(len(labels)) if several or (as_codes and len(labels) == 2) else [None]


def study_variable(data: pd.DataFrame, name: str, level: int | None = None) -> StudyVariable:
    """With one of its `levels_of`, it is 1 for the units that have that label."""
    if level is not None:
        codes, labels = columns.labels(data, name)
        values, notes = (
            np.where(codes < 0, np.nan, codes == level),
            columns.case_warnings(name, labels),
        )
        return StudyVariable(values, str(labels[level]), notes, one_of_several=True)
    labelled = columns.holds_categories(data, name)
    codes, labels = columns.labels(data, name) if labelled else (np.zeros(0, dtype=int), ())
    answers = [columns.as_answer(label) for label in labels]
    if len(labels) == 2 or (labels and None not in answers):
        # Of two labels that are not a yes and a no, the later one counts.
        if None in answers:
            first = answers[0] is True or answers[1] is False
            answers = [first, not first]
        success_label = next(
            (str(each) for each, yes in zip(labels, answers, strict=True) if yes), "yes"
        )
        values = np.array([*answers, np.nan], dtype=float)[codes]
        note = f"The means of {quoted(name)} are proportions of {quoted(success_label)}."
        return StudyVariable(values, success_label, [note])
    if labelled and not columns.has_codes(data, name):
        raise MixestError(
            f"Column {quoted(name)} is not a number, and has the labels {quoted_list(labels)}. "
            "Here a study variable is a number or has two labels, and only Estimate takes more. "
            "Merge some, or choose another column."
        )
    values = columns.numbers(data, name)
    known = values[~np.isnan(values)]
    binary = len(known) > 0 and bool(((known == 0) | (known == 1)).all())
    notes = columns.codes_as_amounts(
        data, name, ", or name it as categorical"
    ) or columns.suspect_codes(name, values)
    return StudyVariable(values, "1" if binary else None, notes, could_be_amount=binary)
