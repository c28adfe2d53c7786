"""How large a sample do I need, and when does the method pay?"""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.compare import Request
from mixest.analyses.plan import LARGEST, REPLICATIONS, ROUGH, Goal, landscape, run_plan, usual_goal
from mixest.data import Population
from mixest.estimators import DIRECT, ESTIMATORS, RECOMMENDED, USUAL
from mixest.output.charts import landscape_figure, sizes_figure
from mixest.output.export import Document, map_code, own_work, plan_document, result_line, snippet
from mixest.sampling import DESIGNS
from pages.parts.choosing import controls
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import budget, long_runs, refining, state
from pages.parts.views.fieldwork import show_fieldwork
from pages.parts.widgets import display, settings
from pages.parts.widgets.stopping import sample_count

QUESTIONS = {"size": "How large a sample?", "map": "When does the method pay?"}
_STEEP = 20


def goal_controls(population: Population, size: int, looser: bool) -> Goal:
    """The direct estimator meets the usual goal at about this `size`.

    The domains start with a `looser` one, as most surveys have, or else with the same.
    """
    usual, kinds = usual_goal(population, size), {"cv": "CV", "margin": "Margin of error"}
    if settings.switch("Goal", "goal", kinds, label_visibility="visible") == "cv":
        name, least, most, start, step = "cv", 0.001, 100.0, usual.cv or 1.0, 0.5
    else:
        name, least, most, start = "margin", 1e-30, 1e30, usual.margin or 1.0
        step = start / 10
    shown: dict[str, Any] = {"least": least, "most": most, "step": step}
    first = settings.number(**settings.declared(name), **shown, default=start, format="%g")
    stated: dict[str, Any] = {name: first}
    if population.divided:
        own = settings.declared(f"domain_{name}")
        own |= {"default": min(2 * first, most) if looser else None, "placeholder": "The same"}
        stated[f"domain_{name}"] = settings.optional_number(**own, **shown)
    explanation = "The share of those invited that you expect to answer."
    rate = settings.number("Response rate (%)", "plan_rate", 1, 100, 100, step=5, help=explanation)
    return Goal(**stated, response_rate=rate / 100)


def cost_controls(goal: Goal) -> Goal:
    cluster, unit = (
        settings.number(
            **settings.declared(name), least=0.0, most=1e9, default=usual, step=1.0, format="%g"
        )
        for name, usual in (("cluster_cost", 10.0), ("unit_cost", 1.0))
    )
    return replace(goal, cluster_cost=cluster, unit_cost=unit)


def show_sizes() -> None:
    chosen = sidebar_population()
    recommending = settings.flag("recommend", not controls.design_is_chosen())
    design = "" if recommending else settings.one_of("design", DESIGNS, controls.usual_design())
    # Clusters need several times the units for the same goal.
    size = chosen.sample_sizes[-1] * (1 if design in ("cluster", "two_stage") else 4)
    with st.sidebar:
        # Older links state a design and one goal, which held for the domains too.
        goal = goal_controls(chosen.population, size, looser=recommending)
        key = "domain_margin" if goal.cv is None else "domain_cv"
        keep_goal = partial(state.store, key, getattr(goal, key))
        explanation = "Try simple random, stratified and tailored designs, and name the cheapest."
        settings.checkbox(
            "Recommend a design", "recommend", recommending, help=explanation, then=keep_goal
        )
        if recommending:
            stratifiable = chosen.population.numeric_count or chosen.group_columns
            with st.expander("The strata to try"):
                designs = ["srs", *["stratified"] * bool(stratifiable), "tailored"]
                inputs = controls.design_columns(chosen, designs, best=True)
        else:
            design = controls.design_control()
            inputs = controls.design_columns(chosen, [design], per_cluster=False)
        if inputs.clusters is not None:
            goal = cost_controls(goal)
        with st.expander("More options"):
            controls.take_all_control(chosen.population)
            request = Request(
                replications=REPLICATIONS // 2 if recommending else REPLICATIONS,
                method=controls.method_controls(controls.iterations_control()),
                rng=controls.seed_control(),
                estimators=controls.design_estimators_control(
                    inputs, controls.FEW if recommending or design == "two_stage" else USUAL
                ),
            )
            request, largest = budget.affordable_plan(inputs, request, LARGEST)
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
    # With many designs and pilots, a stage of few samples would cost nearly as much as a full one.
    stages = count.starting_with(ROUGH)
    stages = replace(stages, growth=_STEEP) if recommending else stages
    refined = refining.refined(
        "plan",
        (inputs, request, goal),
        "Trying ever larger samples",
        stages,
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
    fieldwork = st.container()
    st.markdown("**Interviews needed**")
    display.table(table, "Interviews needed", record)
    lines = [*chosen.code, result_line(mixest.plan, result.settings)]
    display.takeaways(document, "plan", snippet(lines))
    if refined.final:
        with fieldwork, display.refusals():
            show_fieldwork(chosen, inputs, result)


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
