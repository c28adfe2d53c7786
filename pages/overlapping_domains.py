"""What is a domain's total, if a unit may be in several domains or in none?"""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.companions.overlapping import (
    MOST_ATTRIBUTES,
    SpecialCase,
    against_true_rmse,
    bootstrap_sentence,
    one_survey,
    simulate,
)
from mixest.data import identifiers
from mixest.output.charts import errors_figure, roots_figure
from mixest.output.export import result_line, snippet, table_document
from mixest.results import TableResult
from mixest.studies import STUDIES
from pages.parts.choosing import controls
from pages.parts.choosing.uploads import upload_panel
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs, state
from pages.parts.views.studies import show_study
from pages.parts.widgets import display, settings

SOURCES = {"generated": "Generated", "file": "My file"}
REPLICATIONS = 2_000
TOTALS = (
    "The realised total is that of the units which have the attribute. The expected total weights "
    "every unit by its probability of having it."
)


def show_generated() -> None:
    usual = SpecialCase()
    with st.sidebar:
        units = settings.slider(
            "Population size", "overlap_units", 500, 5_000, usual.units, step=100
        )
        size = settings.slider("Sample size", "overlap_n", 20, 500, usual.size, step=10)
        chances = []
        for number, chance in enumerate(usual.chances, start=1):
            label, key = f"Probability of attribute {number}", f"overlap_chance_{number}"
            chances.append(settings.slider(label, key, 0.2, 0.95, chance, step=0.05))
        with st.expander("More options"):
            label = "SD of the attributes' effects"
            effect = settings.slider(label, "overlap_effect", 0.0, 30.0, usual.effect_sd, step=1.0)
            error = settings.slider(
                "SD of the errors", "overlap_error", 1.0, 30.0, usual.error_sd, step=1.0
            )
            seed = controls.seed_control()
    scenario = SpecialCase(units, size, tuple(chances), usual.mean, effect, error)
    table = long_runs.computed(
        "overlap", (scenario, seed), "Simulating", partial(simulate, scenario, REPLICATIONS, seed)
    )
    record = {**asdict(scenario), "replications": REPLICATIONS, "rng": seed}
    rows = against_true_rmse(table)
    display.answer(bootstrap_sentence(rows))
    st.caption(
        "A unit may have several attributes or none, and only a sample tells which. The EBLUP "
        "predicts the total of y for each attribute. How large is its error?"
    )
    eblup = table[table["predictor"] == "EBLUP"].rename(columns={"percent": "value"})
    figure = roots_figure(eblup, "RMSE, % of the total")
    caption = f"From {REPLICATIONS:,} populations and samples. {TOTALS}"
    display.chart(figure, "True and estimated errors", record, caption)
    display.table(
        rows.rename(columns={"mcse": "percent_mcse"}), "True and estimated errors", record
    )

    data = one_survey(scenario, seed)
    options = {"y": "y", "attributes": list(data.columns[:-1]), "rng": seed}
    result = predicted((scenario, seed), data, options)
    display.answer(f"One such survey. {result.summary}")
    source = f"data = pd.DataFrame({data[:size].to_dict('list')}).reindex(range({units}))"
    show_result(result, record, source, figure)


def show_file() -> None:
    state.keep_private()
    label = "A row for every unit, with y and the 0/1 attributes filled in for the sample"
    if (upload := upload_panel("overlap", label)) is None:
        return
    data, names = upload.table, display.column_names(upload.table, upload.findings.titles)
    levels = state.remember("overlap_levels", upload.key, data.nunique)
    binary = [name for name in names if levels[name] == 2]
    ids = state.remember("overlap_ids", upload.key, lambda: identifiers(data))
    usual = max(
        names,
        key=lambda name: (name not in ids, name not in binary, data[name].hasnans, levels[name]),
    )
    with st.sidebar:
        y = settings.select("Study variable", "overlap_y", names, usual)
        attributes = settings.select_some(
            "Attributes", "overlap_attributes", names, binary[:MOST_ATTRIBUTES], wrap=True
        )
        explanation = "None gives the special case."
        x = settings.select_some("Regressors", "overlap_x", names, [], help=explanation)
        options: dict[str, Any] = {"y": y, "attributes": list(attributes), "x": list(x) or None}
        if x:
            explanation = "The attributes' probabilities may differ by class of the first x."
            options["classes"] = settings.slider(
                "Classes", "overlap_classes", 1, 10, 1, help=explanation
            )
        options["rng"] = controls.seed_control()
    budget.require_affordable_estimate(len(data) * len(attributes), 25)
    result = predicted(upload.key, data, options)
    display.answer(result.summary)
    figure = errors_figure(result.to_frame())
    display.chart(figure, "Estimated errors", result.settings, TOTALS)
    show_result(result, {"data": upload.name}, upload.code("data"), figure)


def predicted(key: object, data: pd.DataFrame, options: dict[str, Any]) -> TableResult:
    def predict(progress: Any) -> TableResult:
        return mixest.predict_overlapping(data, **options, progress=progress)

    return long_runs.computed("overlap_survey", (key, repr(options)), "Bootstrapping", predict)


def show_result(result: TableResult, record: dict[str, Any], source: str, figure: Any) -> None:
    document = table_document("Totals of overlapping domains", result, {"Errors": figure})
    document = replace(document, settings=record | result.settings)
    display.notes(result.notes)
    display.table(result.to_frame(), "Domain totals", document.settings)
    lines = [source, result_line(mixest.predict_overlapping, result.settings)]
    display.takeaways(document, "overlapping domains", snippet(lines))


ensure_navigation()
with st.sidebar:
    source = settings.switch("Data", "overlap_source", SOURCES, label_visibility="visible")
(show_file if source == "file" else show_generated)()
show_study(STUDIES["zadlo-2009"], "Żądło's table, recomputed")
