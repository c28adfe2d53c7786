"""All that the sidebar of Compare states."""

from dataclasses import dataclass, replace

import streamlit as st

from mixest.analyses.compare import (
    Comparison,
    Request,
    build_experiment,
    restricted,
    run_comparison,
)
from mixest.errors import MixestError
from mixest.estimators import DESIGN_RATIO
from mixest.sampling import DESIGNS, DesignInputs, design_inputs
from pages.parts.choosing import controls
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.choosing.population import ratio_control, sidebar_population
from pages.parts.shell import budget, refining, sharing, state
from pages.parts.widgets import settings, targets
from pages.parts.widgets.stopping import SampleCount

_ORDER_EXAMPLE = {
    **{"population": "municipalities", "y": "RMT85", "x": "ME84", "sizes": "14", "chart": "rmse"},
    "designs": "srs,order_statistic,order_difference,l_moment,spread_product,lahiri",
    "estimators": "direct,em_assisted",
}


@dataclass(frozen=True, eq=False)
class StatedScenario:
    """`link` holds the settings that give it. `refused` says why some designs cannot be drawn."""

    chosen: ChosenPopulation
    inputs: DesignInputs
    request: Request
    count: SampleCount
    link: dict[str, str]
    refused: dict[str, str]

    def refined(self) -> refining.Refined[Comparison]:
        inputs, request = (
            targets.with_statistics(self.inputs),
            replace(self.request, replications=0),
        )
        return refining.refined(
            "comparison",
            (inputs, request),
            "Drawing samples and estimating",
            self.count.starting_with(budget.first_look(inputs, request)),
            lambda count, *running: run_comparison(
                inputs, replace(request, replications=count), *running
            ),
            lambda result: result.details.precise,
        )


def sidebar_scenario() -> StatedScenario:
    chosen = sidebar_population(ratios=True)
    with st.sidebar:
        sizes = controls.sizes_control(chosen)
        usual = [name for name in DESIGNS if name == state.stored("design")] or ["srs"]
        designs = settings.select_some(
            "Designs", "designs", controls.DESIGN_NAMES, usual, wrap=True, then=_remember_design
        )
        inputs = controls.design_columns(chosen, designs)
        ordered = any(DESIGNS[name].topic == "order statistics" for name in designs)
        ordered &= not inputs.design.take_all
        count_slot = st.empty()
        with settings.more_options():
            ratio_control(chosen)
            controls.take_all_control(chosen.population)
            request = Request(
                n=sizes,
                method=controls.method_controls(controls.iterations_control()),
                rng=controls.seed_control(),
                redraw=settings.choice("redraw"),
                jackknife=settings.choice("jackknife"),
                estimators=(
                    *controls.design_estimators_control(inputs),
                    *[DESIGN_RATIO.name] * ordered,
                ),
                keep=controls.KEEP,
                lenient=True,
            )
            if not state.is_aside():
                label = "Example: order-statistic designs"
                st.button(label, on_click=state.follow, args=(_ORDER_EXAMPLE,))
        with count_slot:
            count = controls.replications_control(inputs, request)
    key = (inputs, request)
    inputs, refused = sharing.shared("drawable", key, lambda: _drawable(*key), most=4)
    return StatedScenario(chosen, inputs, request, count, state.used(), refused)


def _remember_design() -> None:
    """The other pages take one design, and open on the one that was chosen last."""
    for name in settings.some_of("designs", DESIGNS, [])[-1:]:
        state.store("design", name)


def _drawable(inputs: DesignInputs, request: Request) -> tuple[DesignInputs, dict[str, str]]:
    """The inputs without the designs that cannot be drawn, unless that is all of them."""

    def of(names: list[str]) -> DesignInputs:
        design = restricted(inputs.design, names)
        return design_inputs(inputs.data, inputs.population, design)

    refused, names = {}, list(inputs.design.design)
    for name in names * (len(names) > 1):
        try:
            build_experiment(of([name]), replace(request, estimators=("direct",), replications=2))
        except MixestError as refusal:
            refused[name] = str(refusal)
    kept = [name for name in names if name not in refused]
    return (of(kept), refused) if refused and kept else (inputs, {})
