"""Read numbers as people write them: "1 234,5", "$57,000", "(12)", "n/a"."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats

# These mean "missing" among numbers only. Among labels, "NA" and "None" are labels.
MISSING_WORDS = (
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "#null!", "\\n", "none"),
    *("missing", ".", "..", "...", "-", "--", "–", "—", "?", ":"),
)
_CURRENCY = r"(?:[$€£¥]|zł|kr\.?|USD|EUR|GBP|PLN|SEK)"
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"


@dataclass(frozen=True)
class Reading:
    """A text column read with one decimal mark. `bad` marks cells neither number nor missing."""

    decimal: str
    values: pd.Series
    bad: pd.Series


def readings(text: pd.Series, decimal: str | None = None) -> list[Reading]:
    """The best readings of a text column: one, or two if "1,234" can be taken either way."""
    return readings_together([text], decimal)[0]


def readings_together(columns: Sequence[pd.Series], decimal: str | None) -> list[list[Reading]]:
    """The `readings` of each of several columns of one length.

    A string operation in pandas has a high fixed cost, so each is applied to all columns at once.
    The best decimal mark is still chosen for each column separately.
    """
    shape = (len(columns), len(columns[0]))
    text = pd.concat(columns, ignore_index=True)

    def by_column(flags: pd.Series) -> Flags:
        return flags.to_numpy(dtype=bool).reshape(shape)

    blank = text.isna() | text.str.lower().isin(MISSING_WORDS)
    text, missing = text.mask(blank), by_column(blank)
    dollars: Flags = np.zeros(len(columns), dtype=bool)
    if (decorated := ~blank & ~text.str.fullmatch(_PLAIN)).any():
        dollars = np.any(by_column(text.str.contains("[$£]")), axis=1)
        text = text.mask(decorated, _undecorated(text[decorated]))
    marks = decimal or (".," if text.str.contains("[.,]").any() else ".")
    fitting = {mark: text.str.fullmatch(_pattern(mark)) for mark in marks}
    fits = {mark: by_column(fit) for mark, fit in fitting.items()}
    counts = np.array([fit.sum(axis=1) for fit in fits.values()])
    # Where dollars and pounds are written, the point is decimal, if most cells agree.
    counts[1:, dollars & (2 * counts[0] > (~missing).sum(axis=1))] = -1
    best = dict(zip(marks, counts == counts.max(axis=0), strict=True))
    values = {
        mark: _convert(text.where(fitting[mark]), mark).reshape(shape)
        for mark in marks
        if best[mark].any()
    }

    def of_column(place: int, index: pd.Index) -> list[Reading]:
        chosen = [mark for mark in marks if best[mark][place]]
        first, last = values[chosen[0]][place], values[chosen[-1]][place]
        return [
            Reading(
                mark,
                pd.Series(values[mark][place], index=index),
                pd.Series(~fits[mark][place] & ~missing[place], index=index),
            )
            for mark in (chosen[:1] if np.array_equal(first, last, equal_nan=True) else chosen)
        ]

    return [of_column(place, column.index) for place, column in enumerate(columns)]


def is_number(cell: str) -> bool:
    """A quick test for one cell, good enough to tell a header from a row of data."""
    others = cell.strip("0123456789+-−.,' \xa0\u202f$€£%()eE")
    return any(map(str.isdigit, cell)) and not others and cell[0] not in "eE"


def _undecorated(text: pd.Series) -> pd.Series:
    if text.str.contains("[０-９]").any():
        text = text.str.translate(_FULL_WIDTH)
    for pattern, replacement in (
        ("[\xa0\u202f\u2009'’]", " "),
        ("[−–]", "-"),
        (r"^\((.+)\)$", r"-\1"),
        (rf"^([+-]?){_CURRENCY} *", r"\1"),
        (rf" *(?:{_CURRENCY}|%)$", ""),
        (r"^([0-9][0-9., ]*)-$", r"-\1"),
    ):
        text = text.str.replace(pattern, replacement, regex=True)
    return text.str.strip()


def _pattern(decimal: str) -> str:
    point, group = (r"\.", "[, ]") if decimal == "." else (",", "[. ]")
    indian = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+{indian})"
    return f"[+-]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"


def _convert(text: pd.Series, decimal: str) -> Floats:
    digits = text.str.replace("[, +]" if decimal == "." else "[. +]", "", regex=True)
    if decimal == ",":
        digits = digits.str.replace(",", ".")
    return digits.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)


def typed_number(text: str) -> float | int | None:
    """One number as a person types it, or None. In 1,200 the comma parts thousands."""
    value = float(readings(pd.Series([text.strip()], dtype="str"))[0].values.iloc[0])
    return (
        None
        if not np.isfinite(value)
        else int(value)
        if value.is_integer() and abs(value) < 1e15
        else value
    )
