"""One sample's estimates as a chart, and the question whether two domains differ."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from mixest.analyses.estimate import Analysis
from mixest.data import Records
from mixest.estimators import DIRECT, declaration_of
from mixest.output.charts import (
    areas_figure,
    distributions_figure,
    estimates_figure,
    with_distributions,
)
from mixest.output.export import difference_sentence
from mixest.output.views import rows_of
from pages.parts.shell import state
from pages.parts.widgets import display, settings, targets


def estimates_chart(
    result: Analysis,
    kind: str,
    title: str,
    record: Mapping[str, object],
    caption: str,
    name: str = "Estimates",
    narrow: bool = False,
) -> None:
    """A panel for each domain, or for many domains one sorted chart.

    A `narrow` one stands beside another chart, whose height holds up to six panels.
    """
    table, population = rows_of(result.to_frame(), kind), result.records
    if table.empty:
        st.info("No chosen estimator gives this. Add Direct or EM assisted under More options.")
        return
    if targets.has_many(population):
        with st.container(horizontal=True, vertical_alignment="center"):
            found = targets.found_domains(population) or population.labels
            lead = _estimator_control(table, population, "area_estimator")
        rows = table[(table["target"] == kind) & table["domain"].isin(found)]
        both = [rows[rows["estimator"] == each] for each in dict.fromkeys([DIRECT.name, lead])]
        figure, along = areas_figure(pd.concat(both), title, bool(population.stand_ins)), "y"
        caption = caption.replace("The dashed line is", "A dash is")
        caption += " Only EBLUP has an estimate for a domain with no sampled unit."
    else:
        count = table["estimator"].nunique()
        parts = targets.shown_panels(table, kind, population.labels, every=count == 1)
        columns = 3 if len(parts) > 4 else 2 if narrow else 4
        if len(parts) > columns:
            height = max(82 + 15 * count, 195 * narrow)
        else:
            height = 390 if narrow else 50 + 30 * count
        figure, along = estimates_figure(parts, title, columns, height, narrow), "x"
    name, caption = map(population.worded, (name, caption))
    display.chart(targets.scaled(figure, along, kind, population), name, record, caption)


def distributions_chart(
    result: Analysis, level: float, title: str, record: Mapping[str, object], truth: bool = False
) -> None:
    names = {name: declaration_of(name).label for name in with_distributions(result)}
    if not names:
        return
    chart = st.container()
    options = {name: f"Distributions by {label}" for name, label in names.items()}
    look = {"label_visibility": "collapsed", "width": 300}
    name = settings.select("Distributions by", "curves_of", options, list(names)[-1], **look)
    caption = f"The distribution functions that {names[name]} estimates."
    caption += result.records.worded(" The dotted ones are the truth.") * truth
    caption += f" Each curve's quantile is where it crosses the dashed line at {level:.0%}."
    with chart:
        figure = distributions_figure(result, name, title, level, truth)
        display.chart(figure, "Distributions", record, caption)


def show_difference(result: Analysis, kind: str) -> None:
    population, rows = result.records, rows_of(result.to_frame(), kind)
    if population.domain_count < 2 or rows.empty:
        return
    st.markdown("**Do these two differ?**")
    names = {code: str(label) for code, label in enumerate(population.labels)}
    with st.container(horizontal=True, vertical_alignment="center"):
        compact = {"label_visibility": "collapsed", "width": 190}
        first = settings.select("Domain", "differ", names, 0, **compact)
        others = {code: f"against {name}" for code, name in names.items() if code != first}
        second = settings.select("Against", "versus", others, min(others), **compact)
        name = _estimator_control(rows, population, "differ_by")
    table = state.remember("differences", (result, name), lambda: result.differences([name]))
    st.markdown(display.literal(difference_sentence(result, table, kind, first, second)))


def _estimator_control(table: pd.DataFrame, population: Records, key: str) -> str:
    names = {name: declaration_of(name).label for name in table["estimator"].unique()}
    usual = "eblup" if "eblup" in names and targets.has_many(population) else list(names)[-1]
    return settings.select("Estimator", key, names, usual, label_visibility="collapsed", width=200)
