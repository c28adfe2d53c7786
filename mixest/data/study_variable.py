"""The study variable as numbers: an amount, or 1 and 0 for a proportion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.data import columns
from mixest.errors import MixestError
from mixest.wording import quoted, quoted_list


@dataclass(frozen=True, eq=False)
class StudyVariable:
    """`values` is NaN where blank. For a proportion, the `success_label` counts as 1."""

    values: Floats
    success_label: str | None
    notes: list[str]


def study_variable(data: pd.DataFrame, name: str) -> StudyVariable:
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
            f"Column {quoted(name)} is not a number, and has the labels {quoted_list(labels)}. A "
            "study variable is a number or has two labels: merge some, or choose another column."
        )
    values = columns.numbers(data, name)
    known = values[~np.isnan(values)]
    binary = len(known) > 0 and bool(((known == 0) | (known == 1)).all())
    notes = columns.codes_as_amounts(data, name, "") or columns.suspect_codes(name, values)
    return StudyVariable(values, "1" if binary else None, notes)
