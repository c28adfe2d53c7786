"""Read a file's replicate weights, and check that they follow its full weights row by row.

Over all replicates, a unit's mean weight is about its full weight, whatever the method.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data import columns
from mixest.data.numbering import number_of
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import number, quoted, quoted_list

# A pattern is read from this many rows at most.
_INSPECTED = 2_000
# No method multiplies a weight by this much.
_WILD = 20
_MOST_DENOMINATOR = 50


def inspected(weights: Floats) -> Integers:
    """Evenly spaced places among those with a weight."""
    used = np.flatnonzero(weights)
    return used[:: len(used) // _INSPECTED + 1]


def full_replicate_weights(
    table: pd.DataFrame, names: list[str], rows: Integers, weights: Floats
) -> tuple[list[Floats], list[str], list[str]]:
    """For the sampled `rows` (n) of the table: the replicates' weights, their names, and notes."""

    def named(chosen: Flags) -> str:
        return name_rows(table, np.isin(np.arange(len(table)), rows[chosen]))

    replicates, notes = _read(table, names, rows, weights, named)
    if number_of(names[0]) == 0 and _is_copy(replicates[0], weights):
        notes.append(f"{quoted(names[0])} equals the full weight, and so is not a replicate.")
        names, replicates = names[1:], replicates[1:]
    summary = _summary(replicates)
    replicates, of_kind = _as_full_weights(replicates, weights, names, summary.sums)
    summary = _summary(replicates) if of_kind else summary
    notes += of_kind + _missing_codes(replicates, weights, names, summary.ends, named)
    if all(_is_copy(each, weights) for each in replicates):
        raise MixestError(
            "Every replicate weight equals the full weight, so they show no sampling error. Check "
            "that the right columns are named."
        )
    notes += _sum_notes(summary.sums, weights, names)
    notes += _stray_rows(replicates, weights, summary.row_sums, named)
    return replicates, names, notes


class _Summary(NamedTuple):
    """Each replicate's sum (R) and its least and greatest weight (R, 2); each row's sum (n)."""

    sums: Floats
    ends: Floats
    row_sums: Floats


def _summary(replicates: list[Floats]) -> _Summary:
    """A column is fetched once for all of these, which is most of their cost."""
    rows, found = np.zeros(len(replicates[0])), np.empty((len(replicates), 3))
    for own, each in zip(found, replicates, strict=True):
        rows += each
        own[:] = each.sum(), each.min(), each.max()
    return _Summary(found[:, 0], found[:, 1:], rows)


def _is_copy(replicate: Floats, weights: Floats) -> bool:
    close = partial(np.allclose, rtol=1e-5, atol=0)
    # The first rows settle it for most columns, which spares a pass over all.
    return bool(close(replicate[:100], weights[:100]) and close(replicate, weights))


def _read(
    table: pd.DataFrame,
    names: list[str],
    rows: Integers,
    weights: Floats,
    named: Callable[[Flags], str],
) -> tuple[list[Floats], list[str]]:
    used, replicates, revived = weights > 0, [], np.zeros(len(rows), dtype=bool)
    in_order = len(rows) == len(table) and used.all() and (np.diff(rows) == 1).all()
    for name in names:
        cells = columns.column(table, name)
        values = cells.to_numpy() if cells.dtype == float else columns.numbers(table, name)
        if not in_order:
            revived |= ~used & (values[rows] > 0)
        replicates.append(values if in_order else np.where(used, values[rows], 0.0))
        with np.errstate(invalid="ignore", over="ignore"):
            total = replicates[-1].sum()
        if not abs(total) < 1e100:
            blank = np.isin(np.arange(len(table)), rows[used]) & np.isnan(
                columns.numbers(table, name)
            )
            remedy = "Write 0 where a replicate leaves a unit out."
            columns.refuse_cells(table, name, blank, "is blank", remedy)
    if not revived.any():
        return replicates, []
    return replicates, [f"The weight is 0 in {named(revived)}, so every replicate has 0 there too."]


def _as_full_weights(
    replicates: list[Floats], weights: Floats, names: list[str], totals: Floats
) -> tuple[list[Floats], list[str]]:
    """The columns may hold weights, factors of the full weight, or weights on another scale."""
    places = inspected(weights)
    cells, own = np.array([each[places] for each in replicates]), weights[places]
    means, span = cells.mean(axis=0), f"{quoted(names[0])} to {quoted(names[-1])}"
    scale = float(np.median(means / own))

    def misfit(expected: Floats | float) -> float:
        return float(np.mean(np.abs(divide(means, expected, fill=0.0) - 1).clip(max=1) ** 2))

    of_factors, of_weights, of_scaled = misfit(1.0), misfit(own), misfit(scale * own)
    fitting = of_factors < 0.5 * of_weights and of_factors < 1.5 * of_scaled + 1e-12
    # Few replicates or clusters blur the means, and then the cells themselves tell more.
    telling = own != 1
    as_factors, as_weights = cells[:, telling], (cells / own)[:, telling]
    possible = of_factors < min(0.2, 4 * of_weights)
    if telling.any() and (
        (fitting and not _plainer(as_weights, as_factors))
        or (possible and _plainer(as_factors, as_weights))
    ):
        note = f"The columns {span} hold factors, since they average 1 in each row. Each is "
        return [each * weights for each in replicates], [note + "multiplied by the full weight."]

    sums = totals / weights.sum()
    total = float(np.median(sums))
    # Calibrated replicates all have the same sum. Others show their scale in most rows.
    same_sums = np.mean(np.abs(sums - total) < 1e-5 * abs(total)) > 0.9
    scale = total if same_sums else scale
    exact = same_sums or np.mean(np.abs(means / own - scale) < 2e-3 * abs(scale)) > 0.75
    if not (exact and scale > 0 and abs(scale - 1) > max(0.005, 4 * abs(sums.mean() / scale - 1))):
        return replicates, []
    return [each / scale for each in replicates], [
        f"The replicate weights {span} are {number(scale)} times the full weight, and are put on "
        "its scale. If they were the right ones, as where only the full weight was rescaled or "
        "lacks its decimals, the totals are off by that factor."
    ]


