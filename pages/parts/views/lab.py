"""Explore's sampling lab: the engine draws the samples, and the browser plays them."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import mixest
from mixest.analyses.compare import (
    Comparison,
    Request,
    Simulation,
    conclusion,
    run_comparison,
)
from mixest.errors import MixestError
from mixest.estimators import declaration_of
from mixest.output.export import comparison_document, result_line, snippet
from mixest.progress import Progress
from mixest.sampling import DESIGNS, DesignInputs
from mixest.teaching import Look, lab_of, lab_page, samples_that_fit
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.shell import budget, long_runs, sharing, state
from pages.parts.widgets import display, playing, settings, targets

_USUAL_DRAWS, _MOST_DRAWS = 500, 20_000
# Intervals for the article's estimators cost n fits a sample, which must not stall a class.
_AFFORDABLE_WITH_JACKKNIFE = 15_000


def show_lab(
    chosen: ChosenPopulation,
    inputs: DesignInputs,
    request: Request,
    headline: DeltaGenerator,
    toolbar: DeltaGenerator,
) -> None:
    population, (size,), names = inputs.population, request.n, request.estimators or ()
    # A link may say after how many samples the lab opens, and then shows all its estimators.
    linked = state.is_set("draws")
    # Drawing some samples again would bias the pile, and teach what is not true of the design.
    request = replace(request, jackknife=True, redraw=False, stable_samples=True)
    wanted = linked or any(declaration_of(name).needs_jackknife for name in names)
    affordable = budget.affordable(inputs, request) > _AFFORDABLE_WITH_JACKKNIFE
    request = replace(request, jackknife=wanted and affordable)
    most = max(min(budget.affordable(inputs, request), _MOST_DRAWS), 1)
    start = settings.in_range("draws", 1, most, 1) if linked else 1
    count = max(min(_USUAL_DRAWS, most, samples_that_fit(population, [size], len(names))), start)
    with toolbar:
        kind = targets.kind_control(population, medians=True)
        target = targets.target_control(population, kind)
    result = long_runs.computed(
        "lab", (inputs, request, count), "Drawing samples", partial(_run, inputs, request, count)
    )
    if not result.details.distributions(inputs.design.design[0], size, target):
        raise MixestError("No chosen estimator gives this. Add Direct under More options.")
    with headline:
        display.answer("Each sample gives one estimate and one interval. Watch them pile up.")
    place, row = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with row:
        logarithmic = targets.log_axes_control(population)
    look = Look(chosen.sample_sizes[0], chosen.titles, chosen.domain_titles, logarithmic)
    key = (result, target, look.ruler, logarithmic)
    lab = sharing.shared("lab_content", key, lambda: lab_of([result.details], target, count, look))
    if linked:
        lab = lab | {"start": start, "shown": list(lab["runs"][0]["estimators"])}
    with place:
        playing.play_lab(lab)
    private = state.is_private()

    def saved() -> str:
        sizes = list(
            dict.fromkeys([size, max(size // 4, 2), size // 2, min(2 * size, population.size)])
        )
        fitting = min(count, samples_that_fit(population, sizes, len(names)))
        others = (_at_size(inputs, request, each, fitting) for each in sizes[1:])
        content = lab_of([result.details, *filter(None, others)], target, fitting, look)
        design = DESIGNS[inputs.design.design[0]].label
        return lab_page(content, f"Sampling lab: {chosen.source.label} ({design})", private)

    with row:
        explanation = "One HTML file that plays offline, with a choice of sample sizes."
        display.file_button("Save this lab", saved, "lab.html", mime="text/html", help=explanation)
        if private:
            st.caption("The saved file holds your data: x, y and the domain of the units drawn.")
    record = Comparison(chosen.settings(result.settings | {"shown": count}), result.details)
    of_stand_in = population.notes if population.stand_ins else ()
    display.notes([*chosen.notes, *of_stand_in, *result.details.notes, *result.details.troubles])
    lines = [*chosen.code, result_line(mixest.compare, result.settings)]
    code = snippet(lines, f'result.replicates().query("replication <= {count}")')
    display.takeaways(
        comparison_document(record, conclusion(record, target).sentence, kind), "samples", code
    )


def _run(
    inputs: DesignInputs, request: Request, count: int, progress: Progress | None = None
) -> Comparison:
    return run_comparison(inputs, replace(request, replications=max(count, 2)), None, progress)


def _at_size(inputs: DesignInputs, request: Request, size: int, count: int) -> Simulation | None:
    """None if the design cannot be drawn at that size."""
    try:
        return _run(inputs, replace(request, n=(size,)), count).details
    except MixestError:
        return None
