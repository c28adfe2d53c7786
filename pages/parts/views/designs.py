"""Compare's table with a row for each design, and for any pinned scenario."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from mixest.estimators import RECOMMENDED, declaration_of
from mixest.output.views import ComparisonView
from pages.parts.choosing.controls import DESIGN_NAMES
from pages.parts.widgets import display, settings

_MEANINGS = (
    "The design effect is the mean squared error over that of the direct estimator in a simple "
    "random sample of the same size. The matching size is approximate: it takes that error as "
    "proportional to 1/n − 1/N."
)
_AVERAGE = (
    "In the average RMSE, each domain counts inversely to its mean squared error in such a sample."
)


def show_designs(
    view: ComparisonView, refused: Mapping[str, str], record: Mapping[str, object]
) -> pd.DataFrame:
    """`refused` has the reason for each design that could not be drawn."""
    details, target = view.now.comparison.details, view.target
    rows = details.rows_of(target)
    names = {name: declaration_of(name).label for name in rows["estimator"].unique()}
    table = pd.DataFrame(columns=["design"])
    with st.container(horizontal=True, vertical_alignment="center"):
        words = display.literal(details.targets.words(target))
        st.markdown(f"**The designs, for {words}**", width="content")
        if names:
            liked = (view.conclusion.estimator, RECOMMENDED.name, list(names)[-1])
            usual = next(name for name in liked if name in names)
            look = {"label_visibility": "collapsed", "width": 220}
            name = settings.select("The designs' estimator", "designs_of", names, usual, **look)
            table = view.designs(name)
    if refused:
        reasons = {"design": map(DESIGN_NAMES.get, refused), "note": refused.values()}
        table = pd.concat([table.assign(note=""), pd.DataFrame(reasons)], ignore_index=True)
        table = table.astype({"n": "Int64"} if names else {})
    display.table(table, "Designs", record, view.per_cent)
    several = len(details.targets.positions(target)) > 1
    display.notes([f"{_MEANINGS} {_AVERAGE}" if several else _MEANINGS])
    return table
