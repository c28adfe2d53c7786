"""An Excel workbook with a sheet for each table, the diagnostics and the settings."""

import json

import numpy as np
import pandas as pd

from mixest.output.export.document import Document
from mixest.output.export.readable import is_scaled
from mixest.writing import Workbook, is_too_long


def workbook(document: Document) -> bytes:
    said = [*filter(None, [document.caution]), document.summary, *document.notes]
    notes = pd.DataFrame({"topic": "Note", "finding": said})
    sheets = dict(document.tables)
    found = sheets.get("Diagnostics", notes[:0])
    sheets["Diagnostics"] = pd.concat([found, notes[~notes["finding"].isin(found["finding"])]])
    sheets["Settings"] = settings_table(document)
    with Workbook() as book:
        for name, table in sheets.items():
            marked = np.broadcast_to(document.per_cent.get(name, False), len(table))
            book.add_table(name, table, dict.fromkeys(filter(is_scaled, table.columns), marked))
    return book.content


def settings_table(document: Document) -> pd.DataFrame:
    values = [
        json.dumps(value, ensure_ascii=False, default=str) if _needs_text(value) else value
        for value in document.provenance.values()
    ]
    return pd.DataFrame({"setting": list(document.provenance), "value": values}, dtype=object)


def _needs_text(value: object) -> bool:
    return isinstance(value, list | tuple | dict) or is_too_long(value)