def _plainer(cells: Floats, others: Floats) -> bool:
    """Whether the `cells` look more like factors, which are often 1 or simple fractions."""
    if np.isclose(cells, 1).mean() > np.isclose(others, 1).mean() + 0.1:
        return True
    own, other = _denominators(cells), _denominators(others)
    if not len(own):
        return False
    simple = np.mean(own < _MOST_DENOMINATOR) > np.mean(other < _MOST_DENOMINATOR) + 0.4
    return bool(simple or np.log(other / own).mean() > 1)


def _denominators(cells: Floats) -> Integers:
    """The least denominator of some of the cells above 0, if they are simple fractions."""
    values, candidates = (
        cells[:8, :: cells.shape[1] // 200 + 1],
        np.arange(1, _MOST_DENOMINATOR + 1),
    )
    multiples = values[values > 0][:, None] * candidates
    near = np.abs(multiples - multiples.round()) < 1e-6 * candidates
    return (near | (candidates == _MOST_DENOMINATOR)).argmax(axis=1) + 1


def _missing_codes(
    replicates: list[Floats],
    weights: Floats,
    names: list[str],
    extremes: Floats,
    named: Callable[[Flags], str],
) -> list[str]:
    """A few methods give negative weights, so a code is refused only where it cannot be one."""
    suspects, found = np.zeros(len(weights), dtype=bool), []
    for name, values, ends in zip(names, replicates, extremes, strict=True):
        if not (ends[0] < 0 or columns.is_usual_code(ends).any()):
            continue
        coded = columns.is_usual_code(values) & ((values < 0) | (values > 5 * weights))
        if not coded.any():
            continue
        throughout = np.all([each[coded] == values[coded] for each in replicates], axis=0)
        sure = coded.copy()
        sure[coded] = throughout | (np.abs(values[coded]) > _WILD * weights[coded])
        if sure.any():
            raise MixestError(
                f"Column {quoted(name)} holds {values[sure][0]:.0f} in {named(sure)}, which looks "
                "like a code for a missing value, and not like a replicate weight. Give those rows "
                "their replicate weights, or remove them."
            )
        suspects |= coded
        found += values[coded].tolist()
    if not found:
        return []
    return [
        f"The replicate weights hold {found[0]:.0f} in {named(suspects)}. If that is a code for a "
        "missing value, the errors are wrong."
    ]


def _sum_notes(sums: Floats, weights: Floats, names: list[str]) -> list[str]:
    total = float(weights.sum())
    if (sums <= 0).any():
        raise MixestError(
            f"The replicate weights {quoted_list(np.array(names)[sums <= 0])} add up to "
            f"{number(sums.min())}. Check that all the named columns are replicate weights."
        )
    mean = float(sums.mean())
    if abs(mean - total) < 0.05 * total + 4 * sums.std() / np.sqrt(len(sums)):
        return []
    finding = (
        f"The replicate weights add up to {number(mean)} on average, and the full weights to "
        f"{number(total)}. They may belong to another weight or to other rows, or either may have "
        "been rescaled."
    )
    if not 0.5 < mean / total < 2:
        raise MixestError(f"{finding} Name the weight that they were made from, on their scale.")
    return [f"{finding} They are used as they stand, which overstates the errors of totals."]


def _stray_rows(
    replicates: list[Floats], weights: Floats, sums: Floats, named: Callable[[Flags], str]
) -> list[str]:
    factors = divide(sums, len(replicates) * weights, fill=np.nan)
    gaps = np.abs(factors / np.nanmedian(factors[inspected(weights)]).clip(0.5, 2) - 1)

    def spreads(places: Integers) -> Floats:
        return np.std([each[places] for each in replicates], axis=0) / weights[places]

    def allowed(spread: Floats | float) -> Floats | float:
        """A bootstrap's mean varies by chance, and calibration moves any method's a little."""
        return 0.1 + 6 * spread / np.sqrt(len(replicates))

    usual = float(np.median(spreads(inspected(weights))).clip(max=2))
    stray = gaps > allowed(usual)
    stray[stray] = gaps[stray] > allowed(spreads(np.flatnonzero(stray)).clip(usual, 2))
    sure = stray.sum() > np.count_nonzero(weights) / 4
    # Many rows may each be a little off, by more than chance would leave most of them.
    typical = 0.03 + 2 * usual / np.sqrt(len(replicates))
    if np.mean(gaps[weights > 0] > typical) > 0.4:
        stray |= gaps > typical
    if not stray.any():
        return []
    first = int(stray.argmax())
    finding = (
        f"The replicate weights do not follow the full weight in {named(stray)}: the first "
        f"averages {number(sums[first] / len(replicates))} beside a weight of "
        f"{number(weights[first])}. They may belong to another weight, or have been merged in "
        "another order, or hold a wrong value."
    )
    if sure:
        raise MixestError(f"{finding} Correct them, or name the weight that they were made from.")
    return [f"{finding} If so, the errors are wrong."]
