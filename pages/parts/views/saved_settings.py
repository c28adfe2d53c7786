"""A scenario's settings as a small file, for those on an upload, which no link may hold."""

import json
from typing import Any

import streamlit as st

from mixest.errors import MixestError
from mixest.version import __version__
from pages.parts.shell import state
from pages.parts.shell.links import LINK_KEYS
from pages.parts.widgets import display

# People keep these files, so every later release must read this version.
FORMAT, VERSION = "mixest settings", 1
_MOST_BYTES = 1_000_000
_READING = ("sheet", "encoding", "separator", "decimal", "header_row", "missing", "keep_all_rows")
_OTHER_KEYS = ("drop", "unmatched", "totals_source", "overlap_source", "overlap_x")
_GONE = (
    "This page used an uploaded file. A file is kept for one visit only, so it is gone after a "
    "reload, and the page shows an example. Upload it again, on Population or Estimate. If you "
    "saved your settings, load them under “Settings file” in the sidebar."
)


def as_file(settings: dict[str, Any]) -> str:
    """A pinned scenario may belong to another file, and so is left out."""
    kept = {key: value for key, value in settings.items() if _is_saved(key) and key != "pin"}
    content = {"format": FORMAT, "version": VERSION, "mixest": __version__, "settings": kept}
    return json.dumps(content, indent=1, ensure_ascii=False, default=lambda number: number.item())


def from_file(content: bytes) -> dict[str, Any]:
    try:
        found = json.loads(content) if len(content) <= _MOST_BYTES else None
    except (ValueError, RecursionError):
        found = None
    whole = isinstance(found, dict) and isinstance(found.get("settings"), dict)
    if not (whole and found and found.get("format") == FORMAT):
        raise MixestError(
            "That is not a file of settings, so nothing has changed. Choose one that “Save the "
            "settings” gave you."
        )
    if found.get("version") != VERSION:
        raise MixestError("Those settings come from a newer mixest. Upgrade it to load them.")
    return {key: value for key, value in found["settings"].items() if _is_saved(key)}


def lost_upload_notice() -> None:
    if state.is_upload_lost():
        st.warning(_GONE, icon=":material/upload_file:")


def settings_file_control() -> None:
    """Its uploader is there only while it is open, so that the page has one at a time."""
    if not st.sidebar.toggle("Settings file", key="settings_file", help="Save or load them."):
        return
    with st.sidebar, display.refusals():
        content, icon = as_file(state.all_settings()), ":material/download:"
        st.download_button("Save the settings", content, "mixest-settings.json", icon=icon)
        st.caption("The file has your choices and the names of their columns, but no data.")
        file = st.file_uploader("Load settings", type="json", key="file_settings")
        if file and st.session_state.get("settings_loaded") != file.file_id:
            state.restore(from_file(file.getvalue()))
            st.session_state["settings_loaded"] = file.file_id
            st.rerun()
        if file:
            st.caption("Loaded. Upload their data file too, unless you have already.")


def _is_saved(key: str) -> bool:
    return key in LINK_KEYS or key in _OTHER_KEYS or key.partition("_")[2] in _READING
