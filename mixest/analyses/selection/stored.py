"""A selection as one workbook. It is a stored format, which docs/designing.md describes.

Spreadsheet programs change numbers, dates and formats when they save, but leave text alone. So what
`estimate` reads is a Parquet file in Base64, cut into cells, with its checksum.
"""

import base64
import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from mixest.analyses.selection.record import DrawnDesign, SelectionRecord
from mixest.errors import MixestError
from mixest.reading.cells import narrowed
from mixest.reading.formats import format_of, unpacked
from mixest.reading.isolation import parsed
from mixest.reading.source import Findings, findings_of
from mixest.writing import Workbook

VERSION = 1
_SHEET, _FORMAT = "For mixest", "mixest selection"
_PURPOSE = (
    "mixest reads this sheet alone, so leave it as it is. It holds the id, the auxiliaries and the "
    "chance of selection of every unit of the frame: keep this file as safe as the frame itself."
)
# A cell holds 32,767 characters at most.
_CELL = 32_000
# With this in front, no program takes a cell for a number or a formula.
_MARK = "#"


def workbook_of(
    record: SelectionRecord, field_list: pd.DataFrame, sheet: Sequence[pd.DataFrame]
) -> bytes:
    packed = _packed(record)
    text = base64.b64encode(packed).decode("ascii")
    rows = [("format", _FORMAT), ("version", VERSION), ("checksum", _checksum(packed))]
    rows += [("data", _MARK + text[at : at + _CELL]) for at in range(0, len(text), _CELL)]
    with Workbook() as book:
        book.add_table("Field list", with_ids_as_text(field_list))
        book.add_tables("Design", sheet, [24, *[17] * 7])
        book.add_tables(_SHEET, [pd.DataFrame(rows, columns=["note", _PURPOSE])], [12, 20])
    return book.content


def with_ids_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """They are in the first column. As numbers, a spreadsheet would round or shorten them."""
    ids, written = table.iloc[:, 0], table.copy(deep=False)
    whole = narrowed(ids) if pd.api.types.is_float_dtype(ids) else ids
    written.isetitem(0, whole.astype("str").array)
    return written


def read_record(content: bytes) -> SelectionRecord:
    content = unpacked(content)
    answer = parsed(content, "workbook", _SHEET, None) if format_of(content) == "workbook" else {}
    rows = [row[:2] for row in answer.get("rows", []) if len(row) > 1]
    entries = dict(rows)
    if entries.get("format") != _FORMAT:
        raise MixestError(
            f"This is no selection of mixest's: it lacks the sheet “{_SHEET}”. Give the whole "
            "workbook that was saved when the sample was drawn."
        )
    if str(entries.get("version")).removesuffix(".0") != str(VERSION):
        raise MixestError(
            "This selection was saved by a newer mixest, or its version was changed. Upgrade "
            "mixest, or give the file as it was saved."
        )
    try:
        packed = base64.b64decode("".join(str(cell)[1:] for key, cell in rows if key == "data"))
        if _checksum(packed) != entries.get("checksum"):
            raise ValueError
        return _unpacked(packed)
    except (ValueError, LookupError, TypeError, OSError):
        raise MixestError(
            f"The sheet “{_SHEET}” of this selection has been changed or cut short. Give the file "
            "as it was saved, or draw again from the same frame with the seed on its design sheet."
        ) from None


def _checksum(packed: bytes) -> str:
    return _MARK + hashlib.sha256(packed).hexdigest()


def _packed(record: SelectionRecord) -> bytes:
    import pyarrow as arrow  # Slow to import, and rarely needed.
    from pyarrow import parquet

    frame, findings = record.frame, findings_of(record.frame)
    arrays = {"drawn": record.drawn, "pi": record.probabilities, "first": record.first_stage}
    cells = {f"column {place}": _plain(frame[name]) for place, name in enumerate(frame)}
    given = {name: each for name, each in arrays.items() if each is not None}
    table = arrow.Table.from_pandas(pd.DataFrame(cells | given), preserve_index=False)
    description = {"design": asdict(record.design), "columns": list(frame)}
    for kind in ("titles", "value_labels"):
        description[kind] = {
            name: own for name, own in vars(findings)[kind].items() if name in frame
        }
    metadata = table.schema.metadata | {b"mixest": json.dumps(description, default=str)}
    file = io.BytesIO()
    parquet.write_table(table.replace_schema_metadata(metadata), file, compression="zstd")
    return file.getvalue()


def _plain(cells: pd.Series) -> pd.Series:
    """Parquet has one type for a column, so one of mixed types becomes text."""
    cells = cells.reset_index(drop=True)
    labels = cells.cat.categories if isinstance(cells.dtype, pd.CategoricalDtype) else cells
    mixed = labels.dtype == object and pd.api.types.infer_dtype(labels).startswith("mixed")
    return cells.astype("str") if mixed else cells


def _unpacked(packed: bytes) -> SelectionRecord:
    from pyarrow import parquet

    stored = parquet.read_table(io.BytesIO(packed))
    description, table = json.loads(stored.schema.metadata[b"mixest"]), stored.to_pandas()
    frame = table.filter(like="column ").set_axis(description["columns"], axis=1)
    Findings(titles=description["titles"], value_labels=description["value_labels"]).attach(frame)
    design: dict[str, Any] = {
        name: tuple(own) if isinstance(own, list) else own
        for name, own in description["design"].items()
    }
    first = table["first"].to_numpy() if "first" in table else None
    return SelectionRecord(
        DrawnDesign(**design), frame, table["drawn"].to_numpy(), table["pi"].to_numpy(), first
    )
