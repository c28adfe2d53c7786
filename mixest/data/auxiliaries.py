"""The auxiliaries as rows of numbers: amounts as they are, and categories as 0/1 indicators."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.checks import as_list
from mixest.data import columns
from mixest.data.scaling import independent_rows
from mixest.errors import MixestError
from mixest.wording import counted, number, quoted

MOST_AUXILIARIES = 20
MOST_LEVELS = 100
MOST_ROWS = 200
_BLANK = "(blank)"
_REMEDY = "An auxiliary must be known for every unit: fill in or remove those rows."
_REMEDY_WITH_FILL = (
    "An auxiliary must be known for every unit: fill in or remove those rows, or have blanks "
    'filled (missing_x="fill", or --missing-x fill).'
)


@dataclass(frozen=True, eq=False)
class Auxiliaries:
    """The first `numeric_count` rows of `values` (q, N) are numbers, from the `columns`."""

    names: tuple[str, ...]
    values: Floats
    numeric_count: int
    columns: tuple[str, ...]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Row:
    column: str
    name: str
    values: np.ndarray
    amount: bool = False


def checked_auxiliaries(
    data: pd.DataFrame,
    x: str | Sequence[str],
    y: str,
    categorical: Sequence[str] = (),
    missing: str | None = None,
) -> Auxiliaries:
    """Code the columns x, and drop constant or collinear ones. `missing` is `missing_x`."""
    names = as_list(x)
    if not 1 <= len(names) <= MOST_AUXILIARIES:
        raise MixestError(
            f"x names {counted(len(names), 'column')}. Choose from 1 to {MOST_AUXILIARIES} "
            "auxiliary variables."
        )
    for name in categorical:
        if name not in names:
            raise MixestError(f"{quoted(name)} is named as categorical but not in x. Add it to x.")
    groups = [name in categorical or columns.holds_categories(data, name) for name in names]
    if all(groups):
        # Alone, a flag serves as an amount too, so that every estimator can run.
        flags = (pd.api.types.is_bool_dtype(columns.column(data, name)) for name in names)
        groups = [name in categorical or not flag for name, flag in zip(names, flags, strict=True)]
    notes: list[str] = []
    rows: list[_Row] = []
    for name, grouped in zip(names, groups, strict=True):
        rows += (_indicators if grouped else _amount)(data, name, missing, notes)
    if y in names:
        raise MixestError(f"{quoted(y)} is both y and an auxiliary. Choose another column for one.")
    if len(rows) > MOST_ROWS:
        raise MixestError(
            f"The auxiliaries have {len(rows):,} levels in all, and the limit is {MOST_ROWS}. "
            "Merge levels, or use fewer columns."
        )
    rows.sort(key=lambda row: not row.amount)
    values = np.array([row.values for row in rows], dtype=float).reshape(len(rows), len(data))
    kept = independent_rows(values)
    if not kept:
        raise MixestError(
            f"The auxiliary {quoted(names[0])} is constant, so it tells nothing about the domains. "
            "Choose an auxiliary that varies."
        )
    used = [rows[position] for position in kept]
    sources = {row.column for row in used}
    notes += [
        f"The auxiliary {quoted(name)} is left out: it is constant or collinear with the others."
        for position, name in enumerate(names)
        if name not in sources or name in names[:position]
    ]
    return Auxiliaries(
        tuple(row.name for row in used),
        values if len(used) == len(rows) else values[kept],
        sum(row.amount for row in used),
        tuple(str(name) for name in dict.fromkeys(names) if name in sources),
        notes,
    )


def _amount(data: pd.DataFrame, name: str, missing: str | None, notes: list[str]) -> Iterator[_Row]:
    """A numeric auxiliary. Blanks are imputed by the median, and get an indicator of their own."""
    values = columns.numbers(data, name)
    blank = _blanks(data, name, np.isnan(values), missing)
    remedy = ", or name it as categorical"
    notes += columns.codes_as_amounts(data, name, remedy) or columns.suspect_codes(name, values)
    if blank.any():
        values[blank] = middle = np.median(values[~blank])
        notes.append(
            f"In {quoted(name)}, {counted(int(blank.sum()), 'blank')} got the median, "
            f"{number(middle)}, and a flag that is an auxiliary of its own."
        )
        yield _Row(name, f"{name} = {_BLANK}", blank)
    yield _Row(name, str(name), values, amount=True)


def _indicators(
    data: pd.DataFrame, name: str, missing: str | None, notes: list[str]
) -> Iterator[_Row]:
    """An indicator for each level but the commonest, which is the reference level."""
    distinct = columns.column(data, name).astype("str").nunique()
    if distinct > MOST_LEVELS or distinct > max(len(data) // 2, 10):
        raise MixestError(
            f"The auxiliary {quoted(name)} has {distinct:,} different labels in {len(data):,} "
            f"rows, like an id. Leave it out, or merge its labels into {MOST_LEVELS} at most."
        )
    codes, labels = columns.labels(data, name)
    notes += columns.case_warnings(name, labels)
    if count := int(_blanks(data, name, codes < 0, missing).sum()):
        notes.append(f"In {quoted(name)}, a level of its own holds {counted(count, 'blank')}.")
        codes, labels = np.where(codes < 0, len(labels), codes), (*labels, _BLANK)
    commonest = np.bincount(codes).argmax()
    for code, label in enumerate(labels):
        if code != commonest:
            yield _Row(name, f"{name} = {label}", codes == code)


def _blanks(data: pd.DataFrame, name: str, blank: np.ndarray, missing: str | None) -> np.ndarray:
    if missing != "fill" or blank.all():
        remedy = _REMEDY_WITH_FILL if missing == "refuse" else _REMEDY
        columns.refuse_cells(data, name, blank, "is blank", remedy)
    return blank
