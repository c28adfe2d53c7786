"""Find out which of a sample's columns the names and labels in a table of totals mean."""

import re
from collections.abc import Sequence

import pandas as pd

from mixest.data import columns
from mixest.data.auxiliaries import MOST_LEVELS
from mixest.data.crossing import uncrossed
from mixest.errors import MixestError
from mixest.lazy import cached_property
from mixest.wording import quoted, quoted_list

_SUM = re.compile(r"(grand |sub)?totals?:?|sum|all|overall|razem|ogółem|suma|totalt|gesamt", re.I)
# The columns, and the levels of each; a numeric column has none.
Meaning = tuple[tuple[str, ...], tuple[str, ...]]


def is_sum(text: str) -> bool:
    return bool(_SUM.fullmatch(text))


def text_of(cell: object) -> str:
    """A whole number is the same label whether or not its column has blanks."""
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else repr(float(cell))
    return "" if cell is None or cell is pd.NA else str(cell).strip()


class SampleNames:
    """Without a `sample`, nothing is matched and nothing refused."""

    def __init__(self, sample: pd.DataFrame | None) -> None:
        self.sample = sample

    def column(self, text: str) -> str | None:
        names = [] if self.sample is None else [*map(str, self.sample.columns)]
        alike = [name for name in names if columns.folded(name) == columns.folded(text)]
        return text if text in names else next(iter(alike), None)

    def parts(self, text: str) -> list[str]:
        return [text] if self.column(text) else uncrossed(None, text)

    def are_columns(self, cells: pd.Series) -> bool:
        """Whether half of these texts or more name columns."""
        texts = [each for each in cells.unique() if each and not is_sum(each)]
        named = [all(map(self.column, self.parts(each))) for each in texts]
        return any(named) and 2 * sum(named) >= len(named)

    def has(self, variables: Sequence[str], levels: Sequence[str]) -> bool:
        pairs = zip(variables, levels, strict=False)
        known = (columns.folded(level) in self._levels.get(name, ()) for name, level in pairs)
        return len(variables) == len(levels) and all(known)

    def owner(self, cells: pd.Series, heading: str = "", besides: str | None = None) -> str | None:
        """The column whose labels most of these texts are: that of the `heading`, if it fits."""
        texts = {columns.folded(each) for each in cells if each and not is_sum(each)}
        # The best fit has the most of the texts, and then the fewest other labels.
        fits = {
            name: (len(texts & own), -self._counts[name])
            for name, own in self._levels.items()
            if name != besides and 2 * len(texts & own) > len(texts)
        }
        if (named := self.column(heading)) in self._levels:
            return named if texts & self._levels[str(named)] else None
        best = [name for name in fits if fits[name] == max(fits.values())]
        if len(best) > 1 and fits[best[0]][0] > 1:
            raise MixestError(
                f"In the totals, {quoted_list(sorted(texts), 4)} could be the labels of "
                f"{quoted_list(best)}. Put the variable's name over them."
            )
        return best[0] if len(best) == 1 and self._counts[best[0]] <= 2 * len(texts) else None

    def meanings(self, headings: Sequence[str]) -> list[Meaning | None]:
        """Of headings such as "income", "region_North", "regionNorth" or "North"."""
        found = [self._named(each) for each in headings]
        for name, own in sorted(self._levels.items(), key=lambda each: self._counts[each[0]]):
            left = [place for place, each in enumerate(found) if each is None]
            places = [place for place in left if columns.folded(headings[place]) in own]
            if len(places) > 1 and 2 * len(places) >= self._counts[name]:
                self.owner(pd.Series([headings[place] for place in places]))
                for place in places:
                    found[place] = (name,), (headings[place],)
        return found

    def problem(self, variables: Sequence[str], levels: Sequence[str]) -> str:
        """Why the sample cannot meet a total of these, if it cannot."""
        if self.sample is None:
            return ""
        for name, level in zip(variables, [*levels, None], strict=False):
            if name not in self.sample:
                known = quoted_list(self.sample.columns, 12)
                return f"The sample has no column {quoted(name)}. Its columns are {known}."
            if level is not None and name in self._levels and not self.has([name], [level]):
                return (
                    f"No sampled unit has {quoted(name)} = {quoted(level)}, so no weights can meet "
                    "that total. Merge it with a similar level, in the sample and in the totals, "
                    "or spell it as the sample does: "
                    f"{quoted_list(columns.labels(self.sample, name)[1], 12)}."
                )
        return ""

    def _named(self, heading: str) -> Meaning | None:
        if name := self.column(heading):
            return (name,), ()
        for name in self._levels:
            rest = re.fullmatch(rf"{re.escape(name)}[ _.:=]*(.+)", heading, re.IGNORECASE)
            if rest and self.has([name], [rest[1]]):
                return (name,), (rest[1],)
        return None

    @cached_property
    def _labels(self) -> dict[str, tuple]:
        sample = pd.DataFrame() if self.sample is None else self.sample
        sample = sample.loc[:, ~sample.columns.duplicated()]
        few = (
            name for name, cells in sample.items() if cells.astype("str").nunique() <= MOST_LEVELS
        )
        return {name: columns.labels(sample, name)[1] for name in few if isinstance(name, str)}

    @cached_property
    def _counts(self) -> dict[str, int]:
        return {name: len(own) for name, own in self._labels.items()}

    @cached_property
    def _levels(self) -> dict[str, set[str]]:
        """Every spelling of each column's labels."""
        if (sample := self.sample) is None:
            return {}
        return {
            name: {*map(columns.folded, own), *columns.plain_codes(sample, name, own)}
            for name, own in self._labels.items()
        }
