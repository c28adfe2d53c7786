"""A script that parses one binary file from standard input; see isolation.py.

It imports nothing of mixest, so that it starts quickly, and only the library that it needs.
"""

import io
import json
import os
import pickle
import runpy
import sys
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

Answer = dict[str, Any]


def read_workbook(content: bytes, request: Answer) -> Answer:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.CalamineError:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_repacked(content)))
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    answer: Answer = {"sheets": [sheet.name for sheet in sheets]}
    wanted = request["sheet"]
    if wanted is None:
        shown = [each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible]
        wanted = _first_table(book, shown or answer["sheets"])
    elif wanted not in answer["sheets"]:
        places = {str(place): name for place, name in enumerate(answer["sheets"], start=1)}
        if (wanted := places.get(wanted)) is None:
            return answer
    try:
        sheet = book.get_sheet_by_name(wanted, load_merged_cells=True)
        merged = sheet.merged_cell_ranges
    except calamine.MergedCellsNotSupported:
        sheet, merged = book.get_sheet_by_name(wanted, load_merged_cells=False), None
    answer |= {"sheet": wanted, "shape": (sheet.total_height + 1, sheet.total_width + 1)}
    if _within_limits(answer["shape"], request):
        answer["rows"] = sheet.to_python(skip_empty_area=False)
        if merged is None:
            merged = _load_script("ods")["merged_ranges"](content, wanted, answer["shape"])
        answer["merged"] = merged
    return answer


def read_statistical(content: bytes, request: Answer) -> Answer:
    import pyreadstat

    reader = getattr(pyreadstat, f"read_{request['format']}")
    stated = {} if request["format"] == "por" else {"encoding": request["encoding"]}

    def read(**options: object) -> Any:
        return reader(io.BytesIO(content), **stated, **options)

    with_missing = {"user_missing": True} if request["format"] == "sav" else {}
    _, head = read(metadataonly=True, **with_missing)
    answer: Answer = {"shape": (head.number_rows or 0, head.number_columns or 0)}
    if not _within_limits(answer["shape"], request):
        return answer
    try:
        table, details = read()
    except (OverflowError, ValueError):
        # A date that is out of range must not make the whole file unreadable.
        table, details = read(disable_datetime_conversion=True)
        answer["undated"] = True
    labels = details.variable_value_labels
    # The label of a code for a missing value declares no category.
    for name in labels.keys() & head.missing_ranges.keys():
        spans = head.missing_ranges[name]
        labels[name] = {
            code: text
            for code, text in labels[name].items()
            if not any(span["lo"] <= code <= span["hi"] for span in spans)
        }
    answer |= {"table": table, "labels": labels, "titles": details.column_names_to_labels}
    if request["format"] not in ("xport", "por") and table.isna().any(axis=None):
        with_codes, _ = read(user_missing=True, disable_datetime_conversion=True)
        answer["declared"] = (table.isna() & with_codes.notna()).sum().to_dict()
    return answer


def read_r(content: bytes, request: Answer) -> Answer:
    return dict(_load_script("r")["read_r"](content, request))


def _load_script(name: str) -> dict[str, Any]:
    return runpy.run_path(str(Path(__file__).with_name(f"child_{name}.py")))


def _repacked(content: bytes) -> bytes:
    """Calamine refuses an archive whose two directories differ, as some programs write them."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(repacked, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
    return repacked.getvalue()


def _first_table(book: Any, names: list[str]) -> str:
    """Pass over cover sheets and notes: take the first sheet with several rows of figures."""
    filled = []
    for name in names:
        rows = book.get_sheet_by_name(name, load_merged_cells=False).to_python(nrows=300)
        figures = [[cell for cell in row if str(cell).lstrip("-$ ")[:1].isdigit()] for row in rows]
        if sum(len(cells) > 1 for cells in figures) > 2:
            return name
        filled.append(sum(cell != "" for row in rows for cell in row))
    return names[filled.index(max(filled))]


def _within_limits(shape: tuple[int, int], request: Answer) -> bool:
    return bool(shape[0] <= request["rows"] and shape[0] * shape[1] <= request["cells"])


def main() -> None:
    request = json.loads(sys.argv[1])
    # Libraries print complaints to standard output, which carries the answer.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    # A crash must not leave the file's contents on disk. Not every system has this limit.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    read = {"workbook": read_workbook, "r": read_r}.get(request["format"], read_statistical)
    with channel:
        pickle.dump(read(sys.stdin.buffer.read(), request), channel)


if __name__ == "__main__":
    main()
