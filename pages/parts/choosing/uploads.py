"""Upload a file, see what was detected, and override it. Files stay in the visitor's memory."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any
from uuid import uuid4

import pandas as pd
import streamlit as st

import mixest
from mixest.errors import MixestError
from mixest.output.export import call
from mixest.reading import (
    MOST_UPLOAD_BYTES,
    SEPARATORS,
    Findings,
    Overrides,
    findings_of,
    read_content,
)
from mixest.wording import counted, quoted
from pages.parts.shell import state
from pages.parts.widgets import display, settings

_ENCODINGS = ("utf-8", "utf-16", "windows-1250", "windows-1251", "windows-1252", "iso-8859-2")
_DETECT: dict[Any, str] = {"": "Detect"}
_OVERRIDES = ("sheet", "encoding", "separator", "decimal", "header_row", "missing", "keep_all_rows")


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that was read. `key` is new for each file and each way of reading it."""

    name: str
    overrides: Overrides
    table: pd.DataFrame
    key: str

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.table)

    def code(self, variable: str) -> str:
        return f"{variable} = {call(mixest.read_table, self.name, asdict(self.overrides))}"


@dataclass
class _Slot:
    """The latest file, which may have failed, and the latest one that was read."""

    name: str = ""
    content: bytes | None = None
    tried: Overrides | None = None
    error: str = ""
    upload: Upload | None = None
    is_new: bool = False


def uploaded(slot_name: str) -> Upload | None:
    return _slot(slot_name).upload


def upload_panel(
    slot_name: str, label: str, on_new_file: Callable[[], object], folding: bool = False
) -> Upload | None:
    """A file that fails leaves the one before it loaded, and the settings as they were.

    Once a file is loaded, a `folding` panel tucks its uploader away, to leave room for a chart.
    """
    slot, key = _slot(slot_name), f"file_{slot_name}"

    def receive() -> None:
        # Streamlit keeps this function after the visit, so it must not hold on to the slot.
        slot = _slot(slot_name)
        if (file := st.session_state[key]) is not None:
            slot.name, slot.content, slot.tried, slot.is_new = (
                file.name,
                file.getvalue(),
                None,
                True,
            )
            state.forget(f"{slot_name}_{name}" for name in _OVERRIDES)

    top, messages = st.container(), st.container()
    folded = folding and slot.upload is not None
    heading = "Change the file, or how it is read" if folded else "How the file is read"
    options = st.container() if slot.content is None else st.expander(heading)
    (options if folded else top).file_uploader(
        label,
        key=key,
        on_change=receive,
        max_upload_size=MOST_UPLOAD_BYTES // 2**20,
        help="CSV or text, Excel, OpenDocument, SPSS, Stata, SAS, Parquet or R. The file stays in "
        "memory for this visit, is never stored, and no other visitor can see it.",
    )
    if slot.content is None:
        return None
    with options:
        overrides = _overrides(slot_name, slot)
    if overrides != slot.tried:
        with messages, st.spinner("Reading the file"):
            _read(slot, slot.content, overrides)
        if slot.is_new and not slot.error:
            slot.is_new = False
            on_new_file()
            state.file_has_come()
        # The controls drawn so far know nothing of the new table yet.
        st.rerun()
    with messages:
        _report(slot, heading)
    return slot.upload


def _slot(name: str) -> _Slot:
    return state.remember(f"upload_{name}", None, _Slot)


def _read(slot: _Slot, content: bytes, overrides: Overrides) -> None:
    try:
        slot.upload = Upload(slot.name, overrides, read_content(content, overrides), uuid4().hex)
        slot.error = ""
    except MixestError as error:
        slot.error = str(error)
    slot.tried = overrides


def _report(slot: _Slot, heading: str) -> None:
    if slot.error:
        message = f"{quoted(slot.name)} was not loaded, and nothing has changed. {slot.error}"
        st.error(display.literal(message), icon=":material/error:")
    elif slot.upload:
        rows, columns = slot.upload.table.shape
        size = f"{quoted(slot.name)}: {counted(rows, 'row')}, {counted(columns, 'column')}."
        display.notes(
            [f"{size} {slot.upload.findings.describe()}", *slot.upload.findings.notes[:10]]
        )
        for warning in slot.upload.findings.warnings[:5]:
            st.warning(display.literal(f"{warning} See “{heading}”."))


def _overrides(prefix: str, slot: _Slot) -> Overrides:
    sheets = slot.upload.findings.sheets if slot.upload and not slot.is_new else []
    choices: dict[str, tuple[str, dict[Any, str]]] = {
        "sheet": ("Sheet", {name: name for name in sheets}),
        "encoding": ("Encoding", {name: name for name in _ENCODINGS}),
        "separator": ("Separator", {name: name.capitalize() for name in SEPARATORS}),
        "decimal": ("Decimal mark", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}),
        "header_row": ("Header row", {0: "None"} | {row: str(row) for row in range(1, 51)}),
    }
    chosen: dict[str, Any] = {}
    with st.container(horizontal=True):
        for name, (label, options) in choices.items():
            if options:
                value = settings.select(label, f"{prefix}_{name}", _DETECT | options, "", width=170)
                chosen[name] = None if value == "" else value
        codes = state.read(f"{prefix}_missing", "", str)
        st.text_input(
            "Codes for missing",
            placeholder="-99; income=0",
            help="Further values that mean missing, with semicolons between them. "
            "Write column=value for one column.",
            width=170,
            **settings.bound(f"{prefix}_missing", codes),
        )
        explanation = "Also totals, second headers, rules and footers."
        chosen["keep_all_rows"] = settings.checkbox(
            "Keep all rows", f"{prefix}_keep_all_rows", help=explanation
        )
    return Overrides(**chosen, missing=tuple(filter(None, map(str.strip, codes.split(";")))))
