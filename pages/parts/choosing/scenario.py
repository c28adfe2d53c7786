"""All that the sidebar of Compare states."""

from dataclasses import dataclass, replace

import streamlit as st

from mixest.analyses.compare import Comparison, Request, run_comparison
from mixest.estimators import DESIGN_RATIO
from mixest.sampling import DESIGNS, DesignInputs
from pages.parts.choosing import controls
from pages.parts.choosing.population import ChosenPopulation, sidebar_population
from pages.parts.shell import budget, refining, state
from pages.parts.widgets import settings, targets

_ORDER_EXAMPLE = {
    **{"population": "municipalities", "y": "RMT85", "x": "ME84", "sizes": "14", "chart": "rmse"},
    "designs": "srs,order_statistic,order_difference,l_moment,spread_product,lahiri",
    "estimators": "direct,em_assisted",
}


@dataclass(frozen=True, eq=False)
class StatedScenario:
    """`link` holds the settings that give it."""

    chosen: ChosenPopulation
    inputs: DesignInputs
    request: Request
    link: dict[str, str]

    def result(self) -> Comparison:
        inputs = targets.with_statistics(self.inputs)
        return refining.refined(
            "comparison",
            (inputs, self.request),
            "Drawing samples and estimating",
            (budget.first_look(inputs, self.request), self.request.replications),
            lambda count, progress, memory: run_comparison(
                inputs, replace(self.request, replications=count), None, progress, memory
            ),
        )


def sidebar_scenario() -> StatedScenario:
    chosen = sidebar_population()
    with st.sidebar:
        sizes = controls.sizes_control(chosen)
        designs = settings.select_some(
            "Designs", "designs", controls.DESIGN_NAMES, ["srs"], wrap=True
        )
        inputs = controls.design_columns(chosen, designs)
        ordered = any(DESIGNS[name].topic == "order statistics" for name in designs)
        ordered &= not inputs.design.take_all
        count_slot = st.empty()
        with settings.more_options():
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
            request = replace(request, replications=controls.replications_control(inputs, request))
    return StatedScenario(chosen, inputs, request, state.used())
