"""The Nonresponse page's scenario, and its runs over a range of response rates or strengths."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.compare.call import Request, run_comparison
from mixest.analyses.compare.result import Comparison
from mixest.estimators.nonresponse.declarations import USUAL
from mixest.output.export.snippet import Code, call, snippet
from mixest.progress import Progress, stage
from mixest.sampling.design import DesignInputs
from mixest.sampling.response.mechanisms import MECHANISMS, RATE, Mechanism
from mixest.sampling.response.model import MODELS_WITH_Y, response_model, response_offers
from mixest.wording import quoted_list
from pages.parts.choosing import controls
from pages.parts.choosing.population import ChosenPopulation
from pages.parts.shell import budget, long_runs, state
from pages.parts.widgets import settings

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


def scenario_controls(chosen: ChosenPopulation) -> tuple[DesignInputs, Request]:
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
        measures = {
            name: words for name, words in chosen.measures.items() if name != population.y_name
        }
        options = controls.response_controls(
            measures, chosen.group_columns, mechanism.follow_up > 0
        )
        options["follow_up"] = mechanism.follow_up > 0
        inputs = state.remember(
            "response_model",
            (inputs, *options.items()),
            lambda: replace(inputs, response=response_model(chosen.table, population, **options)),
        )
        offers = response_offers(
            follow_up=options["follow_up"], positive_x=population.x[0].min() > 0
        )
        request = Request(
            sizes=(size,),
            designs=(design,),
            mechanism=mechanism,
            estimators=controls.estimators_control("adjusters", offers, USUAL),
            method=controls.method_controls(controls.iterations_control()),
            seed=controls.seed_control(),
            redraw=False,
        )
    quick = budget.affordable(population, request) // 40 // 100 * 100
    request = replace(request, replications=min(max(quick, 200), _REPLICATIONS))
    budget.require_affordable(population, replace(request, replications=4 * request.replications))
    return inputs, request


def _mechanism_controls() -> Mechanism:
    kind = settings.select("Who answers", "response", MECHANISMS, "x")
    rate = settings.slider(
        "Response rate", "rate", 10, 100, round(100 * RATE), step=5, format="%d%%"
    )
    strengths = {"response_strength": 0.0, "y_strength": 0.0}
    explanation = "The change in the log-odds of answering for one standard deviation."
    look = {"step": 0.25, "help": explanation}
    if kind != "uniform":
        label = "Dependence on the group" if kind == "groups" else "Dependence on x"
        strengths["response_strength"] = settings.slider(label, "strength", -2.0, 2.0, 1.0, **look)
    if kind == "xy":
        strengths["y_strength"] = settings.slider(
            "Dependence on y", "y_strength", -2.0, 2.0, 1.0, **look
        )
    followed = settings.slider(
        "Nonrespondents followed up", "follow_up", 0, 100, 30, step=10, format="%d%%"
    )
    return Mechanism(kind, rate / 100, **strengths, follow_up=followed / 100)


def run_sweep(inputs: DesignInputs, request: Request, sweep: Sweep) -> list[Comparison]:
    def run(progress: Progress) -> list[Comparison]:
        return [
            run_comparison(inputs, each, None, stage(progress, position, len(requests)))
            for position, each in enumerate(requests)
        ]

    assert request.mechanism is not None
    start = request.mechanism
    if sweep.argument == "y_strength":
        start = replace(start, response="xy")
    changes: list[dict[str, Any]] = [{sweep.argument: value} for value in sweep.values]
    requests = tuple(replace(request, mechanism=replace(start, **change)) for change in changes)
    return long_runs.computed("sweep", (inputs, requests), "Drawing samples and estimating", run)


def sweep_table(results: list[Comparison], sweep: Sweep) -> pd.DataFrame:
    """The index of each row is its place in its own comparison's table."""
    tables = [result.to_frame() for result in results]
    for table, value in zip(tables, sweep.values, strict=True):
        table.insert(0, sweep.argument, float(value))
    return pd.concat(tables)


def sweep_code(chosen: ChosenPopulation, results: list[Comparison], sweep: Sweep) -> str:
    arguments = {**results[0].settings, sweep.argument: Code("value")}
    run = call(mixest.compare, Code("data"), arguments).replace("\n", "\n    ")
    loop = ["tables = []", f"for value in {list(sweep.values)}:", f"    result = {run}"]
    loop.append(f"    tables.append(result.to_frame().assign({sweep.argument}=value))")
    return snippet([*chosen.code, *loop], "pd.concat(tables)")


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
        f"The response model with y assumes that {names} predicts y but "
        "has no effect of its own on answering. Without such an x it is only weakly identified."
    ]
