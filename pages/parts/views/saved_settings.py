"""A scenario's settings as a small file, for those on an upload, which no link may hold."""

import json
from typing import Any

import streamlit as st

from mixest.errors import MixestError
from mixest.version import __version__
from mixest.wording import quoted_list
from pages.parts.choosing import slots
from pages.parts.shell import state
from pages.parts.shell.declared import KEYS
from pages.parts.widgets import display

# People keep these files, so every later release must read this version.
FORMAT, VERSION = "mixest settings", 1
_MOST_BYTES = 1_000_000
_GONE = (
    "This page used an uploaded file. A file is kept for one visit only, so it is gone after a "
    "reload, and the page shows an example. Upload it again, on Population or Estimate. If you "
    "saved your settings, load them under “Settings file” in the sidebar."
)


def as_file(settings: dict[str, Any], guessed: list[str]) -> str:
    content: dict[str, Any] = {"format": FORMAT, "version": VERSION, "mixest": __version__}
    content |= {"settings": settings, "guessed": guessed}
    return json.dumps(content, indent=1, ensure_ascii=False, default=lambda number: number.item())


def from_file(content: bytes) -> tuple[dict[str, Any], list[str]]:
    """The settings, and the keys of those that were guessed."""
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
    guessed = found.get("guessed")
    return found["settings"], [*map(str, guessed)] if isinstance(guessed, list) else []


def lost_upload_notice() -> None:
    if state.is_upload_lost():
        st.warning(_GONE, icon=":material/upload_file:")


def settings_file_control() -> None:
    """Its uploader is there only while it is open, so that the page has one at a time."""
    if not st.sidebar.toggle("Settings file", key="settings_file", help="Save or load them."):
        return
    with st.sidebar, display.refusals():
        settings, guessed = state.scenario()
        # A pin on an upload is no link, and is known to this visit alone.
        unsaved = "=" not in str(settings.get("pin", "")) and settings.pop("pin", "")
        content, icon = as_file(settings, guessed), ":material/download:"
        st.download_button("Save the settings", content, "mixest-settings.json", icon=icon)
        st.caption(
            "The file has your choices and the names of their columns, but no data."
            + " It leaves out the pinned scenario, which rests on an upload." * bool(unsaved)
        )
        file = st.file_uploader("Load settings", type="json", key="file_settings")
        if file and st.session_state.get("settings_loaded") != file.file_id:
            _load(*from_file(file.getvalue()))
            st.session_state["settings_loaded"] = file.file_id
            st.rerun()
        if file:
            st.caption("Loaded. They wait for their data file." if slots.awaited() else "Loaded.")


def _load(settings: dict[str, Any], guessed: list[str]) -> None:
    state.clear_notices()
    if unknown := [key for key in settings if key not in KEYS]:
        state.tell(f"The settings file has {quoted_list(unknown)}, which mixest does not know.")
    slots.load({key: value for key, value in settings.items() if key in KEYS}, guessed)
