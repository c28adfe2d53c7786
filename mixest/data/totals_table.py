"""Read known totals from a table, in any of the layouts that docs/samples.md lists."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest.data import columns
from mixest.data.crossing import crossed_name, uncrossed
from mixest.data.totals_matching import SampleNames, is_sum, text_of
from mixest.errors import MixestError
from mixest.reading.numbers import MISSING_WORDS, readings
from mixest.reading.source import name_rows
from mixest.wording import quoted, quoted_list

_HEADINGS = {
    "variable": r"var(iable)?s?( ?name)?|margin|column|zmienna",
    "level": r"levels?|categor(y|ies)|cat|class|group|label|code|value|poziom|kategoria",
    "total": r"totals?|(pop(ulation)?[ _.]?)?(counts?|n|size)|pop(ulation)?|freq(uency)?|target",
}
# A column that a file gave no heading, as R gives none to its row names.
_UNNAMED = re.compile(r"Column \d+|Unnamed: \d+|\d")
_SHARE = re.compile(r"share|per ?cent|%|prop|pct|frac", re.IGNORECASE)
_FORM = "Give the columns variable, level and total, or one of the other layouts in the manual."


@dataclass(frozen=True)
class Entry:
    """A `value` in some `row` of the table. A numeric variable has no `levels`."""

    variables: tuple[str, ...]
    levels: tuple[str, ...]
    value: float
    row: int


class TotalsTable:
    """Its cells are matched with the `sample`'s columns and labels, whatever their letter case."""

    def __init__(self, table: pd.DataFrame, sample: pd.DataFrame | None, source: str) -> None:
        self._names, self._place = SampleNames(sample), f"In the totals {source}".strip()
        self._whole, self.notes = table, list[str]()
        self._table = table.reset_index(drop=True).dropna(how="all").dropna(axis=1, how="all")
        self._texts = pd.DataFrame(
            {place: cells.map(text_of) for place, (_, cells) in enumerate(self._table.items())}
        )
        self._headings = [*map(text_of, self._table.columns)]

    def totals(self) -> dict[str, Any]:
        found: dict[str, dict[Any, float]] = {}
        for entry in self._entries():
            name = crossed_name(entry.variables)
            level, own = crossed_name(entry.levels) or None, found.setdefault(name, {})
            words = quoted(name) + f" = {quoted(level)}" * (level is not None)
            if np.isnan(entry.value):
                raise self._refusal(f"{words} has no number. Fill it in, or remove it.", entry.row)
            if level in own or (own and None in (level, *own)):
                remedy = "Give a numeric variable one row, and any other one row for each level."
                raise self._refusal(f"They state {words} twice. {remedy}", entry.row)
            if entry.value and (problem := self._names.problem(entry.variables, entry.levels)):
                raise self._refusal(problem, entry.row)
            own[level] = entry.value
        return {name: own.get(None, own) for name, own in found.items()}

    def _entries(self) -> list[Entry]:
        if self._table.empty:
            return []
        self._drop_row_names()
        for layout in (self._long, self._cells, self._wide, self._crossed):
            if entries := list(layout()):
                return entries
        raise self._refusal(
            f"The columns {quoted_list(self._headings)} do not give one number for each of some "
            f"columns or labels of the sample. {_FORM}"
        )

    def _drop_row_names(self) -> None:
        first = self._texts[0]
        if not (_UNNAMED.fullmatch(self._headings[0]) and len(self._headings) > 1):
            return
        shifted = self._names.are_columns(first) and not self._names.are_columns(self._texts[1])
        if shifted and self._role("variable") == 1:
            raise self._refusal(
                "There are more cells than headings. If the numbers have commas between their "
                "thousands, remove those, or put quotation marks round the numbers.",
                first.index[0],
            )
        running = any(first.tolist() == [*map(str, range(one, len(first) + one))] for one in (0, 1))
        others = (self._texts[place] for place in self._texts.columns[1:])
        named = any(self._names.are_columns(each) or self._names.owner(each) for each in others)
        if running and (named or len(first) == 1):
            self._table, self._headings = self._table.iloc[:, 1:], self._headings[1:]
            self._texts = self._texts.iloc[:, 1:].set_axis(range(len(self._headings)), axis=1)

    def _role(self, role: str) -> int | None:
        fitting = (re.fullmatch(_HEADINGS[role], each, re.IGNORECASE) for each in self._headings)
        return next((place for place, found in enumerate(fitting) if found), None)

    def _value_place(self, taken: list[int]) -> int | None:
        """The one column of numbers that is left, not counting shares beside counts."""
        left = [place for place in range(len(self._headings)) if place not in taken]
        counts = {place: readings(self._texts[place])[0].values.count() for place in left}
        named = self._role("total")
        places = [each for each in left if 2 * counts[each] >= len(self._texts) or each == named]
        plain = [each for each in places if not _SHARE.search(self._headings[each])] or places
        return plain[0] if len(plain) == 1 else None

    def _long(self) -> Iterator[Entry]:
        """A column names the variables. A blank there repeats the one above."""
        listing = (place for place, cells in self._texts.items() if self._names.are_columns(cells))
        place = next(listing, self._role("variable"))
        if place is None and self._names.sample is None and len(self._headings) in (2, 3):
            place = 0
        if place is None:
            return
        first, level = int(str(place)), self._role("level")
        if len(self._headings) == first + 2:
            level = None
        elif level in (None, first) or self._value_place([first, level or 0]) is None:
            level = first + 1 if self._role("total") != first + 1 else None
        if (where := self._value_place([first] if level is None else [first, level])) is None:
            return
        labels = self._texts[first] * 0 if level is None else self._texts[level]
        variable = ""
        for row, value in self._numbers(where).items():
            name, label = self._texts[first][row], labels[row]
            if is_sum(name) and not self._names.column(name):
                continue
            variable = name or variable
            parts = tuple(self._names.column(each) or each for each in self._names.parts(variable))
            levels = tuple(uncrossed(None, label)) if len(parts) > 1 else (label,)
            if not self._names.has(parts, levels):
                if is_sum(label) or (np.isnan(value) and not label and self._is_heading(parts)):
                    continue
                levels = () if label.lower() in MISSING_WORDS else levels
            yield Entry(parts, levels, value, row)

    def _is_heading(self, parts: tuple[str, ...]) -> bool:
        """A row with a name alone heads the levels below it, or is a footnote."""
        sample = self._names.sample
        return sample is not None and not (
            parts[0] in sample and not columns.holds_categories(sample, parts[0])
        )

    def _cells(self) -> Iterator[Entry]:
        """A column for each variable, and one of counts, as in R's as.data.frame(table())."""
        owners = {
            place: name
            for place, heading in enumerate(self._headings)
            if (name := self._names.owner(self._texts[place], heading))
        }
        rest = [each for place, each in enumerate(self._headings) if place not in owners]
        if (
            not owners
            or self._names.owner(pd.Series(rest))
            or len({*owners.values()}) < len(owners)
        ):
            return
        if (where := self._value_place(list(owners))) is None:
            return
        for row, value in self._numbers(where).items():
            levels = tuple(self._texts[place][row] for place in owners)
            yield from self._unless_sum(Entry(tuple(owners.values()), levels, value, row))

    def _wide(self) -> Iterator[Entry]:
        """One row, under headings that are levels, numeric variables, or both joined."""
        headings, row = self._headings, self._texts.index[-1]
        if len(self._texts) == 2 and all(map(_UNNAMED.fullmatch, headings)):
            headings = self._texts.iloc[0].tolist()
        elif len(self._texts) != 1:
            return
        values = self._read(self._texts.loc[row], row)
        meanings = self._names.meanings(headings)
        for place, meaning in enumerate(meanings * any(meanings)):
            if meaning:
                yield Entry(*meaning, values.iloc[place], row)
            elif not (is_sum(headings[place]) or _UNNAMED.fullmatch(headings[place])):
                problem = (
                    f"The heading {quoted(headings[place])} is no column or label of the sample."
                )
                raise self._refusal(f"{problem} Spell it as the sample does, or remove it.", row)

    def _crossed(self) -> Iterator[Entry]:
        """One variable's levels down the side, and another's across."""
        headings, rows = self._headings, self._texts.index
        if all(map(_UNNAMED.fullmatch, headings)) and not self._texts.iloc[0, 0]:
            # Codes across the top do not look like a header.
            headings, rows = self._texts.iloc[0].tolist(), rows[1:]
        side = self._names.owner(self._texts[0], headings[0])
        meanings = dict(enumerate(self._names.meanings(headings[1:]), start=1))
        levels = {place: each for place, each in meanings.items() if not is_sum(headings[place])}
        across = {each[0] if each and each[1] else None for each in levels.values()}
        if not side or len(across) != 1 or across & {None, (side,)}:
            return
        for place, meaning in levels.items():
            assert meaning
            # A cross table leaves its empty cells blank.
            values = self._numbers(place)
            for row in rows:
                cell = (side, *meaning[0]), (self._texts[0][row], *meaning[1])
                yield from self._unless_sum(Entry(*cell, np.nan_to_num(values[row]), row))

    def _unless_sum(self, entry: Entry) -> Iterator[Entry]:
        known = self._names.has(entry.variables, entry.levels)
        closing = any(is_sum(each) or not each for each in entry.levels) or np.isnan(entry.value)
        if known or not closing:
            yield entry

    def _numbers(self, place: int) -> dict[int, float]:
        """By row."""
        cells = self._table.iloc[:, place]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = self._read(self._texts[place])
        return dict(zip(cells.index, cells.astype(float), strict=True))

    def _read(self, texts: pd.Series, row: int | None = None) -> pd.Series:
        """A column, or else the cells of that `row`."""
        found = readings(texts.astype("str"))
        if (bad := found[0].bad).any():
            problem = f"{quoted(texts[bad].iloc[0])} is not a number. Correct it."
            raise self._refusal(problem, texts.index[bad][0] if row is None else row)
        if len(found) == 1:
            return found[0].values
        # Counts are whole, so the mark in 6,120 parts thousands, unless per cents add up with it.
        small, large = sorted((each.values for each in found), key=lambda values: values.sum())
        if abs(small.sum() - 100) < 0.1 and not texts.str.contains(r"[.,]\d{3}[.,]").any():
            return small
        differing = (small != large) & small.notna()
        example = f"{quoted(texts[differing].iloc[0])} is read as {large[differing].iloc[0]:.0f}"
        self.notes.append(f"{self._place}, {example}. If not, state the file's decimal mark.")
        return large

    def _refusal(self, problem: str, row: int | None = None) -> MixestError:
        if row is None:
            return MixestError(f"{self._place}: {problem}")
        named = name_rows(self._whole, np.arange(len(self._whole)) == row)
        return MixestError(f"{self._place}, {named}: {problem}")
