"""Why does it work? A short course, one idea a screen."""

import streamlit as st

from mixest.teaching import course, lesson_page, playable
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import long_runs, state
from pages.parts.widgets import playing, settings

ensure_navigation()
lessons = course()
names = {name: f"{number}. {each.title}" for number, (name, each) in enumerate(lessons.items(), 1)}
row = st.container(horizontal=True, vertical_alignment="center")
with row:
    name = settings.select(
        "Lesson", "lesson", names, next(iter(names)), label_visibility="collapsed", width=350
    )
    following = list(names)[list(names).index(name) + 1 :]
    for after in following[:1]:
        st.button("Next lesson", on_click=state.store, args=("lesson", after), type="tertiary")
lesson = lessons[name]
content = long_runs.computed("lesson", lesson.source, "Drawing samples", lambda _: playable(lesson))
with row:
    explanation = "One HTML file that plays offline, for a course site."
    playing.save_button("Save this lesson", lambda: lesson_page(content), name, explanation)
playing.play(content, "lesson")
