"""Match known totals with the sample's columns, and refuse those that cannot hold together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.data import columns
from mixest.data.auxiliaries import MOST_ROWS
from mixest.data.crossing import crossed, crossed_name, uncrossed
from mixest.data.scaling import COLLINEAR, independent_rows
from mixest.data.totals import KnownTotals
from mixest.errors import MixestError
from mixest.wording import counted, listed, quoted, quoted_list

# Totals that differ by less than this part are the same but for rounding.
_SAME = 1e-6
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
    """The rows x (q, n) with their `totals` (q), numbers first. `size` is N, or NaN."""

    names: tuple[str, ...]
    x: Floats
    totals: Floats
    numeric_count: int
    size: float
    margins: tuple[Margin, ...] = ()


def known_auxiliaries(
    data: pd.DataFrame, totals: KnownTotals, size: float, used: Flags, notes: list[str]
) -> KnownAuxiliaries:
    """`size` is the stated N, or NaN. Only the `used` rows have a weight."""
    rows: list[tuple[str, str, np.ndarray, float]] = []
    margins = []
    for name, total in totals.items():
        if isinstance(total, dict):
            margins.append(_margin(data, name, total, used))
        else:
            rows.append((name, name, _numbers(data, name, used, notes), total))
    numbers, size = len(rows), _common_size(margins, size, notes)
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
    return KnownAuxiliaries(names, x[kept], sums[kept], numbers, size, tuple(margins))


def _numbers(data: pd.DataFrame, name: str, used: Flags, notes: list[str]) -> Floats:
    if columns.holds_categories(data, name) and not (
        columns.has_codes(data, name) or pd.api.types.is_bool_dtype(columns.column(data, name))
    ):
        raise MixestError(
            f"{quoted(name)} has one total, but holds the labels "
            f"{quoted_list(columns.labels(data, name)[1])}. Give a count for each of them."
        )
    values = columns.numbers(data, name)
    columns.refuse_cells(data, name, used & np.isnan(values), "is blank", _REMEDY)
    notes += columns.codes_as_amounts(data, name, "") or columns.suspect_codes(name, values)
    return np.nan_to_num(values)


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
    sampled = np.bincount(codes[used], minlength=len(labels))
    if (fewer := np.flatnonzero(counts < sampled)).size:
        code = fewer[0]
        raise MixestError(
            f"The total of {quoted(name)} = {quoted(labels[code])} is {counts[code]:g}, but the "
            f"sample has {counted(int(sampled[code]), 'such unit')}. Give the population's counts, "
            "not shares or thousands."
        )
    return Margin(name, codes, labels, counts)


def _common_size(margins: list[Margin], size: float, notes: list[str]) -> float:
    """N, from all that state it. A margin that lacks one level gets the rest of N there."""
    sizes = {} if np.isnan(size) else {"the population's size is": size}
    for margin in margins:
        if not np.isnan(total := margin.counts.sum()):
            sizes[f"the counts of {quoted(margin.name)} add up to"] = total
    size = next(iter(sizes.values()), np.nan)
    if any(abs(each / size - 1) > _SAME for each in sizes.values()):
        parts = [f"{words} {each:,.10g}" for words, each in sizes.items()]
        raise MixestError(f"The totals contradict each other: {listed(parts)}. Make them agree.")
    for margin in margins:
        lacking = np.flatnonzero(np.isnan(margin.counts))
        rest, labels = size - np.nansum(margin.counts), [margin.labels[code] for code in lacking]
        if len(lacking) == 1 and rest >= np.count_nonzero(margin.codes == lacking[0]):
            margin.counts[lacking] = rest
            notes.append(
                f"The totals lack {quoted(margin.name)} = {quoted(labels[0])}, which gets the rest "
                f"of the population: {rest:,.10g}."
            )
        elif len(lacking):
            raise MixestError(
                f"The sample has {quoted(margin.name)} = {quoted_list(labels)}, but the totals "
                "have no count of that. Add it, or merge it with a similar level."
            )
    return float(size)


def _independent(x: Floats, totals: Floats, size: float, names: list[tuple[str, str]]) -> list[int]:
    """The rows that the others do not determine. The total of any other must follow from theirs."""
    constant = np.ones((int(not np.isnan(size)), x.shape[1]))
    kept = independent_rows(x, centred=len(constant) > 0)
    basis, known = np.vstack([constant, x[kept]]), np.append([size] * len(constant), totals[kept])
    for row in sorted(set(range(len(x))) - set(kept)):
        scales = np.abs(basis).max(axis=1)
        slopes = np.linalg.lstsq(basis.T / scales, x[row])[0]
        implied = slopes @ (known / scales)
        if abs(implied - totals[row]) > _SAME * (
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
