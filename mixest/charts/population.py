"""A population's units as a scatterplot."""

from collections.abc import Mapping

import numpy as np
from plotly.graph_objects import Figure

from mixest.arrays import Integers
from mixest.charts.panels import Panels
from mixest.charts.style import (
    NEUTRAL,
    Spec,
    axis,
    domain_colour,
    domain_marker,
    figure,
    padded,
    text,
    thinned,
)
from mixest.data.population import Population

# Puts column names into words.
Titles = Mapping[str, str]


def title_of(name: str, titles: Titles, longest: int = 60) -> str:
    return text(titles.get(name, name), longest)


def domain_points(
    population: Population, units: Integers, auxiliary: int, marker: Spec, **options: object
) -> list[Spec]:
    """A trace for each domain, with its own colour and marker."""
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": population.x[auxiliary, own],
            "y": population.y[own],
            "name": text(label, 30),
            "legendgroup": str(code),
            "marker": {"color": domain_colour(code), "symbol": domain_marker(code), **marker},
            **options,
        }
        for code, label in enumerate(population.labels)
        for own in [units[population.codes[units] == code]]
    ]


def rug(x: np.ndarray, height: float, colour: str | list[str] = NEUTRAL) -> Spec:
    """Units of which only x is known."""
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x,
        "y": np.full(len(x), height),
        "name": "Not sampled: x only",
        "hoverinfo": "x",
        "marker": {"symbol": "line-ns-open", "size": 12, "color": colour, "opacity": 0.6},
    }


def population_figure(population: Population, titles: Titles) -> Figure:
    marker = {"size": 6, "opacity": 0.65}
    traces = domain_points(population, thinned(population.size), 0, marker, showlegend=True)
    layout = {
        "height": 430,
        "xaxis": axis(title_of(population.x_names[0], titles)),
        "yaxis": axis(title_of(population.y_name, titles)),
    }
    return figure(traces, layout)


def problem_figure(population: Population, sample: Integers) -> Figure:
    """What is known beside what is wanted."""
    names = ["The register: x for all", "The sample: y and domain for a few", "Wanted: the means"]
    panels = Panels(names, 3, 250, shared_y=True)
    everyone, heights = thinned(population.size), padded(population.y, 0.1)
    for position in (0, 1):
        panels.add(position, rug(population.x[0, everyone], padded(population.y)[0]))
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
