"""The visitor's selection: uploaded on Estimate, or brought along from Plan."""

from dataclasses import dataclass
from uuid import uuid4

import streamlit as st

from mixest.analyses.selection import SelectionRecord, read_record
from mixest.errors import MixestError
from mixest.reading import MOST_UPLOAD_BYTES
from mixest.wording import quoted
from pages.parts.shell import state
from pages.parts.widgets import display

_WIDGET = "file_selection"


@dataclass
class HeldSelection:
    """The latest one that was read, and the `error` of any file that failed since."""

    name: str = ""
    record: SelectionRecord | None = None
    key: str = ""
    error: str = ""


def hold(name: str, record: SelectionRecord) -> None:
    vars(_held()).update(vars(HeldSelection(name, record, uuid4().hex)))


def selection_panel() -> HeldSelection | None:
    held, top = _held(), st.container()
    (st.expander("Change the file") if held.record else top).file_uploader(
        "The selection: the workbook that was saved at the draw",
        key=_WIDGET,
        on_change=_receive,
        max_upload_size=MOST_UPLOAD_BYTES // 2**20,
    )
    if held.error:
        top.error(display.message(held.error), icon=":material/error:")
    elif record := held.record:
        drawn = f"{record.drawn.sum():,} of {len(record.drawn):,} units"
        top.caption(display.literal(f"{quoted(held.name)}: {drawn} were invited."))
    return held if held.record else None


def _held() -> HeldSelection:
    return state.remember("upload_selection", None, HeldSelection)


def _receive() -> None:
    if (file := st.session_state[_WIDGET]) is not None:
        try:
            hold(file.name, read_record(file.getvalue()))
        except MixestError as error:
            _held().error = f"{quoted(file.name)} was not loaded, and nothing has changed. {error}"
