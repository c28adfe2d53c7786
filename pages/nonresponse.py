"""What if people don't answer?"""

import streamlit as st

from mixest.analyses.compare import (
    CRITERION,
    Task,
    as_run,
    build_experiment,
    notes_on,
    request_settings,
    robustness_sentence,
    sweep_scores,
)
from mixest.estimands import is_proportion
from mixest.output.charts import answers_figure, bars_caption, measure_figure, thinning_note
from mixest.output.export import Document, own_work, proportion_rows
from mixest.studies import STUDIES
from mixest.wording import Routine
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import refining, state
from pages.parts.views import sweeps
from pages.parts.views.studies import show_study
from pages.parts.widgets import display, settings, targets

PANELS = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage (%)"}
MEASURES = "Bias, RMSE and coverage"

ensure_navigation()
chosen = sidebar_population()
population = chosen.population
with st.sidebar:
    inputs, request, count = sweeps.scenario_controls(chosen)

headline = st.empty()
with st.container(horizontal=True, vertical_alignment="center"):
    views = {name: f"As the {sweep.label.lower()} changes" for name, sweep in sweeps.SWEEPS.items()}
    sweep = sweeps.SWEEPS[settings.switch("Sweep", "sweep", views)]
    kind = targets.kind_control(population)
    target = targets.target_control(population, kind)

banner, (left, right) = st.container(), st.columns([3, 5])

# One sample needs no simulation, so the browser draws it in the meantime.
experiment = state.remember(
    "answers", (inputs, request), lambda: build_experiment(inputs, request), 1
)
figures = {"Who answers": answers_figure(experiment.batch(Task(0, 0, 1))[0], chosen.titles)}
with left:
    display.chart(
        figures["Who answers"],
        "Who answers",
        chosen.settings(request_settings(inputs, as_run(request, experiment)[0])),
        f"{thinning_note(request.n[0])}One sample at the sidebar's settings. "
        + population.worded("The dashed line is the true mean."),
    )

with banner:
    refined = sweeps.run_sweep(inputs, request, sweep, count)
results = refined.result
table = sweeps.sweep_table(results, sweep)
rows = results[0].details.rows_of(target, table)
record = chosen.settings(results[0].settings | {sweep.argument: list(sweep.values)})
record |= refining.provisional()
scores = sweep_scores(results, target)
summary = robustness_sentence(rows, request.method.confidence, scores)
with headline:
    display.answer(summary)

ticked = rows.assign(tick=rows[sweep.argument].map(sweep.ticks.format))
figures[MEASURES] = measure_figure(
    [(title, ticked) for title in PANELS.values()],
    list(PANELS),
    "tick",
    sweep.label,
    request.method.confidence,
    height=380,
)
if per_cent := is_proportion(kind, population):
    for axis in ("yaxis", "yaxis2"):
        figures[MEASURES]["layout"][axis]["tickformat"] = ".1~%"
words = results[0].details.targets.words(target)
with right:
    display.chart(
        figures[MEASURES],
        MEASURES,
        record,
        f"For {words}, from {record['replications']:,} samples at each point. {bars_caption(rows)}"
        + " Here answering is logistic in x and y." * (sweep.argument == "y_strength"),
    )

count.offer_more(refined)
notes = [
    Routine(CRITERION),
    *own_work(table),
    *sweeps.identification_notes(inputs, request, chosen.titles),
    Routine(
        f"Counts of samples are those at the last point, {sweep.ticks.format(sweep.values[-1])}."
    ),
]
display.notes(
    [*chosen.notes, *notes, *notes_on(results[-1], results[-1].details.rows_of(target))],
    chosen.titles,
)
notes += results[-1].notes
shown = [f"{name}{end}" for name in (*PANELS, "interval_score") for end in ("", "_mcse")]
shown += list(rows.filter(["rmse_low", "rmse_high"]).columns)
display.table(
    rows[[sweep.argument, "estimator", *shown, "usable"]], "Nonresponse", record, per_cent
)
title = f"Nonresponse and the estimators of {population.y_name}"
document = Document(
    title,
    summary,
    str,
    {"Results": table},
    record,
    notes,
    lambda: figures,
    {"Results": proportion_rows(table, population)},
)
display.takeaways(document, "nonresponse", sweeps.sweep_code(chosen, results, sweep))
show_study(STUDIES["dihidar-2014"], "Why a plug-in variance is too large")
show_study(STUDIES["gamrot-2009"], "Gamrot's tables, recomputed")
