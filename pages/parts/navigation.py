"""What happens round every run of a page."""

import runpy
from contextvars import ContextVar
from pathlib import Path

import streamlit as st
from starlette.formparsers import MultiPartParser

from mixest.locations import APP
from mixest.reading import MOST_UPLOAD_BYTES
from pages.parts.shell import refining, state
from pages.parts.shell.sweeping import NOT_FREED, frees_uploads, start_sweeping
from pages.parts.shell.warming import start_warming
from pages.parts.views.saved_settings import lost_upload_notice, settings_file_control
from pages.parts.widgets.display import literal, refusals

# The server would otherwise pass an upload of over 1 MB through a temporary file.
MultiPartParser.spool_max_size = 2 * MOST_UPLOAD_BYTES

_STYLES = Path(__file__).with_name("page.css")
_WITH_UPLOADS = ("Population", "Estimate", "Overlapping domains")
_NAVIGATED = ContextVar("navigated", default=False)


def run_page(page: st.Page) -> None:
    st.set_page_config(f"{page.title} · mixest", "📊", layout="wide", initial_sidebar_state=280)
    st.html(_STYLES)
    start_warming()
    start_sweeping()
    state.begin_run(page.title)
    refining.begin_run()
    notices = st.empty()
    lost_upload_notice()
    token = _NAVIGATED.set(True)
    try:
        with refusals():
            page.run()
    finally:
        _NAVIGATED.reset(token)
    if state.is_private() or state.is_upload_lost() or page.title == "Population":
        settings_file_control()
    said = state.notices()
    if damaged := state.finish_run(again=refining.is_unfinished()):
        said.append(f"Part of this link is damaged, so defaults are used for: {damaged}.")
    if not frees_uploads() and (state.is_private() or page.title in _WITH_UPLOADS):
        said.append(NOT_FREED)
    if said:
        notices.warning("  \n".join(map(literal, said)), icon=":material/warning:")
    if refining.is_unfinished():
        with notices, refusals():
            refining.advance()


def ensure_navigation() -> None:
    """Until app.py has run once, Streamlit runs a linked page by itself, with a menu of its own."""
    if not _NAVIGATED.get():
        runpy.run_path(str(APP))
        st.stop()
