"""Give each column of text its type: numbers, or labels that stay as written."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mixest.reading.missing import without_codes
from mixest.reading.numbers import Reading, readings
from mixest.reading.source import Findings
from mixest.wording import quoted

# Leading zeros, or more digits than a float holds, mark an id.
_IDENTIFIER = r"0[0-9]+|[0-9]{16,}"
_GLANCE = 200


def type_columns(
    table: pd.DataFrame,
    findings: Findings,
    *,
    decimal: str | None,
    missing: Mapping[str, Sequence[str]],
    typed: bool,
) -> pd.DataFrame:
    """Convert the text columns that hold only numbers and blanks, unless the file is `typed`."""
    candidates: dict[str, list[Reading]] = {}
    for name in () if typed else map(str, table):
        text = table[name]
        if isinstance(text.dtype, pd.StringDtype) and (
            found := _as_numbers(text.mask(text.isin(missing[name])), decimal)
        ):
            candidates[name] = found
    marks = {
        found[0].decimal
        for name, found in candidates.items()
        if len(found) == 1 and (found[0].values % 1 > 0).any()
    }
    # A point is a thousands separator only where commas are decimal, and so seldom separate.
    points_are_decimal = findings.detected.get("Separator") == "comma"
    columns = {name: table[name] for name in table}
    for name, found in candidates.items():
        if len(found) > 1 and len(marks) == 1:
            found = [reading for reading in found if reading.decimal in marks]
        elif len(found) > 1 and points_are_decimal and not table[name].str.contains(",").any():
            found = found[:1]
            if table[name].dropna().str.contains(".", regex=False).all():
                findings.warn(f"{ambiguity(name, table[name])} It is read as decimal for now.")
        if len(found) > 1:
            findings.warn(ambiguity(name, table[name]))
        else:
            columns[name] = found[0].values
    if decimal or len(marks) == 1:
        findings.detected["Decimal mark"] = "comma" if (decimal or marks.pop()) == "," else "point"
    for name, codes in missing.items():
        if codes:
            columns[name] = without_codes(name, columns[name], table[name], codes, findings)
    return pd.DataFrame({name: narrowed(column) for name, column in columns.items()}, copy=False)


def ambiguity(name: object, text: pd.Series) -> str:
    example = text[text.str.contains("[0-9][.,][0-9]")].iloc[0]
    return (
        f"Column {quoted(name)} is ambiguous: in {quoted(example)} the mark may be decimal or may "
        'separate thousands. State the decimal mark of the file (decimal "." or ",").'
    )


def narrowed(column: pd.Series) -> pd.Series:
    """Whole numbers become integers, so that the label 1.0 shows as 1."""
    if column.dtype != np.float64:
        return column
    values = column.to_numpy()
    whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
    return column.astype(np.int64) if whole else column


def _as_numbers(text: pd.Series, decimal: str | None) -> list[Reading]:
    # Most columns of labels show themselves in their first cells, which spares the full pass.
    if readings(text.iloc[:_GLANCE], decimal)[0].bad.any() or text.str.fullmatch(_IDENTIFIER).any():
        return []
    found = readings(text, decimal)
    only_words = found[0].values.isna().all() and text.notna().any()
    return [] if found[0].bad.any() or only_words else found
