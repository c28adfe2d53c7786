"""Match known totals with the sample's columns, and refuse those that cannot hold together."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.data import columns
from mixest.data.auxiliaries import MOST_ROWS
from mixest.data.crossing import crossed, crossed_name, uncrossed
from mixest.data.scaling import COLLINEAR, independent_rows
from mixest.data.totals import KnownTotals
from mixest.errors import MixestError
from mixest.wording import listed, quoted, quoted_list

# Totals that differ by less than this part are the same but for rounding.
SAME = 1e-6
_REMEDY = "Calibration needs it in every row: fill in those rows, or leave that total out."


@dataclass(frozen=True, eq=False)
class Margin:
    """A categorical column's `codes` (n), and the population's `counts` of its `labels`."""

    name: str
    codes: Integers
    labels: tuple
    counts: Floats


@dataclass(frozen=True, eq=False)
class KnownAuxiliaries:
    """The rows x (q, n) with their `totals` (q), numbers first."""

    names: tuple[str, ...]
    x: Floats
    totals: Floats
    numeric_count: int
    margins: tuple[Margin, ...]


def ordered_totals(totals: KnownTotals, auxiliaries: list[str]) -> KnownTotals:
    """Those of the named `auxiliaries` come first, since the ratio estimator takes the first."""
    if totals and (lacking := [name for name in auxiliaries if name not in totals]):
        raise MixestError(f"There is no total of {quoted_list(lacking)}. Add it, or leave it out.")
    return {name: totals[name] for name in [*auxiliaries, *totals]} if totals else {}


def stated_margins(data: pd.DataFrame, totals: KnownTotals, used: Flags) -> tuple[Margin, ...]:
    """Only the `used` rows have a weight."""
    counted = {name: total for name, total in totals.items() if isinstance(total, dict)}
    return tuple(_margin(data, name, counts, used) for name, counts in counted.items())


def known_auxiliaries(
    data: pd.DataFrame, totals: KnownTotals, stated: tuple[Margin, ...], size: float, used: Flags
) -> tuple[KnownAuxiliaries, list[str]]:
    """`size` is N, or NaN."""
    rows: list[tuple[str, str, np.ndarray, float]] = []
    notes, margins = [], []
    for name, total in totals.items():
        if not isinstance(total, dict):
            values = _numbers(data, name, used)
            notes += columns.codes_as_amounts(data, name, "") or columns.suspect_codes(name, values)
            rows.append((name, name, np.nan_to_num(values), total))
    for each in stated:
        margin, own = _completed(each, size)
        margins.append(margin)
        notes += own
    numbers = len(rows)
    if numbers and np.isnan(size):
        notes.append(
            "With only numeric totals, nothing keeps the weights from drifting away from the "
            "number of units. If you know the population's size, give it (population_size=)."
        )
    for margin in margins:
        others = np.delete(np.arange(len(margin.labels)), margin.counts.argmax())
        rows += [
            (margin.name, f"{margin.name} = {margin.labels[code]}", margin.codes == code, count)
            for code, count in zip(others, margin.counts[others], strict=True)
            if count > 0
        ]
    if len(rows) > MOST_ROWS:
        raise MixestError(
            f"There are {len(rows):,} totals, and the limit is {MOST_ROWS}. Merge some levels."
        )
    x = np.array([row[2] for row in rows], dtype=float).reshape(len(rows), len(data))
    sums = np.array([row[3] for row in rows], dtype=float)
    kept = _independent(x[:, used], sums, size, [row[:2] for row in rows]) if rows else []
    names, numbers = tuple(rows[row][1] for row in kept), sum(row < numbers for row in kept)
    return KnownAuxiliaries(names, x[kept], sums[kept], numbers, tuple(margins)), notes


def _numbers(data: pd.DataFrame, name: str, used: Flags) -> Floats:
    if columns.holds_categories(data, name) and not (
        columns.has_codes(data, name) or pd.api.types.is_bool_dtype(columns.column(data, name))
    ):
        raise MixestError(
            f"{quoted(name)} has one total, but holds the labels "
            f"{quoted_list(columns.labels(data, name)[1])}. Give a count for each of them."
        )
    values = columns.numbers(data, name)
    columns.refuse_cells(data, name, used & np.isnan(values), "is blank", _REMEDY)
    return values


def _margin(data: pd.DataFrame, name: str, stated: dict, used: Flags) -> Margin:
    """A level that the totals lack has the count NaN."""
    parts = uncrossed(data, name)
    coded = [columns.labels(data, part, used) for part in parts]
    for part, (codes, _) in zip(parts, coded, strict=True):
        columns.refuse_cells(data, part, used & (codes < 0), "is blank", _REMEDY)
    codes, labels = crossed(coded)
    places = {str(label): code for code, label in enumerate(labels)}
    for plain in ([*map(columns.folded, labels)], columns.plain_codes(data, parts[0], labels)):
        places = {text: code for code, text in enumerate(plain) if plain.count(text) == 1} | places
    counts, unsampled = np.full(len(labels), np.nan), []
    for level, count in stated.items():
        text = crossed_name(uncrossed(None, level)) if len(parts) > 1 else str(level)
        code = places.get(text, places.get(columns.folded(text)))
        if code is None:
            unsampled += [level] * (count > 0)
        elif np.isnan(counts[code]):
            counts[code] = count
        else:
            raise MixestError(f"The totals state {quoted(name)} = {quoted(level)} twice. Drop one.")
    if unsampled:
        raise MixestError(
            f"No sampled unit has {quoted(name)} = {quoted_list(unsampled)}, so no weights can "
            "meet that total. Merge it with a similar level, in the sample and in the totals, or "
            f"spell it as the sample does: {quoted_list(labels, 12)}."
        )
    return Margin(name, codes, labels, counts)


def _completed(margin: Margin, size: float) -> tuple[Margin, list[str]]:
    """A margin that lacks one level gets the rest of N there."""
    lacking = np.flatnonzero(np.isnan(margin.counts))
    if not len(lacking):
        return margin, []
    rest, labels = size - np.nansum(margin.counts), [margin.labels[code] for code in lacking]
    if len(lacking) > 1 or not rest >= np.count_nonzero(margin.codes == lacking[0]):
        raise MixestError(
            f"The sample has {quoted(margin.name)} = {quoted_list(labels)}, but the totals have no "
            "count of that. Add it, or merge it with a similar level."
        )
    return replace(margin, counts=np.nan_to_num(margin.counts, nan=float(rest))), [
        f"The totals lack {quoted(margin.name)} = {quoted(labels[0])}, which gets the rest of the "
        f"population: {rest:,.10g}."
    ]


def _independent(x: Floats, totals: Floats, size: float, names: list[tuple[str, str]]) -> list[int]:
    """The rows that the others do not determine. The total of any other must follow from theirs."""
    constant = np.ones((int(not np.isnan(size)), x.shape[1]))
    kept = independent_rows(x, centred=len(constant) > 0)
    basis, known = np.vstack([constant, x[kept]]), np.append([size] * len(constant), totals[kept])
    for row in sorted(set(range(len(x))) - set(kept)):
        scales = np.abs(basis).max(axis=1)
        slopes = np.linalg.lstsq(basis.T / scales, x[row])[0]
        implied = slopes @ (known / scales)
        if abs(implied - totals[row]) > SAME * (
            abs(totals[row]) + np.abs(slopes) @ np.abs(known / scales)
        ):
            causes = np.array(kept, dtype=int)[np.abs(slopes[len(constant) :]) > COLLINEAR**0.5]
            others = [*dict.fromkeys(quoted(names[each][0]) for each in causes)]
            raise MixestError(
                f"The totals contradict each other. In the sample, {quoted(names[row][1])} follows "
                f"from {listed(others) or 'the size of the population'}, which makes its total "
                f"{implied:,.10g} and not {totals[row]:,.10g}. Correct them, or leave one out."
            )
    return kept
