"""The user's codes for a missing value, in any kind of column."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.reading.numbers import readings
from mixest.reading.source import Findings
from mixest.wording import counted, quoted, quoted_list

_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|key|no|nr|number)$|^id[\W_\d])|[a-z]I[Dd]$")


def codes_by_column(
    table: pd.DataFrame, stated: Sequence[str], ids: Sequence[str]
) -> dict[str, list[str]]:
    """A code is for every column but the ids, or as "column=code" for that one alone."""
    names = {str(name).casefold(): str(name) for name in table}
    names |= {str(name): str(name) for name in table}
    codes: dict[str, list[str]] = {str(name): [] for name in table}
    general = []
    for text in stated:
        name, _, code = text.rpartition("=")
        if found := names.get(name.strip(), names.get(name.strip().casefold())):
            codes[found].append(code.strip())
        else:
            general.append(text)
    for name in codes if general else ():
        if name.casefold() not in map(str.casefold, ids) and not _is_id(name, table[name]):
            codes[name] += general
    return codes


def require_columns(table: pd.DataFrame, names: Sequence[str]) -> None:
    known = {str(name).casefold() for name in table}
    if lacking := [name for name in names if name.casefold() not in known]:
        raise MixestError(
            f"Missing codes are given for {quoted_list(lacking)}, but the columns are "
            f"{quoted_list(table.columns, 12)}. Correct the name."
        )


def numbers_among(codes: Sequence[str]) -> list[float]:
    return readings(pd.Series(codes, dtype="str"))[0].values.dropna().tolist()


def without_codes(
    name: str,
    column: pd.Series,
    written: pd.Series,
    codes: Sequence[str],
    numbers: Sequence[float],
    findings: Findings,
) -> pd.Series:
    """A code matches the cell as `written`, its number among `numbers`, or its value label."""
    labelled = findings.value_labels.get(name, [])
    pairs = [pair for pair in labelled if pair[0] in numbers or pair[1] in codes]
    wanted = [*codes, *numbers, *(each for pair in pairs for each in pair)]
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        declared = column.isin([each for each in wanted if not isinstance(each, str)])
        declared |= written.isin(codes) if isinstance(written.dtype, pd.StringDtype) else False
    else:
        declared = column.astype(object).isin(wanted) | column.astype("str").isin(codes)
    if pairs:
        findings.value_labels[name] = [pair for pair in labelled if pair not in pairs]
    if declared.any():
        cells = counted(int(declared.sum()), "cell")
        findings.notes.append(f"Column {quoted(name)}: {cells} declared missing.")
    if isinstance(column.dtype, pd.CategoricalDtype):
        removed = [each for each in column.cat.categories if each in wanted]
        return column.cat.remove_categories(removed)
    return column.mask(declared)


def _is_id(name: str, cells: pd.Series) -> bool:
    """Its values all differ, and it is named like an id or counts up by one."""
    if cells.hasnans or not cells.is_unique:
        return False
    steps = np.diff(pd.to_numeric(cells.astype("str"), errors="coerce").to_numpy(float))
    return bool(_ID_NAME.search(name)) or bool(len(steps) > 3 and (steps == 1).all())
