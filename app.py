"""The dashboard's pages: streamlit run app.py"""

import streamlit as st

from mixest.locations import APP
from pages.parts.navigation import run_page


def page(name: str, title: str) -> st.Page:
    script = APP.parent / "pages" / f"{name}.py"
    # A page's icon would become the browser tab's, which Streamlit fetches from the internet.
    return st.Page(script, title=title, default=name == "explore")


PAGES = {
    "": [
        page("explore", "Explore"),
        page("learn", "Learn"),
        page("population", "Population"),
        page("compare", "Compare"),
        page("plan", "Plan"),
        page("estimate", "Estimate"),
        page("method", "Method"),
    ],
    "More methods": [
        page("nonresponse", "Nonresponse"),
        page("overlapping_domains", "Overlapping domains"),
        page("two_phase_planning", "Two-phase planning"),
    ],
}

run_page(st.navigation(PAGES, position="top"))
