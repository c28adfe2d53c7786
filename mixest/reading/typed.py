"""Formats whose columns have types of their own: SPSS, Stata, SAS, R and Parquet."""

import io
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.reading import limits
from mixest.reading.cells import narrowed
from mixest.reading.isolation import parsed, unreadable
from mixest.reading.layout import BLANKS, unique_names
from mixest.reading.numbers import is_number
from mixest.reading.source import Findings
from mixest.wording import counted, quoted


def read_typed(content: bytes, kind: str, findings: Findings, encoding: str | None) -> pd.DataFrame:
    answer = _parquet(content) if kind == "parquet" else parsed(content, kind, None, encoding)
    if "table" not in answer:
        raise MixestError("The R file must hold one data frame. Write it with saveRDS(data, file).")
    table = answer["table"]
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


def _parquet(content: bytes) -> dict[str, Any]:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        details = file.metadata
        limits.require_shape(details.num_rows, details.num_columns)
        groups = map(details.row_group, range(details.num_row_groups))
        limits.require_bytes(sum(group.total_byte_size for group in groups))
        arrow = file.read()
        arrow.validate(full=True)
        return {"table": arrow.to_pandas()}
    except MixestError:
        raise
    # Damaged metadata surfaces from pyarrow and pandas as errors of every kind.
    except Exception:
        raise unreadable("parquet") from None


def _plain(cells: pd.Series) -> pd.Series:
    """Floats, integers, categories or text, as a text file would give them."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return cells
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
    kind = pd.api.types.infer_dtype(cells)
    if kind == "integer" and not cells.isna().any() and cells.dtype.kind == "i":
        return cells.astype(np.int64)
    if kind in numeric:
        return pd.Series(cells.to_numpy(dtype=float, na_value=np.nan))
    if kind == "boolean":
        return cells.map({True: "TRUE", False: "FALSE"}).astype("str")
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
