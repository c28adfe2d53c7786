"""The columns that the frame and the earlier sample have in common, coded alike for both.

Arrays (M) are for the frame's units and then the sample's respondents.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.stand_ins.earlier_sample import EarlierSample
from mixest.arrays import Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.auxiliaries import MOST_LEVELS, Auxiliaries, checked_auxiliaries
from mixest.data.crossing import crossed_labels
from mixest.data.population import Population
from mixest.data.scaling import independent_rows
from mixest.errors import MixestError
from mixest.wording import quoted, quoted_list


@dataclass(frozen=True, eq=False)
class Predictors:
    """The first `numeric_count` rows of `values` (q, M) are numbers. `of_x` are the frame's x."""

    values: Floats
    numeric_count: int
    of_x: Auxiliaries
    notes: list[str]


def predictors_of(
    frame: pd.DataFrame,
    earlier: EarlierSample,
    population: Population,
    amounts: Sequence[str],
    groups: Sequence[str],
) -> Predictors:
    """The auxiliaries, and those further `amounts` and `groups` on which y may depend."""
    variables, y = population.variables, population.y_name
    if lacking := [name for name in variables.x if name not in earlier.table]:
        raise MixestError(
            f"The sample has no {quoted_list(lacking)}. Name the id that joins it to the frame "
            "(id=), or give it a column of its own for each auxiliary."
        )
    codes = all_named(variables.categorical)
    if not earlier.joined:
        _require_like_frame(frame, earlier, population)
    of_x = checked_auxiliaries(_stacked(frame, earlier, variables.x), variables.x, y, codes, "fill")
    parts, notes = [of_x], []
    for name in dict.fromkeys([*amounts, *groups]):
        if name in (y, *variables.x) or name not in frame or frame[name].nunique() < 2:
            continue
        unrelated = "so the stand-ins take y as unrelated to it, but for x."
        if name not in earlier.table:
            notes.append(f"The sample has no {quoted(name)}, {unrelated}")
            continue
        table = _stacked(frame, earlier, [name])
        grouped = name not in amounts or columns.holds_categories(table, name)
        if grouped and table[name].nunique() > min(MOST_LEVELS, len(table) // 2):
            notes.append(f"{quoted(name)} has too many levels to model, {unrelated}")
            continue
        parts.append(checked_auxiliaries(table, name, y, [name] * grouped, "fill"))
    if len(parts) == 1:
        return Predictors(of_x.values, of_x.numeric_count, of_x, notes)
    numbers = [each.values[: each.numeric_count] for each in parts]
    values = np.vstack([*numbers, *(each.values[each.numeric_count :] for each in parts)])
    kept = independent_rows(values)
    return Predictors(values[kept], sum(row < sum(map(len, numbers)) for row in kept), of_x, notes)


def _require_like_frame(
    frame: pd.DataFrame, earlier: EarlierSample, population: Population
) -> None:
    """The sample's own x is checked in its own table, so that a message names its rows."""
    variables, used = population.variables, np.isin(np.arange(len(earlier.table)), earlier.rows)
    for name in variables.x:
        if name in population.x_names[: population.numeric_count]:
            columns.numbers(earlier.table, name)
        elif not {*map(str, columns.labels(earlier.table, name)[1])} & {
            *map(str, columns.labels(frame, name)[1])
        }:
            raise MixestError(
                f"The frame and the sample have no label of {quoted(name)} in common. Code it "
                "alike in both, or join the two by an id (id=)."
            )
        if variables.missing_x == "refuse":
            remedy = 'Fill those in, or have blanks filled (missing_x="fill").'
            blank = used & ~columns.filled(earlier.table, name)
            columns.refuse_cells(earlier.table, name, blank, "of the sample is blank", remedy)


def _stacked(frame: pd.DataFrame, earlier: EarlierSample, names: Sequence[str]) -> pd.DataFrame:
    def cells(table: pd.DataFrame, name: str) -> pd.Series:
        if columns.holds_categories(frame, name) and not columns.has_codes(frame, name):
            return columns.column(table, name)
        try:
            return pd.Series(columns.numbers(table, name))
        except MixestError:
            return columns.column(table, name)

    return pd.DataFrame(
        {
            name: pd.concat(
                [cells(frame, name), cells(earlier.table, name).iloc[earlier.rows]],
                ignore_index=True,
            )
            for name in names
        }
    )


def shared_codes(
    frame: pd.DataFrame, earlier: EarlierSample, names: Sequence[str]
) -> tuple[Integers, tuple]:
    """The frame's codes (M) of these columns crossed; -1 for a respondent whose label it lacks."""
    codes, labels = crossed_labels(frame, names)
    if earlier.joined:
        return np.append(codes, codes[earlier.rows]), labels
    own, own_labels = crossed_labels(earlier.table, names)
    code_of = {str(label): code for code, label in enumerate(labels)}
    places = np.array([*(code_of.get(str(label), -1) for label in own_labels), -1], dtype=np.int32)
    return np.append(codes, places[own[earlier.rows]]), labels
