"""Give each column of text its type: numbers, or labels that stay as written."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from mixest.arrays import Floats
from mixest.reading.missing import numbers_among, without_codes
from mixest.reading.numbers import Reading, readings_together
from mixest.reading.source import Findings
from mixest.wording import quoted

# Leading zeros, or more digits than a float holds, mark an id.
_IDENTIFIER = r"0[0-9]+|[0-9]{16,}"
_PREVIEW_ROWS = 200
_BATCH_CELLS = 500_000


def type_columns(
    table: pd.DataFrame,
    findings: Findings,
    *,
    decimal: str | None,
    missing: Mapping[str, Sequence[str]],
    typed: bool,
) -> pd.DataFrame:
    """Convert the text columns that hold only numbers and blanks, unless the file is `typed`."""
    columns = {str(name): cells for name, cells in table.items()}
    texts = {
        name: cells.mask(cells.isin(missing[name])) if missing[name] else cells
        for name, cells in columns.items()
        if not typed and isinstance(cells.dtype, pd.StringDtype)
    }
    candidates = _as_numbers(texts, decimal)
    marks = {
        found[0].decimal
        for found in candidates.values()
        if len(found) == 1 and _has_fractions(found[0].values.to_numpy())
    }
    # A comma-separated file seldom has decimal commas, so its points are likely to be decimal.
    points_are_decimal = findings.detected.get("Separator") == "comma"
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
    numbers = {codes: numbers_among(codes) for codes in {*map(tuple, missing.values())} if codes}
    for name, codes in missing.items():
        if codes:
            columns[name] = without_codes(
                name, columns[name], table[name], codes, numbers[tuple(codes)], findings
            )
    return pd.DataFrame({name: narrowed(column) for name, column in columns.items()}, copy=False)


def ambiguity(name: object, text: pd.Series) -> str:
    example = text[text.str.contains("[0-9][.,][0-9]")].iloc[0]
    return (
        f"Column {quoted(name)} is ambiguous: in {quoted(example)} the mark may be decimal or may "
        'separate thousands. State the decimal mark of the file (decimal "." or ",").'
    )


def is_ambiguity(warning: str) -> bool:
    return "State the decimal mark" in warning


def narrowed(column: pd.Series) -> pd.Series:
    """Whole numbers become integers, so that the label 1.0 shows as 1."""
    if column.dtype != np.float64:
        return column
    values = column.to_numpy()
    whole = (np.abs(values) < 2**53).all() and (values == np.rint(values)).all()
    return column.astype(np.int64) if whole else column


def _has_fractions(values: Floats) -> bool:
    return bool((np.floor(values) < values).any())


def _as_numbers(texts: Mapping[str, pd.Series], decimal: str | None) -> dict[str, list[Reading]]:
    """The readings of those columns that hold numbers."""
    # Most columns of labels show themselves in their first cells, which spares the full pass.
    if any(len(text) > _PREVIEW_ROWS for text in texts.values()):
        tops = {name: text.iloc[:_PREVIEW_ROWS] for name, text in texts.items()}
        texts = {name: texts[name] for name, _ in _without_labels(tops, decimal)}
    return {
        name: found
        for name, found in _without_labels(texts, decimal)
        if found[0].values.count() or not texts[name].count()
    }


def _without_labels(
    texts: Mapping[str, pd.Series], decimal: str | None
) -> Iterator[tuple[str, list[Reading]]]:
    """Read the columns in batches, and pass over any with an id or a cell that is no number."""
    names, height = list(texts), max(map(len, texts.values()), default=0)
    width = max(_BATCH_CELLS // max(height, 1), 1)
    for start in range(0, len(names), width):
        batch = names[start : start + width]
        cells = pd.concat([texts[name] for name in batch], ignore_index=True)
        is_id = cells.str.fullmatch(_IDENTIFIER).to_numpy(dtype=bool)
        has_ids = np.any(is_id.reshape(len(batch), height), axis=1)
        if batch := [*compress(batch, ~has_ids)]:
            read = readings_together([texts[name] for name in batch], decimal)
            for name, found in zip(batch, read, strict=True):
                if not found[0].bad.to_numpy().any():
                    yield name, found
