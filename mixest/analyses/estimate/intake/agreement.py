"""Columns that both the frame and the sample have: match their labels, and report differences."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags, Integers
from mixest.data import columns
from mixest.errors import MixestError
from mixest.wording import quoted

_AT_THE_DRAW = "The sample's values are used, as those of the time of the draw."
SAMPLE_HOLDS, FRAME_HOLDS = "The sample's values are used.", "The frame's values are used."


@dataclass(frozen=True, eq=False)
class _Matched:
    """Both files' codes (N) for one set of `labels`, spelled as in the sample where it has them.

    The files are `unrelated` if most units have another group in one than in the other.
    """

    of_sample: Integers
    of_frame: Integers
    labels: tuple
    renamed: bool
    unrelated: bool

    @property
    def differing(self) -> Flags:
        return (self.of_sample >= 0) & (self.of_frame >= 0) & (self.of_sample != self.of_frame)


def design_codes(source: SurveyTables, name: str) -> tuple[Integers, tuple, list[str]]:
    """Codes (M), -1 where blank, their labels, and notes. Where files differ, the sample holds."""
    if source.positions is None or name not in source.table:
        return *columns.labels(source.frame, name), []
    if name not in source.frame:
        own, labels = columns.labels(source.table, name)
        return source.spread(own, -1), labels, []
    found = _matched(source, name)
    used = "The frame's column is not used." if found.unrelated else _AT_THE_DRAW
    codes = np.where((found.of_sample >= 0) | found.unrelated, found.of_sample, found.of_frame)
    return codes, found.labels, _label_notes(source, name, found, used)


def frame_with_domain(
    source: SurveyTables, names: list[str], known: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The frame, with the sample's domain unless its own is to be known or says the same."""
    frame, notes = source.frame.copy(deep=False), []
    for name in names:
        if source.positions is None or (name not in source.table and name in frame):
            continue
        own = columns.column(source.table, name)
        if name in frame:
            found = _matched(source, name)
            notes += _label_notes(source, name, found, FRAME_HOLDS if known else SAMPLE_HOLDS)
            if known:
                continue
            if (found.of_sample == found.of_frame)[source.positions].all():
                labels = pd.Index(found.labels, dtype=object)
                frame[name] = pd.Categorical.from_codes(found.of_frame, labels)
                continue
        elif known:
            raise MixestError(
                f"The domain {quoted(name)} is to be known for every unit, but only the sample has "
                "it. Add it to the frame, or switch that off."
            )
        frame[name] = own.array.take(source.spread(np.arange(len(own)), -1), allow_fill=True)
    return frame, notes


def value_notes(source: SurveyTables, name: str, used: str = _AT_THE_DRAW) -> list[str]:
    """For any other column, of numbers or of labels. `used` says whose values hold."""
    if not source.in_both(name):
        return []
    with suppress(MixestError):
        if not any(columns.holds_categories(table, name) for table in (source.frame, source.table)):
            own = source.spread(columns.numbers(source.table, name), np.nan)
            gaps = np.abs(columns.numbers(source.frame, name) - own)
            return _disagreement(source, name, gaps > 1e-4 * np.abs(own), used)
    # The copy that is not used may be too damaged to compare, which is no reason to stop.
    with suppress(MixestError):
        return _disagreement(source, name, _matched(source, name).differing, used)
    return []


def _matched(source: SurveyTables, name: str) -> _Matched:
    """Labels match by their text or else by their codes, whichever more units agree on."""
    own, own_labels = columns.labels(source.table, name, declared=True)
    codes, labels = columns.labels(source.frame, name, declared=True)
    theirs = codes[source.positions]
    both = (own >= 0) & (theirs >= 0)
    pairs, counts = np.unique([own[both], theirs[both]], axis=1, return_counts=True)

    def agreeing(places: Integers) -> int:
        return int(counts[places[pairs[0]] == pairs[1]].sum())

    spellings = [
        ([*map(str, own_labels)], [*map(str, labels)]),
        (
            columns.plain_codes(source.table, name, own_labels),
            columns.plain_codes(source.frame, name, labels),
        ),
    ]
    places = max(
        (_places(*each) for each in spellings if all(len({*keys}) == len(keys) for keys in each)),
        key=agreeing,
        default=np.full(len(own_labels), -1),
    )
    unrelated = 2 * agreeing(places) < both.sum()
    # The ids show which labels belong together, if each of one file meets just one of the other.
    if renamed := unrelated and all(len(np.unique(row)) == len(row) for row in pairs):
        places = np.full(len(own_labels), -1)
        places[pairs[0]] = pairs[1]
    new = places < 0
    places[new] = len(labels) + np.arange(new.sum())
    shown = dict(enumerate(labels)) | dict(zip(places.tolist(), own_labels, strict=True))
    if len({*shown.values()}) < len(shown):
        mine = set(places.tolist())
        shown = {code: text if code in mine else f"{text} (frame)" for code, text in shown.items()}
    of_sample = source.spread(np.append(places, -1)[own], -1)
    return _Matched(of_sample, codes, tuple(shown.values()), renamed, unrelated and not renamed)


def _places(wanted: list[str], known: list[str]) -> Integers:
    return pd.Index(known, dtype=object).get_indexer(pd.Index(wanted, dtype=object))


def _label_notes(source: SurveyTables, name: str, found: _Matched, used: str) -> list[str]:
    if found.renamed:
        return [
            f"The frame and the sample have different labels in {quoted(name)}, but group the "
            "sampled units alike. The labels are matched through those units."
        ]
    return _disagreement(source, name, found.differing, used)


def _disagreement(source: SurveyTables, name: str, differing: Flags, used: str) -> list[str]:
    if not differing.any():
        return []
    return [
        f"The frame and the sample disagree on {quoted(name)} in {source.name_rows(differing)} of "
        f"the sample. {used}"
    ]
