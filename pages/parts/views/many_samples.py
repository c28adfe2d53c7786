"""Each estimator's distribution over repeated samples, on Explore and on Compare."""

from dataclasses import replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import mixest
from mixest import wording
from mixest.analyses.compare import (
    Comparison,
    Request,
    Simulation,
    WorkCache,
    build_experiment,
    conclusion,
    run_comparison,
)
from mixest.estimands import Target
from mixest.estimators import declaration_of
from mixest.output.charts import LATEST, comparison_spread, intervals_figure, value_title
from mixest.output.export import comparison_document, result_line, snippet
from mixest.sampling import DesignInputs
from pages.parts.choosing.population import ChosenPopulation
from pages.parts.shell import budget, long_runs, state
from pages.parts.widgets import display, settings, targets

_MOST_DRAWS = 20_000
# The axis is set by this many samples from the start, so that it stays put as they appear.
_AXIS_DRAWS = 100
_ENOUGH_TO_JUDGE = 100


def show_distributions(
    result: Comparison,
    design: str,
    size: int,
    target: Target,
    title: str,
    axis: Simulation | None = None,
) -> None:
    """`axis` is the simulation that sets the range, where the shown one is still growing."""
    figure = comparison_spread(result.details, design, size, target, title, axis)
    caption = (
        "The dashed line is the truth. MSE is the mean squared error in per cent of the direct "
        "estimator's. The outermost bars also hold what lies beyond them."
    )
    display.chart(figure, "Sampling distributions", result.settings, caption)


def watch_sampling(
    chosen: ChosenPopulation,
    inputs: DesignInputs,
    request: Request,
    headline: DeltaGenerator,
    toolbar: DeltaGenerator,
) -> None:
    population, (design,), (size,) = chosen.population, inputs.design.design, request.n
    # Intervals for the article's estimators cost n fits a sample, which must not stall a class.
    request = replace(request, jackknife=True)
    request = replace(request, jackknife=budget.affordable(inputs, request) > 15_000)
    most = max(min(budget.affordable(inputs, request), _MOST_DRAWS), 1)
    count = settings.in_range("draws", 1, most, 10)
    with toolbar:
        for more in (1, 10, 1_000):
            after = min(count + more, most)
            st.button(
                f"Draw {more:,}",
                on_click=state.store,
                args=("draws", after),
                disabled=count == most,
            )
        st.button("Start again", on_click=state.store, args=("draws", 1), type="tertiary")
        kind = targets.kind_control(population, medians=True)
        target = targets.target_control(population, kind)
    whole = _run(inputs, request, max(count, min(_AXIS_DRAWS, most)))
    result = Comparison(
        chosen.settings(whole.settings | {"shown": count}), whole.details.first(count)
    )
    with headline:
        start = wording.counted(count, "sample")
        if count < _ENOUGH_TO_JUDGE:
            display.answer(
                f"After {start} it is too early to judge. Draw more, and watch the spread."
            )
        else:
            display.answer(f"{start} drawn. {conclusion(result, target)}")
    title = value_title(kind, chosen.y_title)
    left, right = st.columns([2, 1])
    with left:
        show_distributions(result, design, size, target, title, whole.details.first(_AXIS_DRAWS))
    with right:
        _show_intervals(result, design, size, target)
    display.notes([*chosen.notes, *result.details.notes, *whole.details.troubles])
    lines = [*chosen.code, result_line(mixest.compare, whole.settings)]
    code = snippet(lines, f'result.replicates().query("replication <= {count}")')
    display.takeaways(comparison_document(result), "samples", code)


def _run(inputs: DesignInputs, request: Request, count: int) -> Comparison:
    """Run whole batches, so that more samples extend the earlier ones and do not replace them."""
    experiment = state.remember(
        "watched", (inputs, request), lambda: build_experiment(inputs, request), 1
    )
    step = experiment.batch_size(experiment.scenarios[0].survey)
    memory = state.remember("watched_batches", (inputs, request), WorkCache, 1)
    longer = replace(request, replications=max(-(-count // step) * step, 2))
    return long_runs.computed(
        "watched_run",
        (inputs, longer),
        "Drawing samples",
        lambda progress: run_comparison(inputs, longer, None, progress, memory),
    )


def _show_intervals(result: Comparison, design: str, size: int, target: Target) -> None:
    draws = result.details.distributions(design, size, target)
    names = {
        name: f"Intervals of {declaration_of(name).label}"
        for name, own in draws.items()
        if pd.notna(own.below).any()
    }
    if not names:
        st.caption("These samples give no intervals.")
        return
    name = settings.select(
        "Intervals of", "watched", names, list(names)[-1], label_visibility="collapsed"
    )
    figure = intervals_figure(name, draws[name], result.details.truth(target), "Estimate")
    display.chart(
        figure, "Latest intervals", result.settings, f"The latest {LATEST} samples at most."
    )
