"""The element that plays a lab or a lesson in the browser, with the script of a saved one."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mixest.teaching import SCRIPT, STYLES, as_json

# Streamlit calls this after every run of the page, and the same content must go on playing.
_START = """
export default function ({ data, parentElement }) {
  const root = parentElement.querySelector("div.player");
  if (root.content !== data.content) mount(root, JSON.parse((root.content = data.content)));
}
"""
_PLAYER = st.components.v2.component(
    "player",
    html='<div class="player"></div>',
    css=STYLES,
    js=SCRIPT + _START,
    isolate_styles=False,
)


def play(content: dict[str, Any], key: str) -> None:
    _PLAYER(key=f"player_{key}", data={"content": as_json(content)})


def save_button(label: str, page: Callable[[], str], name: str, explanation: str) -> None:
    """The file is made only when it is asked for."""
    look: dict[str, Any] = {
        "on_click": "ignore",
        "icon": ":material/download:",
        "help": explanation,
    }
    st.download_button(label, page, f"mixest-{name}.html", "text/html", **look)
