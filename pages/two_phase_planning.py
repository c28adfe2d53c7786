"""How should a budget be split between a cheap first phase, the survey and a follow-up?"""

from dataclasses import replace
from typing import Any

import streamlit as st

import mixest
from mixest.output.charts import cost_figure
from mixest.output.export import result_line, snippet, table_document
from mixest.studies import STUDIES, khare
from pages.parts.choosing.chosen import recipe
from pages.parts.choosing.two_phase_inputs import population_inputs, typed_inputs
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs, state
from pages.parts.views.studies import show_study
from pages.parts.widgets import display, settings

SOURCES = {"typed": "Typed figures", "population": "The population"}
GOALS = {"budget": "A budget", "rmse": "A precision"}
COSTS = ("Observing x", "Contacting a unit", "Processing an answer", "Following a unit up")

ensure_navigation()
results = st.container()
with st.sidebar:
    source = settings.switch("Start from", "phase_source", SOURCES, label_visibility="visible")
    goal: dict[str, Any] = {}
    if settings.switch("Plan for", "phase_goal", GOALS, label_visibility="visible") == "budget":
        goal["budget"] = settings.number(
            "Budget", "phase_budget", 1.0, 1e15, 1_000.0, step=100.0, format="%g"
        )
    else:
        goal["rmse"] = settings.number(
            "RMSE of the ratio", "phase_rmse", 1e-12, 1e12, 0.05, format="%g"
        )
    with st.expander("Costs for one unit"):
        goal["costs"] = [
            settings.number(label, f"phase_cost_{place}", 1e-6, 1e12, cost, step=1.0, format="%g")
            for place, (label, cost) in enumerate(zip(COSTS, khare.COSTS, strict=True), start=1)
        ]
inputs = typed_inputs() if source == "typed" else population_inputs()

with results, display.refusals():
    options = inputs.options | goal
    if inputs.options:
        budget.require_affordable_estimate(len(inputs.data) * (len(inputs.options["x"]) + 1), 10)
    result = long_runs.computed(
        "two_phase",
        (inputs.key, repr(options)),
        "Planning",
        lambda _: mixest.plan_two_phase(inputs.data, **options),
    )
    record = {"data": recipe(inputs.code), **result.settings}
    figure = cost_figure(state.remember("two_phase_curve", result, result.curve), result.to_frame())
    display.answer(result.summary)
    caption = (
        "The best precision that each budget buys, by the auxiliaries used. Points are the plans."
    )
    if source == "typed":
        caption += " The figures, below, start as those of the article's 109 villages."
    display.chart(figure, "Cost and precision", record, caption)
    display.notes([*inputs.notes, *result.notes])
    display.table(result.to_frame(), "Two-phase plans", record)
    document = replace(
        table_document("A two-phase plan", result, {"Cost and precision": figure}),
        settings=record,
        notes=(*inputs.notes, *result.notes),
    )
    lines = [*inputs.code, result_line(mixest.plan_two_phase, result.settings)]
    display.takeaways(document, "two-phase plan", snippet(lines))
show_study(STUDIES["khare-sinha-2014"], "Khare and Sinha's table, recomputed")
