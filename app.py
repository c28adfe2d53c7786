"""The dashboard's pages: streamlit run app.py"""

import streamlit as st

from mixest.locations import APP
from pages.parts.running import run_page


def page(name: str, title: str, icon: str) -> st.Page:
    script = APP.parent / "pages" / f"{name}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == "explore")


PAGES = {
    "": [
        page("explore", "Explore", "scatter_plot"),
        page("population", "Population", "groups"),
        page("compare", "Compare", "monitoring"),
        page("plan", "Plan", "straighten"),
        page("estimate", "Estimate", "calculate"),
        page("method", "Method", "menu_book"),
    ],
}

run_page(st.navigation(PAGES, position="top"))
