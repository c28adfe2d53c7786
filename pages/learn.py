"""Why does it work? A short course, one idea a screen."""

from functools import partial

import streamlit as st

from mixest.teaching import course, lesson_page, playable
from mixest.wording import quoted_list
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import long_runs, state
from pages.parts.widgets import display, playing, settings

ensure_navigation()
lessons = course()
names = {name: f"{number}. {each.title}" for number, (name, each) in enumerate(lessons.items(), 1)}
row = st.container(horizontal=True, vertical_alignment="center")
with row:
    look = {"label_visibility": "collapsed", "width": 400, "then": partial(state.forget, ["step"])}
    name = settings.select("Lesson", "lesson", names, next(iter(names)), **look)
lesson, following = lessons[name], list(names)[list(names).index(name) + 1 :]
content = long_runs.computed(
    "lesson", lesson.version, "Drawing samples", lambda _: playable(lesson)
)
with row:
    explanation = "One HTML file that plays offline, for a course site."
    saved = partial(lesson_page, content)
    display.file_button(
        "Save this lesson", saved, f"{name}.html", mime="text/html", help=explanation
    )
    if lesson.files:
        st.caption(display.literal(f"The saved file holds data from {quoted_list(lesson.files)}."))
onwards = partial(state.store_all, {"lesson": following[0], "step": 1}) if following else None
playing.play_lesson(content, onwards)
display.notes(content["warnings"])
