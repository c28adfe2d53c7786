"""A population's units as a scatterplot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.data.population import Population, Records
from mixest.output.charts.panels import Panels
from mixest.output.charts.style import (
    NEUTRAL,
    Figure,
    Spec,
    axis,
    domain_colour,
    domain_marker,
    figure,
    log_axis,
    log_range,
    padded,
    sits_in_a_corner,
    text,
    thinned,
)

# About one for each pixel.
_RUG_TICKS = 500
# Puts column names into words.
Titles = Mapping[str, str]


def title_of(name: str, titles: Titles, longest: int = 60) -> str:
    return text(titles.get(name, name), longest)


def y_title(population: Records, titles: Titles, longest: int = 60) -> str:
    name = title_of(population.y_name, titles, longest)
    return (
        name
        if population.success_label is None
        else f"{name}: {text(population.success_label, 20)}"
    )


def domain_points(
    population: Population,
    units: Integers,
    auxiliary: int,
    marker: Spec,
    upright: int | None = None,
    **options: object,
) -> list[Spec]:
    """A trace for each domain, with its own colour and marker. y runs up, or the `upright` x."""
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": population.x[auxiliary, own],
            "y": population.y[own] if upright is None else population.x[upright, own],
            "name": text(label, 48),
            "legendgroup": str(code),
            "marker": {"color": domain_colour(code), "symbol": domain_marker(code), **marker},
            **options,
        }
        for code, label in enumerate(population.labels)
        for own in [units[population.codes[units] == code]]
    ]


def rug(
    x: Floats, heights: Sequence[float], colours: list[str] | None = None, log_y: bool = False
) -> Spec:
    """Units of which only x is known, as ticks along the bottom of an axis with these `heights`."""
    low, high = (np.geomspace if log_y else np.linspace)(heights[0], heights[1], 201)[[1, 10]]
    trace = {"type": "scatter", "name": "Not sampled: x only", "hoverinfo": "skip"}
    if colours is not None:
        marker = {"symbol": "line-ns-open", "size": 12, "color": colours, "opacity": 0.6}
        return trace | {
            "mode": "markers",
            "x": x,
            "y": np.full(len(x), (low + high) / 2),
            "marker": marker,
        }
    # One broken line draws much faster than thousands of markers.
    places = np.unique(x)
    if len(places) > _RUG_TICKS:
        columns = ((places - places[0]) / np.ptp(places) * _RUG_TICKS).astype(int)
        # Evenly spaced ranks serve a logarithmic axis too.
        ranks = np.arange(0, len(places), 4 * len(places) // _RUG_TICKS)
        places = places[np.union1d(np.unique(columns, return_index=True)[1], ranks)]
    ticks = {"x": np.repeat(places, 3), "y": np.tile([low, high, np.nan], len(places))}
    return trace | ticks | {"mode": "lines", "line": {"color": NEUTRAL, "width": 0.6}}


def population_figure(population: Population, titles: Titles, logarithmic: bool = False) -> Figure:
    marker = {"size": 6, "opacity": 0.65}
    traces = domain_points(population, thinned(population.size), 0, marker, showlegend=True)
    layout: Spec = {
        "height": 430,
        "xaxis": axis(title_of(population.x_names[0], titles)),
        "yaxis": axis(title_of(population.y_name, titles)),
    }
    for name, values in (("xaxis", population.x[0]), ("yaxis", population.y)):
        if logarithmic and sits_in_a_corner(values):
            layout[name] |= log_axis(log_range(values))
    return figure(traces, layout)


def pilot_figure(stand_in: Population, titles: Titles, logarithmic: bool = False) -> Figure:
    """With any earlier sample on top, whose points have areas that grow with their weights."""
    drawn = population_figure(stand_in, titles, logarithmic)
    if not (stand_in.numeric_count and (pilot := stand_in.pilot)):
        return drawn
    for trace in drawn["data"]:
        trace["marker"] |= {"size": 3.5, "opacity": 0.25}
        trace["showlegend"] = False
    answers, shown = (
        replace(stand_in, x=pilot.x, y=pilot.y, codes=pilot.codes),
        thinned(len(pilot.y)),
    )
    sizes = (9 * np.sqrt(pilot.weights / pilot.weights.mean())).clip(6, 15)
    marker = {"line": {"width": 2}}
    for code, trace in enumerate(domain_points(answers, shown, 0, marker, showlegend=True)):
        trace["marker"]["symbol"] = f"{domain_marker(code)}-open"
        trace["marker"]["size"] = sizes[shown[pilot.codes[shown] == code]]
        drawn["data"].append(trace)
    return drawn


def problem_figure(population: Population, sample: Integers) -> Figure:
    """What is known beside what is wanted."""
    names = ["The register: x for all", "The sample: y and domain for a few", "Wanted: the means"]
    panels = Panels(names, 3, 250, shared_y=True)
    everyone, heights = thinned(population.size), padded(population.y, 0.1)
    for position in (0, 1):
        panels.add(position, rug(population.x[0, everyone], heights))
    for trace in domain_points(population, sample, 0, {"size": 9}):
        panels.add(1, trace)
    for trace in domain_points(population, everyone, 0, {"size": 4, "opacity": 0.2}):
        panels.add(2, trace)
        mean = [population.y[population.codes == int(trace["legendgroup"])].mean()] * 2
        line = {"color": trace["marker"]["color"], "width": 4}
        panels.add(2, {"x": padded(trace["x"]), "y": mean, "mode": "lines", "line": line})
    for position in range(3):
        panels.set_axes(position, {"range": padded(population.x[0])}, {"range": heights})
    panels.set_titles("Auxiliary variable x", "Study variable y")
    return panels.figure(showlegend=False, hovermode=False)
