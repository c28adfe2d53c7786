"""Formats whose columns have types of their own: SPSS, Stata, SAS, R and Parquet."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.reading.cells import narrowed
from mixest.reading.isolation import parsed
from mixest.reading.layout import BLANKS, unique_names
from mixest.reading.numbers import is_number
from mixest.reading.parquet import read_parquet
from mixest.reading.source import Findings
from mixest.wording import counted, quoted, quoted_list


def read_typed(content: bytes, kind: str, findings: Findings, encoding: str | None) -> pd.DataFrame:
    answer = read_parquet(content) if kind == "parquet" else parsed(content, kind, None, encoding)
    if "table" not in answer:
        raise MixestError("The R file must hold one data frame. Write it with saveRDS(data, file).")
    table = answer["table"]
    table.attrs = {}
    if left_out := answer.get("left_out"):
        findings.warn(f"Left out, since their cells hold lists or tables: {quoted_list(left_out)}.")
    if answer.get("undated"):
        findings.warn("A date in the file is out of range, so its dates are read as numbers.")
    if table.empty:
        raise MixestError("The file has no rows of data. Add a row per unit.")
    if any(name is not None for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    names = unique_names(map(str, table.columns), findings)
    columns = {}
    for name, (stored, cells) in zip(names, table.reset_index(drop=True).items(), strict=True):
        labels = answer.get("labels", {}).get(stored, {})
        columns[name] = _labelled(name, _plain(cells), labels, findings)
        if title := answer.get("titles", {}).get(stored):
            findings.titles[name] = title
        if count := answer.get("declared", {}).get(stored):
            findings.notes.append(
                f"Column {quoted(name)}: {counted(count, 'cell')} declared missing in the file."
            )
    findings.number_rows(np.arange(1, len(table) + 1))
    return pd.DataFrame(columns, copy=False)


def _plain(cells: pd.Series) -> pd.Series:
    """The column in the type that the file gave it."""
    kind = pd.api.types.infer_dtype(cells)
    if kind in ("categorical", "datetime64"):
        return cells
    if kind == "boolean":
        return cells.astype("boolean" if cells.hasnans else bool)
    if kind in ("date", "datetime"):
        with suppress(ValueError):
            return pd.to_datetime(cells)
    if kind == "decimal" and all(
        cell == int(cell) and abs(cell) < 2**63 for cell in cells.dropna()
    ):
        cells = pd.Series([None if pd.isna(cell) else int(cell) for cell in cells], dtype="Int64")
        kind = "integer"
    if kind == "integer" and (exact := cells.convert_dtypes()).notna().any():
        if not exact.hasnans and exact.max() < 2**63:
            return exact.astype(np.int64)
        if max(int(exact.max()), -int(exact.min())) >= 2**53:
            return exact
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
        return pd.Series(cells.to_numpy(dtype=float, na_value=np.nan))
    if kind != "string":
        cells = cells.astype(object).map(str, na_action="ignore")
    text = cells.astype("str").str.strip(BLANKS)
    return text.mask(text == "")


def _labelled(
    name: str, cells: pd.Series, labels: Mapping[Any, str], findings: Findings
) -> pd.Series:
    """Show value labels where every value has one. The codes are kept, for use as numbers."""
    codes = sorted(narrowed(cells.dropna()).unique().tolist()) if labels else []
    if codes and set(codes) <= set(labels) and all(isinstance(code, Real) for code in labels):
        # A label that no row has still declares a category.
        codes = sorted(narrowed(pd.Series(list(labels))).tolist())
    texts = [str(labels.get(code, "")).strip(BLANKS) for code in codes]
    if len(codes) > 10_000 or all(not text or is_number(text) for text in texts):
        return cells
    shown = [text or str(code) for code, text in zip(codes, texts, strict=True)]
    repeats = Counter(shown)
    if len(repeats) < len(shown):
        shown = [
            f"{text} ({code})" if repeats[text] > 1 else text
            for code, text in zip(codes, shown, strict=True)
        ]
    shown = unique_names(shown, Findings())
    findings.value_labels[name] = [[code, text] for code, text in zip(codes, shown, strict=True)]
    if not all(texts):
        return cells
    places = pd.Index(codes).get_indexer(pd.Index(cells))
    return pd.Series(pd.Categorical.from_codes(places, pd.Index(shown)))
