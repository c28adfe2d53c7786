"""Each estimator's estimates over repeated samples, round the truth."""

from collections.abc import Mapping

import numpy as np

from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.summary import SamplingDistribution
from mixest.estimands import Target, is_proportion
from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.output.charts.estimates import estimator_ticks
from mixest.output.charts.style import Figure, Spec, axis
from mixest.wording import percent

_BINS = 70
# With no colour of its own, it gets that of the text, which stands out on both themes.
_MISSED: Spec = {"line": {"width": 0}}


def comparison_spread(
    simulation: Simulation,
    design: str,
    size: int,
    target: Target,
    title: str,
) -> Figure:
    draws, truth = simulation.distributions(design, size, target), simulation.truth(target)
    rows = simulation.rows_of(target).query("design == @design and n == @size")
    remarks = {row["estimator"]: _remark(row) for row in rows.to_dict("records")}
    reach = _reach(draws, truth)
    missed = simulation.population.worded("Its interval missed the truth")
    figure = _histograms(draws, truth, title, reach, remarks, missed)
    per_cent = is_proportion(target.name, simulation.population)
    return style.in_per_cent(figure, "x") if per_cent else figure


def _remark(row: dict) -> str:
    if row["usable"] + row["failed"] == 0:
        return "not estimated"
    parts = [f"MSE {percent(row['efficiency'])}%"] * bool(np.isfinite(row["efficiency"]))
    missed = f"{percent(100 - row['coverage'])}% missed"
    return "<br>".join([*parts, missed if row["intervals"] else "no intervals"])


def _histograms(
    draws: Mapping[str, SamplingDistribution],
    truth: float,
    title: str,
    reach: float,
    remarks: Mapping[str, str],
    missed: str,
) -> Figure:
    """Histograms over truth ± `reach`; estimates beyond it fall into the outermost bars."""
    edges = truth + reach * np.linspace(-1, 1, _BINS + 1)
    traces: list[Spec] = []
    for place, (name, own) in enumerate(draws.items()):
        values = own.values.clip(edges[0], edges[-1])
        hits, misses = (np.histogram(values[part], edges)[0] for part in (~own.missed, own.missed))
        # The axis runs downwards, so bars rise by negative amounts.
        unit = -0.85 / max((hits + misses).max(), 5)
        bar = {"type": "bar", "x": style.middles(edges), "hoverinfo": "skip"}
        colour, floor = declaration_of(name).colour, np.full(_BINS, place + 0.4)
        pale = {"color": colour, "line": {"width": 0}, "opacity": 0.55}
        held = {"y": hits * unit, "base": floor + misses * unit, "marker": pale}
        lost = {"y": misses * unit, "base": floor, "marker": _MISSED}
        legend = {"name": missed, "showlegend": place == 0}
        traces += [{**bar, **held, "showlegend": False}, {**bar, **lost, **legend}]
    layout = {
        "height": 420,
        "barmode": "overlay",
        "bargap": 0.05,
        "xaxis": axis(title, range=[truth - 1.02 * reach, truth + 1.35 * reach]),
        "yaxis": axis(**estimator_ticks(list(draws))),
        "shapes": [style.rule("x", truth)],
        "annotations": [
            {"text": remarks[name], "xref": "paper", "x": 1, "y": place, "showarrow": False}
            | {"xanchor": "right", "align": "right", "font": {"size": 13}}
            for place, name in enumerate(draws)
        ],
    }
    return style.figure(traces, layout)


def _reach(draws: Mapping[str, SamplingDistribution], truth: float) -> float:
    """A half-width that holds nearly all the estimates of most estimators."""
    errors = [np.abs(own.values[~np.isnan(own.values)] - truth) for own in draws.values()]
    reaches = [np.quantile(own, 0.995) for own in errors if len(own)] or [0.0]
    return float(
        1.15 * min(max(reaches), 4 * np.median(reaches)) or max(reaches) or abs(truth) or 1
    )
