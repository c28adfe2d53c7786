"""What a visitor sees first: the name, the purpose and three ways in."""

import streamlit as st

from pages.parts.shell import state
from pages.parts.views.lessons import lesson_menu

PURPOSE = "See how much a register improves a survey's estimates."


def show_welcome() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="welcome"):
        st.markdown(f"**:primary[mixest]** {PURPOSE}")
        lesson_menu()
        what_if = st.button("Try a what-if")
        own = st.button("Estimate my survey")
    if what_if:
        st.switch_page("pages/compare.py")
    if own:
        state.store("survey_form", "sample")
        st.switch_page("pages/estimate.py")
