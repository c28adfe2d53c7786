"""The Nonresponse page's scenario, and its runs over a range of response rates or strengths."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.compare import Comparison, Request, is_precise, run_series, shown_table
from mixest.analyses.stand_ins import related_columns
from mixest.estimators import USUAL_ADJUSTERS, population_offers, response_offers
from mixest.output.export import Code, call, own_lines, snippet
from mixest.sampling import (
    MODELS_WITH_Y,
    RATE,
    Assumptions,
    DesignInputs,
    Mechanism,
    response_model,
)
from mixest.wording import Routine, quoted_list
from pages.parts.choosing import controls
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.shell import budget, refining, sharing
from pages.parts.widgets import settings
from pages.parts.widgets.stopping import SampleCount, sample_count

_REPLICATIONS = 2_000


@dataclass(frozen=True)
class Sweep:
    """The argument of `compare` that changes, with its `values` and their `ticks`."""

    label: str
    argument: str
    values: tuple[float, ...]
    ticks: str


SWEEPS = {
    "rate": Sweep("Response rate", "response_rate", (0.9, 0.7, 0.5, 0.3), "{:.0%}"),
    "y": Sweep("Dependence on y", "y_strength", (0, 0.5, 1, 1.5), "{:g}"),
}


def scenario_controls(chosen: ChosenPopulation) -> tuple[DesignInputs, Request, SampleCount]:
    population = chosen.population
    most = min(population.size, 2_000)
    usual = min(max(100, 2 * chosen.sample_sizes[-1]), population.size // 2)
    everyone = settings.checkbox("Invite everyone", "everyone")
    least = min(4 * population.domain_count, most)
    size = (
        population.size if everyone else settings.slider("Invited", "invited", least, most, usual)
    )
    mechanism = _mechanism_controls()
    with st.expander("More options"):
        design = "srs" if everyone else controls.design_control("nonresponse")
        inputs = controls.design_columns(chosen, [design])
        controls.take_all_control(population)
        measures = {
            name: words for name, words in chosen.measures.items() if name != population.y_name
        }
        options = controls.response_controls(
            measures, chosen.group_columns, mechanism.follow_up > 0
        )
        assumed, follow_up = Assumptions(**options), mechanism.follow_up > 0
        inputs = sharing.shared(
            "response_model",
            (inputs, assumed, follow_up),
            lambda: _with_response(chosen, inputs, assumed, follow_up),
        )
        offers = population_offers(population) | response_offers(
            follow_up=follow_up, positive_x=population.x[0].min() > 0
        )
        request = Request(
            n=(size,),
            mechanism=mechanism,
            estimators=controls.estimators_control("adjusters", offers, USUAL_ADJUSTERS),
            method=controls.method_controls(controls.iterations_control()),
            rng=controls.seed_control(),
            redraw=False,
        )
        usual = min(max(budget.affordable(inputs, request) // 40 // 100 * 100, 200), _REPLICATIONS)
        in_full = settings.flag("sweep_in_full")
        count = sample_count("sweep_samples", () if in_full else (1_500,), usual)
    budget.require_affordable(inputs, replace(request, replications=4 * count.stops[-1]))
    return inputs, request, count


def _with_response(
    chosen: ChosenPopulation, inputs: DesignInputs, assumed: Assumptions, follow_up: bool
) -> DesignInputs:
    made_up = inputs.population.stand_ins
    intraclass: Any = made_up.settings["intraclass"] if made_up else None
    population = chosen.population_for(related_columns(inputs.design, assumed), intraclass)
    model = response_model(chosen.table, population, assumed, follow_up)
    return replace(inputs, population=population, response=model)


def _mechanism_controls() -> Mechanism:
    def percentage(name: str, least: int, default: int, step: int) -> float:
        shown: dict[str, Any] = settings.declared(name) | {"step": step, "format": "%d%%"}
        return settings.slider(**shown, least=least, most=100, default=default) / 100

    def strength(name: str, **more: str) -> float:
        shown = settings.declared(name) | more
        return settings.slider(**shown, least=-2.0, most=2.0, default=1.0, step=0.25)

    kind = settings.choice("response", default="x")
    by_group = {"label": "Dependence on the group"} if kind == "groups" else {}
    return Mechanism(
        response=kind,
        response_rate=percentage("response_rate", 10, round(100 * RATE), 5),
        response_strength=0.0 if kind == "uniform" else strength("response_strength", **by_group),
        y_strength=strength("y_strength") if kind == "xy" else 0.0,
        follow_up=percentage("follow_up", 0, 30, 10),
    )


def run_sweep(
    inputs: DesignInputs, request: Request, sweep: Sweep, count: SampleCount
) -> refining.Refined[list[Comparison]]:
    def run(samples: int, *running: Any) -> list[Comparison]:
        counted = [replace(each, replications=samples) for each in requests]
        return run_series(inputs, counted, *running)

    assert request.mechanism is not None
    start = request.mechanism
    if sweep.argument == "y_strength":
        start = replace(start, response="xy")
    changes: list[dict[str, Any]] = [{sweep.argument: value} for value in sweep.values]
    requests = tuple(replace(request, mechanism=replace(start, **change)) for change in changes)
    return refining.refined(
        "sweep",
        (inputs, requests),
        "Drawing samples and estimating",
        count.starting_with(budget.first_look(inputs, request, len(requests))),
        run,
        lambda results: is_precise(sweep_table(results, sweep).reset_index()),
    )


def sweep_table(results: list[Comparison], sweep: Sweep) -> pd.DataFrame:
    """The index of each row is its place in its own comparison's table."""
    tables = [shown_table(result.details.table.copy()) for result in results]
    for table, value in zip(tables, sweep.values, strict=True):
        table.insert(0, sweep.argument, float(value))
    return pd.concat(tables)


def sweep_code(chosen: ChosenPopulation, results: list[Comparison], sweep: Sweep) -> str:
    arguments = {**results[0].settings, sweep.argument: Code("value")}
    run = call(mixest.compare, Code("data"), arguments).replace("\n", "\n    ")
    loop = ["tables = []", f"for value in {list(sweep.values)}:", f"    result = {run}"]
    loop.append(f"    tables.append(result.to_frame().assign({sweep.argument}=value))")
    return snippet([*chosen.code, *own_lines(arguments), *loop], "pd.concat(tables)")


def identification_notes(
    inputs: DesignInputs, request: Request, titles: dict[str, str]
) -> list[str]:
    """Say what the response model with y assumes, where an estimator rests on it."""
    model = inputs.response
    if model is None or not MODELS_WITH_Y & {*(request.estimators or ()), model.adjustment}:
        return []
    if not model.other_names:
        return ["The response model with y is not identified: every x also predicts answering."]
    names = quoted_list(titles.get(name, name) for name in model.other_names)
    return [
        Routine(
            f"The response model with y assumes that {names} predicts y but has no effect of its "
            "own on answering. Without such an x it is only weakly identified."
        )
    ]
