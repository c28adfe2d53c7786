"""How large a sample do I need, and when does the method pay?"""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.compare import Request
from mixest.analyses.plan import LARGEST, REPLICATIONS, ROUGH, Goal, landscape, run_plan, usual_goal
from mixest.estimators import DIRECT, ESTIMATORS, RECOMMENDED, USUAL
from mixest.output.charts import landscape_figure, sizes_figure
from mixest.output.export import Document, map_code, own_work, plan_document, result_line, snippet
from mixest.sampling import DESIGNS
from pages.parts.choosing import controls
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs, refining
from pages.parts.widgets import display, settings
from pages.parts.widgets.stopping import sample_count

QUESTIONS = {"size": "How large a sample?", "map": "When does the method pay?"}


def show_sizes() -> None:
    chosen = sidebar_population()
    # Clusters need several times the units for the same goal.
    clustered = settings.one_of("design", DESIGNS, controls.usual_design()) in (
        "cluster",
        "two_stage",
    )
    usual = usual_goal(chosen.population, chosen.sample_sizes[-1] * (1 if clustered else 4))
    with st.sidebar:
        kinds = {"cv": "CV", "margin": "Margin of error"}
        if settings.switch("Goal", "goal", kinds, label_visibility="visible") == "cv":
            name, least, most, start, step = "cv", 0.001, 100.0, usual.cv or 1.0, 0.5
        else:
            name, least, most, start = "margin", 1e-30, 1e30, usual.margin or 1.0
            step = start / 10
        shown: dict[str, Any] = {
            "least": least,
            "most": most,
            "default": start,
            "step": step,
            "format": "%g",
        }
        goal = Goal(**{name: settings.number(**settings.declared(name), **shown)})
        design = controls.design_control()
        inputs = controls.design_columns(chosen, [design], per_cluster=False)
        if inputs.clusters is not None:
            cluster, unit = (
                settings.number(
                    **settings.declared(name),
                    least=0.0,
                    most=1e9,
                    default=usual_cost,
                    step=1.0,
                    format="%g",
                )
                for name, usual_cost in (("cluster_cost", 10.0), ("unit_cost", 1.0))
            )
            goal = replace(goal, cluster_cost=cluster, unit_cost=unit)
        with st.expander("More options"):
            controls.take_all_control(chosen.population)
            request = Request(
                replications=REPLICATIONS,
                method=controls.method_controls(controls.iterations_control()),
                rng=controls.seed_control(),
                estimators=controls.design_estimators_control(
                    inputs, controls.FEW if design == "two_stage" else USUAL
                ),
            )
            request, largest = budget.affordable_plan(chosen.population, request, LARGEST)
            if design == "two_stage":
                # It climbs once for each number of units per cluster.
                samples = 1_000 if chosen.population.stand_ins else 300
                request, largest = replace(request, replications=samples), min(largest, 2_000)
            every = settings.checkbox("Try every size in full", "plan_every_size")
            count = sample_count("plan_samples", () if every else (500,), request.replications)
    if count.stops[-1] > request.replications:
        budget.require_affordable(
            inputs, replace(request, n=(largest,) * 4, replications=count.stops[-1])
        )
    goal = replace(goal, largest=largest, focused=not every)
    refined = refining.refined(
        "plan",
        (inputs, request, goal),
        "Trying ever larger samples",
        count.starting_with(ROUGH),
        lambda samples, *running: run_plan(
            inputs,
            replace(request, replications=samples),
            replace(goal, focused=goal.focused or samples == ROUGH),
            *running,
        ),
        lambda result: result.details.precise,
    )
    result = refined.result
    for sentence in result.details.sentences:
        display.answer(sentence)
    record, table = chosen.settings(result.settings) | refining.provisional(), result.to_frame()
    document = replace(plan_document(result), settings=record)
    notes = display.cautioned(inputs.population, [*chosen.notes, *document.notes], chosen.titles)
    doubt = "range over the stand-ins" if "best_in" in table else "Monte Carlo uncertainty"
    caption = (
        f"Found from {result.settings['replications']:,} samples of each size. Whiskers show the "
        f"{doubt}; the upper end is the safe choice."
    )
    display.chart(sizes_figure(table), "Interviews needed", record, caption)
    count.offer_more(refined)
    display.notes(notes, chosen.titles)
    display.table(table, "Interviews needed", record)
    lines = [*chosen.code, result_line(mixest.plan, result.settings)]
    display.takeaways(document, "plan", snippet(lines))


def show_map() -> None:
    with st.sidebar:
        names = {
            name: each.label
            for name, each in ESTIMATORS.items()
            if name in USUAL and each is not DIRECT
        }
        estimator = settings.select("Estimator", "map_estimator", names, RECOMMENDED.name)
        size = settings.select("Sample size", "map_n", {n: str(n) for n in (15, 30, 60, 120)}, 60)
        seed = controls.seed_control()
    table: pd.DataFrame = long_runs.computed(
        "map",
        (size, seed),
        "Simulating each cell",
        lambda progress: landscape.landscape(size, seed, progress),
    )
    summary = landscape.landscape_sentence(table, estimator)
    display.answer(summary)
    record = {
        "n": size,
        "replications": landscape.REPLICATIONS,
        "estimator": estimator,
        "rng": seed,
    }
    caption = (
        "Mean squared error in per cent of the direct estimator's: blue is a gain, orange a loss. "
        f"Each cell has three normal domains of {landscape.DOMAIN_SIZE} units, whose means of y "
        f"lie {landscape.Y_SEPARATION:g} standard deviations apart, and {landscape.REPLICATIONS} "
        "samples."
    )
    figure, title = landscape_figure(table, estimator), "Where the method pays"
    display.chart(figure, title, record, caption)
    rows = table[(table["estimator"] == estimator) & ~table["target"].str.endswith("total")]
    display.table(rows, title, record)
    notes = [caption, *own_work(rows)]
    document = Document(
        title, summary, str, {"Results": table}, record, notes, lambda: {title: figure}
    )
    display.takeaways(document, "map", map_code(size, seed))


ensure_navigation()
if settings.switch("Question", "question", QUESTIONS) == "map":
    show_map()
else:
    show_sizes()
