"""Tables for other programs, with all digits. The first row's `settings` hold the provenance."""

import json
import re

import numpy as np
import pandas as pd

# A spreadsheet set to semicolons or tabs starts a new cell after each of them too.
_FORMULA = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;\t\r]))(?=\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def csv_table(table: pd.DataFrame, record: str | None = None) -> str:
    safe = table.copy(deep=False)
    for position, (_, cells) in enumerate(table.items()):
        if not pd.api.types.is_numeric_dtype(cells):
            written = [escaped(cell) for cell in cells]
            safe.isetitem(position, np.array(written, dtype=object))
    safe.columns = pd.Index([escaped(name) for name in table.columns])
    if record is not None:
        settings = np.full(len(table), None)
        settings[:1] = record.replace(";", "\\u003b")
        safe.insert(safe.shape[1], "settings", settings, allow_duplicates=True)
    # The writer quotes a carriage return only if rows end in one. Every second part is in quotes.
    parts = safe.to_csv(index=False, lineterminator="\r\n").split('"')
    parts[::2] = [part.replace("\r\n", "\n") for part in parts[::2]]
    return '"'.join(parts)


def json_table(table: pd.DataFrame, record: str) -> str:
    cells = table.replace([np.inf, -np.inf], np.nan)
    rows = cells.astype(object).where(cells.notna(), None).to_dict("records")
    if rows:
        rows[0]["settings"] = json.loads(record)
    return json.dumps(rows, indent=1, default=str) + "\n"


def escaped(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub("'", cell)
