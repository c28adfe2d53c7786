"""The dashboard's charts as Plotly figures, for `.plot()` on a result."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

from mixest.analyses.compare import Simulation
from mixest.analyses.compare.result import Comparison
from mixest.analyses.estimate import Analysis
from mixest.analyses.estimate.final_weights import DESIGN_WEIGHT
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.plan.result import Plan
from mixest.analyses.selection import Selection
from mixest.checks import as_list, look_up
from mixest.companions.overlapping.call import Totals
from mixest.companions.synthetic.call import Synthesis, variables_by_measure
from mixest.companions.two_phase.planning import TwoPhasePlan
from mixest.errors import MixestError
from mixest.estimands import TARGETS, Target, Targets
from mixest.estimands.targets import reported
from mixest.output import charts
from mixest.output.charts import Figure, Scene, style
from mixest.output.charts.estimation import estimation_figure
from mixest.results import Plotted
from mixest.wording import listed, quoted


def figure_of(result: Plotted, name: str | None, choices: dict[str, Any]) -> Any:
    from plotly import graph_objects  # Slow to import, and rarely needed.

    offered, shown = _CHARTS[type(result)], cast(Any, result)
    if isinstance(result, Estimation):
        chosen = result[choices.pop("variable")] if "variable" in choices else result
        shown = next(iter(chosen.details.values()))
    elif isinstance(result, Comparison):
        shown = result.details
    name = next(iter(offered)) if name is None else name
    draw = partial(look_up(offered, name, "chart"), shown)
    taken = list(inspect.signature(draw).parameters)
    if unknown := [each for each in choices if each not in taken]:
        raise MixestError(
            f"The chart {quoted(name)} has no choice {quoted(unknown[0])}. It takes "
            f"{listed(taken) or 'none'}."
        )
    figure = draw(**choices)
    return graph_objects.Figure(
        figure["data"], figure["layout"] | {"template": style.light_template()}
    )


def _kind(target: str) -> str:
    """A chart of domains has a panel for the population too."""
    look_up(TARGETS, target, "target")
    return f"domain_{target.removeprefix('domain_')}"


def _estimates(result: Analysis, target: str = "domain_mean") -> Figure:
    return estimation_figure(result, {}, _offered_kind(result.invited.targets, target))


def _weights(result: Analysis, estimator: str | None = None) -> Figure:
    """By default those of the last estimator that has weights."""
    name = estimator or (result.weighting or [*result.evaluations])[-1]
    design, final = result.weights[DESIGN_WEIGHT], result.weights_of(name)
    return charts.weights_figure(design.to_numpy(), final.to_numpy(), name)


def _functions(result: Analysis, estimator: str | None = None) -> Figure:
    """By default those of the last estimator that has quantiles."""
    name = estimator or (charts.with_distributions(result) or [*result.evaluations])[-1]
    return charts.distributions_figure(result, name, charts.y_title(result.records, {}))


def _offered_kind(targets: Targets, target: str) -> str:
    look_up(targets.estimands, target, "target")
    if target == "domain_share" and not targets.records.divided:
        raise MixestError("Shares need a domain. Name one, or choose another target.")
    return _kind(target)


def _scene(result: Analysis, x: str | None, fit: str) -> Scene:
    population = result.population
    if not population.numeric_count or population.domain_count > charts.MOST_PANELS:
        raise MixestError(
            f"This chart needs a numeric auxiliary and {charts.MOST_PANELS} domains at most. "
            'Choose the chart "estimates".'
        )
    rows = {name: row for row, name in enumerate(population.numeric.x_names)}
    assisted = look_up({"assisted": True, "article": False}, fit, "fit")
    return Scene.of(result, assisted, {}, 0 if x is None else look_up(rows, x, "auxiliary"))


def _membership(result: Analysis, x: Sequence[str] | None = None, fit: str = "assisted") -> Figure:
    names = result.population.numeric.x_names
    pair = list(names[:2]) if x is None else as_list(x)
    if len(set(pair)) != 2 or len(pair) != 2:
        raise MixestError(
            "The map needs two numeric auxiliaries. Estimate with two, and name them."
        )
    across, up = (_scene(result, name, fit) for name in pair)
    return charts.membership_figure(across, up.auxiliary)


def _along_one(
    draw: Callable[[Scene], Figure], result: Analysis, x: str | None = None, fit: str = "assisted"
) -> Figure:
    return draw(_scene(result, x, fit))


def _scenario(result: Simulation, design: str | None, n: int | None) -> tuple[str, int]:
    """By default the first design, at its largest size."""
    designs = {name: name for name, _ in result.outcomes}
    sizes = {str(size): size for _, size in result.outcomes}
    return (
        next(iter(designs)) if design is None else look_up(designs, design, "design"),
        max(sizes.values()) if n is None else look_up(sizes, str(n), "sample size"),
    )


def _measure(
    measure: str,
    result: Simulation,
    target: str = "domain_mean",
    design: str | None = None,
    n: int | None = None,
) -> Figure:
    """Across the sizes, or across the designs if there are several and none is chosen."""
    table, (first, size) = reported(result.table, result.population), _scenario(result, design, n)
    kind = _offered_kind(result.targets, target)
    by_design = design is None and table["design"].nunique() > 1
    rows = table[table["n"] == size] if by_design or n else table
    rows = charts.with_design_labels(rows if by_design else rows[rows["design"] == first])
    across, title = ("design", f"n = {size:,}") if by_design else ("n", "Sample size")
    parts = charts.panel_rows(rows, kind)
    return charts.measure_figure(parts, measure, across, title, result.confidence, not by_design)


def _distributions(
    result: Simulation,
    target: str | None = None,
    domain: object = None,
    design: str | None = None,
    n: int | None = None,
) -> Figure:
    population, code = result.population, None
    target = target or ("mean" if domain is None else "domain_mean")
    _offered_kind(result.targets, target)
    if domain is not None or target.startswith("domain"):
        codes = {str(label): code for code, label in enumerate(population.labels)}
        target, code = _kind(target), look_up(codes, str(domain), "domain")
    title = charts.value_title(_kind(target), charts.y_title(population, {}))
    return charts.comparison_spread(
        result, *_scenario(result, design, n), Target(target, code), title
    )


def _synthetic(result: Synthesis, variable: str | None = None) -> Figure:
    measure, table = variable or list(variables_by_measure(result))[-1], result.to_frame()
    owner = look_up(variables_by_measure(result), measure, "variable")
    return charts.synthetic_figure(
        table[table["variable"] == measure],
        owner.column(owner.values),
        result.population()[owner.name],
    )


_CHARTS: dict[type, dict[str, Callable[..., Figure]]] = {
    Estimation: {
        "estimates": _estimates,
        "mixture": partial(_along_one, charts.mixture_figure),
        "membership": _membership,
        "components": partial(_along_one, charts.components_figure),
        "weights": _weights,
        "distributions": _functions,
    },
    Comparison: {
        **{measure: partial(_measure, measure) for measure in charts.MEASURES},
        "distributions": _distributions,
    },
    Plan: {"sizes": lambda result: charts.sizes_figure(result.to_frame())},
    Selection: {"chances": lambda result: charts.chances_figure(result.details, {})},
    Totals: {"errors": lambda result: charts.errors_figure(result.to_frame())},
    TwoPhasePlan: {"cost": lambda result: charts.cost_figure(result.curve(), result.to_frame())},
    Synthesis: {"synthetic": _synthetic},
}
