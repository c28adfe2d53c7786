"""Recognise rows of totals by their arithmetic, whatever they are called."""

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats

# With fewer terms than this, one number is too often the sum of the others by chance.
_LEAST_TERMS = 4
_MOST_ROWS_FOR_SUBTOTALS = 200_000
# Among many columns a few add up by chance, so at least a tenth of a total's figures must be sums.
_FIGURES_PER_SUM = 10


def total_rows(table: pd.DataFrame) -> Flags:
    """The grand total anywhere, subtotals that cover the table, and closing rows of means."""
    numbers = table.select_dtypes("number")
    columns = [cells.to_numpy(float, na_value=np.nan) for _, cells in numbers.items()]
    found = np.zeros(len(table), dtype=bool)
    # A closing row of means or counts would spoil the sums, so the last two may be set aside.
    for end in range(len(table), max(len(table) - 3, _LEAST_TERMS), -1):
        marks = [_sums(values[:end]) for values in columns]
        votes = sum(marks, np.zeros(end, dtype=int))
        # A giant unit can equal the sum of the rest in one column, but then has values in all.
        for row in np.flatnonzero(votes).tolist():
            at_an_end = row in (0, end - 1)
            figures = np.count_nonzero(np.nan_to_num([values[row] for values in columns]))
            found[row] = votes[row] * _FIGURES_PER_SUM >= figures and (
                votes[row] > 1 or at_an_end or bool(table.iloc[row].isna().any())
            )
        if found.any():
            break
    for row in range(max(len(table) - 3, _LEAST_TERMS), len(table)):
        above = ~found & (np.arange(len(table)) < row)
        filled = [values for values in columns if not np.isnan(values[row])]
        found[row] |= bool(filled) and all(_is_mean(each[row], each[above]) for each in filled)
    return found


def _sums(values: Floats) -> Flags:
    known = np.nan_to_num(values, posinf=0, neginf=0)
    total, found = known.sum(), np.zeros(len(known), dtype=bool)
    if np.count_nonzero(known) <= _LEAST_TERMS or abs(total) < 0.5 * np.abs(known).sum():
        return found
    # Published figures are rounded one by one.
    slack = min(0.5 * np.sqrt(len(known)), 2e-5 * abs(total)) + 1e-12 * abs(total)
    found = np.abs(total - 2 * known) <= slack
    if np.count_nonzero(found) == 1 or len(known) > _MOST_ROWS_FOR_SUBTOTALS:
        return found & (np.count_nonzero(found) == 1)
    grand = np.abs(total - 3 * known) <= slack
    for without in (grand & (np.count_nonzero(grand) == 1), np.zeros_like(grand)):
        if (subtotals := _subtotals(known[~without])) is not None:
            without[~without] = subtotals
            return without
    return np.zeros_like(found)


def _subtotals(values: Floats) -> Flags | None:
    """Mark each row that is the sum of the group above it, if such groups cover all rows."""
    # The last row must sum some rows just above it. That rules out most columns at a glance.
    if not (np.abs(np.cumsum(values[-2::-1]) - values[-1]) <= 1e-8 * np.abs(values).sum()).any():
        return None
    found, running, terms = np.zeros(len(values), dtype=bool), 0.0, 0
    for row, value in enumerate(values.tolist()):
        if terms and value and abs(value - running) <= 1e-9 * abs(value):
            found[row], running, terms = True, 0.0, 0
        else:
            running, terms = running + value, terms + 1
    groups = np.count_nonzero(found)
    long_enough = np.count_nonzero(values) >= 3 * groups and len(np.unique(values)) > 2 * groups
    return found if found[-1] and groups > 1 and long_enough else None


def _is_mean(value: float, above: Floats) -> bool:
    above = above[np.isfinite(above)]
    is_new = len(above) >= _LEAST_TERMS and value > np.floor(value) and value not in above
    return bool(is_new and abs(value - above.mean()) <= 1e-6 * above.std())
