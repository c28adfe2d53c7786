"""Read numbers as people write them: "1 234,5", "$57,000", "(12)", "n/a"."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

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
    missing = text.isna() | text.str.lower().isin(MISSING_WORDS)
    text = text.mask(missing)
    if not (missing | text.str.fullmatch(_PLAIN)).all():
        if decimal is None and text.str.contains(r"[$£]").any():
            decimal = "." if _grouped_by_commas(text) else None
        text = _undecorated(text)
    marks = decimal or (".," if text.str.contains("[.,]").any() else ".")
    fits = {mark: text.str.fullmatch(_pattern(mark)) for mark in marks}
    most = max(fit.sum() for fit in fits.values())
    found = [
        Reading(mark, _convert(text.where(fit), mark), ~fit & ~missing)
        for mark, fit in fits.items()
        if fit.sum() == most
    ]
    return found[:1] if found[0].values.equals(found[-1].values) else found


def is_number(cell: str) -> bool:
    """A quick test for one cell, good enough to tell a header from a row of data."""
    digits = sum(character.isdigit() for character in cell)
    return (
        digits > 0 and not cell.strip("0123456789+-−.,' \xa0\u202f$€£%()eE") and cell[0] not in "eE"
    )


def _grouped_by_commas(text: pd.Series) -> bool:
    return bool(_undecorated(text).dropna().str.fullmatch(_pattern(".")).mean() > 0.5)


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


def _convert(text: pd.Series, decimal: str) -> pd.Series:
    digits = text.str.replace("[, +]" if decimal == "." else "[. +]", "", regex=True)
    if decimal == ",":
        digits = digits.str.replace(",", ".")
    values = digits.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)
    return pd.Series(values, index=text.index)
