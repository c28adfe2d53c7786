"""Upload a file, see what was detected, and override it. Files stay in the visitor's memory."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mixest.reading import MOST_UPLOAD_BYTES
from mixest.wording import counted, quoted
from pages.parts.choosing import slots
from pages.parts.choosing.slots import Slot, Upload
from pages.parts.shell import state
from pages.parts.widgets import display, settings

_DETECT: dict[Any, str] = {"": "Detect"}


def upload_panel(
    place: str, label: str, on_new_file: Callable[[], object] = lambda: None, folding: bool = False
) -> Upload | None:
    """A file that fails leaves the one before it loaded, and the settings as they were.

    Once a file is loaded, a `folding` panel tucks its uploader away, to leave room for a chart.
    """
    slot, key = slots.slot_of(place), f"file_{place}"

    def receive() -> None:
        # Streamlit keeps this function after the visit, so it must not hold on to the slot.
        slot = slots.slot_of(place)
        if (file := st.session_state[key]) is not None:
            slot.name, slot.content = file.name, file.getvalue()
            slot.tried, slot.is_new = None, True
            state.clear_notices()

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
    if slot.is_new and slots.stated_overrides(place) != slot.tried:
        with messages, st.spinner("Reading the file"):
            slots.take_new_file(place, on_new_file)
        # The controls drawn so far know nothing of the new table yet.
        st.rerun()
    upload = slots.uploaded(place)
    with options:
        _reading_controls(place, slot)
    with messages:
        _report(slot, heading)
    return upload


def _report(slot: Slot, heading: str) -> None:
    if slot.error:
        message = f"{quoted(slot.name)} was not loaded, and nothing has changed. {slot.error}"
        st.error(display.message(message), icon=":material/error:")
    elif slot.upload:
        rows, columns = slot.upload.table.shape
        size = f"{quoted(slot.name)}: {counted(rows, 'row')}, {counted(columns, 'column')}."
        display.notes(
            [f"{size} {slot.upload.findings.describe()}", *slot.upload.findings.notes[:10]]
        )
        for warning in slot.upload.findings.warnings[:5]:
            st.warning(display.message(f"{warning} See “{heading}”."))


def _reading_controls(place: str, slot: Slot) -> None:
    sheets = slot.upload.findings.sheets if slot.upload and not slot.is_new else []
    # A sheet that the file lacks is listed too, so that it can be unchosen.
    stated = filter(None, [slots.stated_overrides(place).sheet])
    sheet = ("Sheet", {str(name): str(name) for name in (*sheets, *stated)})
    with st.container(horizontal=True):
        for name, (label, options) in ({"sheet": sheet} | slots.READING_CHOICES).items():
            if options:
                settings.select(label, f"{place}_{name}", _DETECT | options, "", width=170)
        st.text_input(
            "Codes for missing",
            placeholder="-99; income=0",
            help="Further values that mean missing, with semicolons between them. "
            "Write column=value for one column.",
            width=170,
            **settings.bound(f"{place}_missing", state.read(f"{place}_missing", "", str)),
        )
        explanation = "Also totals, second headers, rules and footers."
        if place != "totals":
            settings.checkbox("Keep all rows", f"{place}_keep_all_rows", help=explanation)
