"""Estimate's table to publish, with its report."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import streamlit as st

from mixest.analyses.estimate import TableOptions
from mixest.estimands import estimand_of
from mixest.output.export import Document
from mixest.output.publication import published_table, table_in_html
from mixest.output.views import EstimationView
from pages.parts.shell import long_runs
from pages.parts.widgets import display, settings

_FILES = {"Table for Excel": ".xlsx", "LaTeX": ".tex", "CSV": ".csv"}
_MOST_UNSCROLLED = 25


def show_table(
    view: EstimationView, key: Hashable, document: Document, titles: dict[str, str]
) -> None:
    """`key` stands for the estimation."""
    st.markdown("**The table to publish**")
    estimand, part = estimand_of(view.kind), view.part
    names = {
        name: each.estimator.label
        for name, each in part.evaluations.items()
        if each.estimator.gives(estimand)
    }
    if not names:
        st.caption("No chosen estimator gives this figure.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = settings.select(
            "Estimator", "survey_table_by", names, part.leading(view.kind), width=200
        )
        options = _options(estimand.name)
    table = long_runs.computed(
        "table",
        (key, name, options, view.shown),
        "Estimating the margins",
        lambda _progress: published_table(
            view.whole[part.records.y_name], name, options, titles, lambda: document
        ),
    )
    long = len(table.to_frame()) > _MOST_UNSCROLLED
    st.container(height=500 if long else "content", border=False).html(table_in_html(table))
    with st.container(horizontal=True, vertical_alignment="center"):
        for label, suffix in _FILES.items():
            display.file_button(label, partial(table.content, suffix), f"table{suffix}")
        place = st.empty()
        explanation = "The other estimators, the diagnostics, and the tests between domains."
        appendix = settings.checkbox("With an appendix", "survey_appendix", help=explanation)
        with place:
            report = partial(table.content, ".html", appendix=appendix)
            display.file_button("Report", report, "estimates.html")


def _options(target: str) -> TableOptions:
    declared, stated = TableOptions.declared(), dict[str, Any](target=target)
    brackets = declared["uncertainty"]
    stated["uncertainty"] = settings.select(
        brackets.label, "survey_uncertainty", brackets.choices or {}, brackets.default, width=170
    )
    with st.popover("Weak cells"):
        st.caption("A threshold of 0 switches its rule off.")
        for name in ("flag_n", "flag_cv", "suppress_n", "suppress_cv"):
            option = declared[name]
            ends, look = (option.kind(0), option.kind(10**6)), {"step": option.kind(5)}
            stated[name] = settings.number(
                option.label, f"survey_{name}", *ends, option.default, **look
            )
    return TableOptions(**stated)
