"""The element that plays a lab or a lesson in the browser, with the script of a saved one."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mixest.teaching import SCRIPT, STYLES, as_json
from pages.parts.shell import state
from pages.parts.widgets import settings

# Streamlit calls this after every run of the page, and the same content must go on playing. A step
# that comes back as the echo of the student's own move is old news, and may be behind by now.
_START = """
export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector("div.player");
  const moved = (step) => (root.sent.push(step), setTriggerValue("step", step));
  const onwards = data.onwards && (() => setTriggerValue("onwards", true));
  const echo = root.sent?.indexOf(data.step) ?? -1;
  if (root.content !== data.content) {
    root.sent = [];
    mount(root, JSON.parse((root.content = data.content)), { step: data.step, moved, onwards });
  } else if (echo >= 0) root.sent.splice(0, echo + 1);
  else if (data.step !== root.step) root.openStep(data.step);
  root.step = data.step;
}
"""
_PLAYER = st.components.v2.component(
    "player",
    html='<div class="player"></div>',
    css=STYLES,
    js=SCRIPT + _START,
    isolate_styles=False,
)


def play_lab(content: dict[str, Any]) -> None:
    _PLAYER(key="player_lab", data={"content": as_json(content)})


def play_lesson(content: dict[str, Any], onwards: Callable[[], None] | None) -> None:
    """The link keeps the step. The last one leads `onwards`, if a lesson follows."""
    key, step = (
        "player_lesson",
        settings.in_range("step", 1, len(content["versions"][0]["steps"]), 1),
    )

    def moved() -> None:
        if number := st.session_state[key].get("step"):
            state.store("step", number)

    def ended() -> None:
        if onwards and st.session_state[key].get("onwards"):
            onwards()

    data = {"content": as_json(content), "step": step, "onwards": bool(onwards)}
    _PLAYER(key=key, data=data, on_step_change=moved, on_onwards_change=ended)
