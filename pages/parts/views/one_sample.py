"""Explore's views of a single sample: its fit and estimates, and the iterations behind them."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import mixest
from mixest import wording
from mixest.analyses.compare import Request, as_run, build_experiment, errors_of, request_settings
from mixest.analyses.estimate import Analysis, Estimation, analyse
from mixest.data import Population
from mixest.errors import MixestError
from mixest.estimators import Batch
from mixest.output.charts import (
    Scene,
    iterations_figure,
    membership_figure,
    mixture_figure,
    style,
    value_title,
)
from mixest.output.export import own_work, result_line, snippet
from mixest.output.views import EstimationView
from mixest.sampling import DesignInputs
from mixest.teaching.homework import ClassFrame, file_of_batch
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.shell import budget, long_runs, state
from pages.parts.views.estimates import distributions_chart, estimates_chart
from pages.parts.widgets import display, settings, targets

_FITS = {"assisted": "EM assisted's fit", "article": "The article's fit"}
_STARTS = {"alike": "Start from a poor guess", "sample": "Start from the sample"}
_COMPACT: dict[str, Any] = {"label_visibility": "collapsed", "width": 240}


@dataclass(frozen=True, eq=False)
class Drawn:
    chosen: ChosenPopulation
    inputs: DesignInputs
    settings: dict[str, object]
    result: Analysis
    code: str
    notes: tuple[str, ...]


class Places(NamedTuple):
    """Where a view puts its sentence, its controls, and its rarer controls."""

    headline: DeltaGenerator
    toolbar: DeltaGenerator
    options: DeltaGenerator


def draw(chosen: ChosenPopulation, inputs: DesignInputs, request: Request) -> Drawn:
    """The first sample of a comparison, so that `compare` reproduces it under any design."""
    request = replace(request, replications=2, jackknife=True)

    def compute(_progress: object) -> Drawn:
        budget.require_affordable(inputs, replace(request, jackknife=False))
        experiment = build_experiment(inputs, request)
        both, _ = experiment.batch(experiment.tasks()[0])
        batch = Batch(both.survey, both.draws.rows(slice(1)))
        if not batch.sample.counts.any():
            raise MixestError("This sample happens to be empty. Draw another, or a larger one.")
        (analysis,) = analyse([batch], experiment.estimator_names, chosen.table.iloc[:, :0], True)
        table = analysis.table
        truth = batch.targets.truth[table.index % len(batch.targets)]
        table.insert(list(table).index("estimate"), "truth", truth)
        errors = errors_of(table["estimate"].to_numpy(), truth, table["truth"].abs().to_numpy())
        table.insert(list(table).index("se"), "error", errors)
        settled, notes = as_run(request, experiment)
        arguments = request_settings(inputs, settled)
        lines = [*chosen.code, result_line(mixest.compare, arguments)]
        code = snippet(lines, 'result.replicates().query("replication == 1")')
        return Drawn(chosen, inputs, chosen.settings(arguments), analysis, code, notes)

    return long_runs.computed("sample", (inputs, request), "Fitting", compute)


def shows_mixture(population: Population) -> bool:
    return population.numeric_count > 0 and not targets.has_many(population)


def show_estimates(drawn: Drawn, places: Places) -> None:
    result, chosen = drawn.result, drawn.chosen
    table, population = result.to_frame(), chosen.population
    with places.toolbar:
        curves = bool(result.invited.targets.levels)
        kind = targets.kind_control(population, medians=True)
        scene = _scene(drawn, places) if shows_mixture(population) and not curves else None
    whole = Estimation(drawn.settings, {population.y_name: result})
    view = EstimationView(whole, population.y_name, kind)
    with places.headline:
        display.answer(view.sentence)
    crowded = population.domain_count > 3 and not targets.has_many(population)
    widths = [5, 6] if crowded else [6, 5]
    beside = bool(scene) or (curves and not targets.has_many(population))
    left, right = st.columns(widths) if beside else (st.empty(), st.container())
    if curves and beside:
        with left:
            distributions_chart(result, 0.5, chosen.y_title, drawn.settings, truth=True)
    fitted = {"The sample and its fit": mixture_figure(scene)} if scene else {}
    if scene:
        with left:
            display.chart(
                fitted["The sample and its fit"],
                "Sample and mixture",
                drawn.settings,
                _caption(scene),
            )
            targets.log_axes_control(population, scene.auxiliary)
    with right:
        level = f"{result.batch.survey.method.confidence:.0%}"
        caption = f"Estimates with {level} intervals. The dashed line is the truth."
        title = "" if beside else value_title(kind, chosen.y_title)
        estimates_chart(
            result, kind, title, drawn.settings, caption, "Estimates and the truth", beside
        )
    display.notes([*chosen.notes, *drawn.notes, *result.notes, *own_work(table)], chosen.titles)
    display.let_charts_draw()
    rows = view.rows.drop(columns=["df", "design_effect"])
    display.table(rows, "Estimates", drawn.settings, view.per_cent)
    document = view.document(chosen.titles)
    charts = document.figures
    document = replace(document, figures=lambda: {**fitted, **charts()})
    display.takeaways(document, "sample", drawn.code, beside=partial(_sample_button, drawn))


def _sample_button(drawn: Drawn) -> None:
    def content() -> bytes:
        frame = ClassFrame.of(drawn.chosen.table, drawn.inputs)
        return file_of_batch(frame, drawn.result.invited).content

    explanation = "The sampled units, with the columns that state the design."
    display.file_button("This sample (CSV)", content, "sampled-units.csv", help=explanation)


def show_iterations(drawn: Drawn, places: Places) -> None:
    with places.toolbar:
        scene = _scene(drawn, places, either_fit=False)
        start = settings.select("Start", "em_start", _STARTS, "alike", **_COMPACT)
    if start == "alike":
        scene = replace(scene, fit=drawn.result.fit_from_afar)
    with places.headline:
        display.answer(f"This is the article's fit. {_convergence(scene, start)} Press Play.")
    figure = long_runs.computed(
        "iterations",
        (drawn, start, scene.truth, scene.auxiliary, scene.logarithmic),
        "Drawing",
        lambda _: iterations_figure(scene),
    )
    caption = (
        f"{style.thinning_note(len(scene.x))}Each iteration shares the unsampled units among the "
        "domains, and then moves each component towards its units. The fit is measured by the "
        "weighted log-likelihood. The article's step does not quite maximise that, so it may dip."
        + " The estimators start from the sample instead, and take fewer steps."
        * (start == "alike")
    )
    display.chart(figure, "EM step by step", drawn.settings, caption)
    targets.log_axes_control(drawn.chosen.population, scene.auxiliary)
    display.table(scene.fit.parameters, "Parameters at each iteration", drawn.settings)


def show_membership(drawn: Drawn, places: Places) -> None:
    population, titles = drawn.chosen.population, drawn.chosen.titles
    with places.toolbar:
        scene = _scene(drawn, places, "Across:")
        names = {
            row: f"Up: {titles.get(name, name)}"
            for row, name in enumerate(population.numeric.x_names)
            if row != scene.auxiliary
        }
        upright = settings.select("Upright auxiliary", "upright", names, min(names), **_COMPACT)
    units = style.thinned(population.size)
    right = (
        scene.posterior_at(scene.everything.x[:, units]).argmax(axis=0) == population.codes[units]
    )
    largest = population.domain_sizes.max() / population.size
    with places.headline:
        display.answer(
            population.worded(
                f"From x alone, this fit finds the true domain of {right.mean():.0%} of the units. "
                f"Always guessing the largest gives {largest:.0%}."
            )
        )
    caption = (
        f"{style.thinning_note(population.size)}{_owner(scene)} The background shows the "
        "probability of each domain"
        + ", with the other auxiliaries as these two predict them" * (len(scene.everything.x) > 2)
        + ". Large points are the sample. Small ones are the rest of the frame, coloured by "
        + ("their own domain." if scene.truth else "their own probabilities.")
    )
    display.chart(membership_figure(scene, upright), "Map of membership", drawn.settings, caption)


def _scene(drawn: Drawn, places: Places, verb: str = "Plot", either_fit: bool = True) -> Scene:
    explanation = "Also show y and the domain of the unsampled units, which no statistician sees."
    label = "The whole stand-in" if drawn.chosen.population.stand_ins else "The whole truth"
    truth = settings.checkbox(label, "truth", help=explanation)
    names, titles = drawn.chosen.population.numeric.x_names, drawn.chosen.titles
    assisted = either_fit and drawn.result.has_mixture
    if assisted:
        with places.options:
            assisted = settings.select("Fit to draw", "fit", _FITS, "assisted") == "assisted"
    auxiliary = 0
    if len(names) > 1:
        options = {row: f"{verb} {titles.get(name, name)}" for row, name in enumerate(names)}
        auxiliary = settings.select("Auxiliary to plot", "plotted", options, 0, **_COMPACT)
    scene = Scene.of(drawn.result, assisted, titles, auxiliary, truth)
    return replace(
        scene, logarithmic=state.link_text(state.stored("log_axes")) == "1" and verb == "Plot"
    )


def _owner(scene: Scene) -> str:
    return f"{_FITS['assisted' if scene.assisted else 'article']}."


def _convergence(scene: Scene, start: str = "sample") -> str:
    if scene.fit.iterations == 0:
        first = "the sample's alone" if start == "sample" else "only the guess"
        return f"With no iterations the fit is {first}."
    outcome = "converged" if scene.fit.converged else "had not converged"
    return f"EM {outcome} after {wording.counted(scene.fit.iterations, 'iteration')}."


def _caption(scene: Scene) -> str:
    several = len(scene.everything.x) > 1
    shading = "Unsampled units are coloured" if several else "The background is shaded"
    outlines = "Lines predict y." if scene.assisted else "An ellipse holds 90% of a component."
    return (
        f"{style.thinning_note(len(scene.x))}{_owner(scene)} {shading} by the probability of "
        f"each domain given x, which the curves also show. {outlines} {_convergence(scene)}"
    )
