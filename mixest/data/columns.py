"""Take numbers and labels from a table's columns, or say which cell is wrong."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.errors import MixestError
from mixest.reading.cells import ambiguity
from mixest.reading.layout import BLANKS
from mixest.reading.numbers import readings
from mixest.reading.source import findings_of, name_rows
from mixest.wording import counted, listed, quoted, quoted_list

# Beyond this, the squares in a variance overflow.
_LARGEST = 1e100
_YES = {"1", "true", "yes", "y", "t", "x", "tak", "ja"}
_NO = {"0", "false", "no", "n", "f", "nie", "nej", "nein"}
_NINES = [10**digits - less for digits in range(2, 10) for less in (1, 2, 3)]
_USUAL_CODES = [-1, -7, -8, -9, -77, -88, *_NINES, *(-code for code in _NINES)]
MOST_DOMAINS = 100
MOST_AREAS = 1_000
_MOST_LABELS = 200_000


def require_table(data: object) -> None:
    if not isinstance(data, pd.DataFrame):
        raise MixestError(
            f"The data must be a pandas DataFrame, not {type(data).__name__}. "
            "Read a file with mixest.read_table."
        )
    if data.empty:
        raise MixestError("The data have no rows. Give a table with a row for each unit.")


def column(data: pd.DataFrame, name: object) -> pd.Series:
    names: list[object] = [*data.columns.tolist()]
    if not isinstance(name, Hashable):
        raise MixestError(f"Give a column by its name, not as a {type(name).__name__}.")
    if names.count(name) > 1:
        raise MixestError(f"Several columns are called {quoted(name)}. Rename all but one.")
    if name not in names and len(alike := _spelled_like(names, name)) == 1:
        name = alike[0]
    if name not in names:
        spellings = {str(known).lower(): known for known in names}
        close = difflib.get_close_matches(str(name).lower(), spellings, n=1)
        hint = f" Did you mean {quoted(spellings[close[0]])}?" if close else ""
        findings = findings_of(data)
        if len(findings.sheets) > 1:
            sheet = quoted(findings.detected["Sheet"])
            hint += f" Of the sheets {quoted_list(findings.sheets)}, {sheet} was read."
        raise MixestError(
            f"There is no column {quoted(name)}.{hint} The columns are {quoted_list(names, 12)}."
        )
    return data.iloc[:, names.index(name)]


def respelled(data: pd.DataFrame, names: Iterable[object]) -> pd.DataFrame:
    """Rename a column to one of `names` if it alone differs from that name in case or spacing."""
    require_table(data)
    wanted = [name for name in names if isinstance(name, str) and name not in data]
    alike = {name: _spelled_like(list(data.columns), name) for name in wanted}
    changes = {found[0]: name for name, found in alike.items() if len(found) == 1}
    return data.rename(columns=changes) if changes else data


def unused_name(wanted: str, taken: Iterable[object]) -> str:
    """A name for a new column, unlike the `taken` ones even in case and spacing."""
    others = {*map(folded, taken)}
    while folded(wanted) in others:
        wanted += "_"
    return wanted


def _spelled_like(names: list[object], name: object) -> list[object]:
    return [each for each in names if folded(each) == folded(name)]


def folded(text: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def refuse_cells(data: pd.DataFrame, name: object, bad: Flags, problem: str, remedy: str) -> None:
    """Refuse if any cell is marked, naming the column, the rows and the first value."""
    if bad.any():
        value = column(data, name).iloc[int(bad.argmax())]
        shown = "" if pd.isna(value) or not str(value).strip() else f" ({quoted(value)})"
        raise MixestError(
            f"Column {quoted(name)} {problem} in {name_rows(data, bad)}{shown}. {remedy}"
        )


def numbers(data: pd.DataFrame, name: object) -> Floats:
    """A column as floats, with NaN where it is blank."""
    cells = column(data, name)
    codes = {text: code for code, text in value_labels(data, name)}
    if isinstance(cells.dtype, pd.CategoricalDtype) and set(cells.cat.categories) <= set(codes):
        cells = cells.cat.rename_categories(codes)
    if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_complex_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
        # R's NA is a signalling NaN, of which NumPy would warn in any later sum.
        values[np.isnan(values)] = np.nan
    else:
        values = _numbers_from_text(data, name, cells)
    too_large = np.abs(values) > _LARGEST
    refuse_cells(data, name, too_large, "is infinite or too large", "Correct the value.")
    return values


def complete_numbers(
    data: pd.DataFrame, name: object, remedy: str = "Fill in or remove those rows."
) -> Floats:
    values = numbers(data, name)
    refuse_cells(data, name, np.isnan(values), "is blank", remedy)
    return values


def labels(
    data: pd.DataFrame, name: object, rows: Flags | None = None, declared: bool = False
) -> tuple[Integers, tuple]:
    """Code a column as 0, 1, … in the order of its labels; -1 is a blank or a row left out.

    With `declared`, a category that no row has is a label too.
    """
    cells = column(data, name)
    try:
        codes, found = pd.factorize(cells if rows is None else cells[rows])
    except TypeError:
        raise MixestError(f"Column {quoted(name)} holds lists. Use text or numbers.") from None
    # An id column is refused here, before its millions of labels are sorted.
    if len(found) > _MOST_LABELS:
        raise MixestError(too_many_groups(name, len(found)))
    tidy = [_tidy(label) for label in found.tolist()]
    distinct = [label for label in dict.fromkeys(tidy) if label != ""]
    if isinstance(cells.dtype, pd.CategoricalDtype):
        rank = {_tidy(label): place for place, label in enumerate(cells.cat.categories.tolist())}
        if declared:
            distinct = [label for label in rank if label != ""]
        distinct.sort(key=rank.__getitem__)
    else:
        distinct.sort(key=_natural_order)
    code_of = {label: code for code, label in enumerate(distinct)}
    recoded = np.array([code_of.get(label, -1) for label in tidy] + [-1], dtype=np.int32)[codes]
    shown = dict(value_labels(data, name))
    distinct = [shown.get(label, label) for label in distinct]
    if rows is None:
        return recoded, tuple(distinct)
    all_codes = np.full(len(data), -1, dtype=np.int32)
    all_codes[rows] = recoded
    return all_codes, tuple(distinct)


def complete_labels(data: pd.DataFrame, name: object, remedy: str) -> tuple[Integers, tuple]:
    codes, found = labels(data, name)
    refuse_cells(data, name, codes < 0, "is blank", remedy)
    return codes, found


def too_many_groups(name: object, count: int) -> str:
    return (
        f"Column {quoted(name)} has {count:,} different values, and the limits are {MOST_DOMAINS} "
        f"domains, {MOST_AREAS:,} if the frame knows them, and {_MOST_LABELS:,} strata or "
        "clusters. Choose a column of groups, or cut this one into classes."
    )


def filled(data: pd.DataFrame, name: object) -> Flags:
    """Which cells of a column are not blank."""
    cells = column(data, name)
    known = cells.notna().to_numpy()
    if pd.api.types.is_numeric_dtype(cells):
        return known
    return known & (cells.astype("str").str.strip() != "").to_numpy()


def marks(data: pd.DataFrame, name: object) -> Flags:
    """A column of yes and no, in the usual spellings. A blank is a no."""
    codes, found = labels(data, name)
    answers = np.array([*map(as_answer, found), False], dtype=float)[codes]
    remedy = "Write 1 for yes and 0 for no."
    refuse_cells(data, name, np.isnan(answers), "is neither yes nor no", remedy)
    return answers == 1


def as_answer(label: object) -> bool | None:
    word = str(label).casefold()
    return word in _YES if word in _YES | _NO else None


def holds_categories(data: pd.DataFrame, name: object) -> bool:
    """Text that is mostly numbers is a column of numbers with some cells wrong."""
    cells = column(data, name)
    if isinstance(cells.dtype, pd.CategoricalDtype) or pd.api.types.infer_dtype(cells) == "boolean":
        return True
    if pd.api.types.infer_dtype(cells) not in ("string", "mixed", "mixed-integer"):
        return False
    text = cells.dropna().astype("str").str.strip().drop_duplicates().reset_index(drop=True)
    reading = readings(text)[0]
    return bool(reading.bad.sum() > reading.values.notna().sum())


def has_codes(data: pd.DataFrame, name: object) -> bool:
    """Whether a column of categories has numbers behind them."""
    cells = column(data, name)
    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.categories.dtype.kind in "iuf":
        return True
    return bool(value_labels(data, name))


def is_usual_code(values: Floats) -> Flags:
    """Which values are among those that files often use for a missing one."""
    is_code = values == np.rint(values)
    is_code[is_code] = np.isin(values[is_code], _USUAL_CODES)
    return is_code


def suspect_codes(name: object, values: Floats) -> list[str]:
    """Point out a value such as −9 or 999 that stands apart from all the others."""
    is_code = is_usual_code(values)
    if not is_code.any():
        return []
    others = values[~is_code & ~np.isnan(values)]
    if len(others) < 5 or others.min() == others.max():
        return []
    least, reach = others.min(), np.ptp(others)
    below = (values < 0) & ((least >= 0) | (values < least - reach))
    apart = is_code & (below | (values > others.max() + reach / 2))
    return [
        f"In {quoted(name)}, {listed([f'{code:.0f}' for code in np.unique(values[apart])])} in "
        f"{counted(int(apart.sum()), 'row')} looks like a code for no answer, but is used as an "
        "amount. If it is one, declare it missing when the file is read."
    ] * bool(apart.any())


def codes_as_amounts(data: pd.DataFrame, name: object, remedy: str) -> list[str]:
    pairs = value_labels(data, name)
    shown = [f"{code} = {quoted(text)}" for code, text in pairs if text != str(code)]
    return [
        f"{quoted(name)} has labelled codes ({listed(shown, 3)}) that are used as amounts. If they "
        f"are not, declare them missing{remedy}."
    ] * bool(shown)


def case_warnings(name: object, found: Sequence[object]) -> list[str]:
    spellings = defaultdict(list)
    for label in found:
        spellings[folded(label).rstrip(".")].append(label)
    return [
        f"The labels {quoted_list(group)} in {quoted(name)} differ only in case, spacing, width "
        "or a full stop, and are kept apart. If they mean the same, spell them alike."
        for group in spellings.values()
        if len(group) > 1
    ]


def value_labels(data: pd.DataFrame, name: object) -> list[list]:
    """The pairs of a code and its label that the file declares for a column."""
    labelled = findings_of(data).value_labels
    alike = [name] if name in labelled else _spelled_like(list(labelled), name)
    # Another column may have the other spelling, and its labels are not this one's.
    return labelled[str(alike[0])] if alike and (alike[0] == name or alike[0] not in data) else []


def plain_codes(table: pd.DataFrame, name: str, labels: tuple) -> list[str]:
    """The code behind each label, in lower case and without padding."""
    codes = {text: code for code, text in value_labels(table, name)}
    texts = (str(codes.get(label, label)).casefold().removesuffix(".0") for label in labels)
    return [re.sub(r"(?<![0-9.])0+(?=[0-9])", "", text) for text in texts]


def _numbers_from_text(data: pd.DataFrame, name: object, cells: pd.Series) -> Floats:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object)
    if pd.api.types.infer_dtype(cells) in ("integer", "floating", "mixed-integer-float", "boolean"):
        return cells.to_numpy(dtype=float, na_value=np.nan)
    text = cells.astype("str").str.strip().reset_index(drop=True)
    found = readings(text)
    remedy = "Correct the cell, declare it a missing-value code, or choose another column."
    refuse_cells(data, name, found[0].bad.to_numpy(), "is not a number", remedy)
    if len(found) > 1:
        raise MixestError(ambiguity(name, text))
    return found[0].values.to_numpy()


def _tidy(label: object) -> object:
    if isinstance(label, str):
        return unicodedata.normalize("NFC", label).strip().strip(BLANKS)
    return int(label) if isinstance(label, float) and label.is_integer() else label


def _natural_order(label: object) -> tuple:
    """Numbers by value, then text with its numbers by value: "class 2" before "class 10"."""
    if isinstance(label, Real):
        return (0, label)
    parts = re.split(r"([0-9]{1,18})", str(label).casefold())
    return (1, [int(part) if place % 2 else part for place, part in enumerate(parts)], str(label))
