"""One sample and its fitted mixture: the scatterplot, membership, and the frame's histogram."""

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.assisted.predictions import WorkingModel
from mixest.models.moments import regression_slopes
from mixest.output.charts import style
from mixest.output.charts.population import domain_points, rug, y_title
from mixest.output.charts.scene import GRID, Scene
from mixest.output.charts.style import Figure, Spec, axis, domain_colour

# An ellipse of this radius holds 90% of a bivariate normal distribution.
_RADIUS = np.sqrt(-2 * np.log(0.1))
_QUIET = {"type": "scatter", "mode": "lines", "showlegend": False, "hoverinfo": "skip"}


def mixture_figure(scene: Scene) -> Figure:
    return style.figure([*moving_traces(scene, -1), *still_traces(scene)], mixture_layout(scene))


def components_figure(scene: Scene) -> Figure:
    """The histogram and the components alone, for a survey."""
    traces = [_bars(scene), *_densities(scene, -1)]
    for trace in traces:
        trace.update(yaxis="y", showlegend=True)
    layout = {"height": 300, "xaxis": axis(scene.x_title), "yaxis": axis("Units in the frame")}
    return style.figure(traces, layout)


def mixture_layout(scene: Scene, right: float = 1.0) -> Spec:
    title = style.two_lines(y_title(scene.batch.frame, scene.titles, 56), 28)
    layout: Spec = {
        "height": 450,
        "bargap": 0.05,
        "xaxis": axis(scene.x_title, anchor="y3", domain=[0, right], range=style.padded(scene.x)),
        "yaxis": axis(title, domain=[0.39, 1], range=scene.heights),
        "yaxis2": axis(
            "Member-<br>ship", domain=[0.21, 0.35], range=[-0.06, 1.06], tickvals=[0, 1]
        ),
        "yaxis3": axis("Units", domain=[0, 0.17], range=[0, 1.25 * scene.histogram[0].max()]),
    }
    if scene.log_x:
        layout["xaxis"] |= style.log_axis(scene.edges[[0, -1]].tolist())
    if scene.log_y:
        layout["yaxis"] |= style.log_axis(scene.heights)
    if scene.batch.survey.scheme.clusters is not None:
        layout["height"] = 490
        layout["yaxis4"] = axis("Sampled<br>clusters", domain=[0.29, 0.52], tickvals=[])
        for name, ends in (("yaxis", [0.54, 1]), ("yaxis2", [0.16, 0.26]), ("yaxis3", [0, 0.13])):
            layout[name]["domain"] = ends
    return layout


def still_traces(scene: Scene) -> list[Spec]:
    marker = {"size": 11, "line": {"color": "white", "width": 1}}
    population, units = scene.batch.frame, scene.sampled
    sample = units[style.thinned(len(units))]
    points = domain_points(population, sample, scene.auxiliary, marker, showlegend=True)
    return [_bars(scene), *points, *_cluster_rows(scene, sample)]


def _cluster_rows(scene: Scene, units: Integers) -> list[Spec]:
    """A row for each sampled cluster, in order of its mean x, with its units along it."""
    clusters = scene.batch.survey.scheme.clusters
    if clusters is None:
        return []
    codes, x = np.unique(clusters.codes[units], return_inverse=True)[1], scene.x[units]
    middles = np.bincount(codes, x) / np.bincount(codes)
    rows = np.argsort(np.argsort(middles))[codes]
    lines = {
        "x": np.column_stack([x, middles[codes], x * np.nan]).ravel(),
        "y": np.repeat(rows, 3),
        "name": "Same cluster",
        "line": {"color": style.NEUTRAL, "width": 1},
    }
    colours = [domain_colour(code) for code in scene.batch.frame.codes[units].tolist()]
    dots = {"x": x, "y": rows, "mode": "markers", "marker": {"size": 4, "color": colours}}
    return [_QUIET | each | {"yaxis": "y4"} for each in (lines, dots)]


def moving_traces(scene: Scene, iteration: int) -> list[Spec]:
    """All that changes from one iteration to the next."""
    population = scene.everything
    if len(population.x) == 1:
        places, posterior = scene.grid, scene.posterior_at(scene.grid[None], iteration)
        shading = [_background(scene, posterior), *_unsampled(scene, None)]
    else:
        own = scene.posterior_at(population.x[:, scene.others], iteration)
        (places, posterior), shading = _binned(scene, own), _unsampled(scene, own)
    curves = [
        {**_QUIET, "x": places, "y": row, "yaxis": "y2", "line": _line(code)}
        for code, row in enumerate(posterior)
    ]
    lines = _lines(scene, scene.assisted) if scene.assisted else _outlines(scene, iteration)
    return [*shading, *lines, *curves, *_densities(scene, iteration)]


def _line(code: int, width: float = 2.5) -> Spec:
    return {"color": domain_colour(code), "width": width}


def _bars(scene: Scene) -> Spec:
    counts, edges = scene.histogram
    return {
        "type": "bar",
        "x": style.middles(edges),
        "y": counts,
        "width": 0.95 * np.diff(edges),
        "yaxis": "y3",
        "name": "Frame",
        "showlegend": False,
        "marker": {"color": style.faded(style.NEUTRAL, 0.4), "line": {"width": 0}},
    }


def _background(scene: Scene, posterior: Floats) -> Spec:
    """One strip of colour for each place on the grid."""
    stops = np.linspace(0, 1, GRID).tolist()
    return {
        "type": "heatmap",
        "x": scene.edges,
        "y": scene.heights,
        "z": [stops],
        "colorscale": [*map(list, zip(stops, style.blended(posterior, 0.17), strict=True))],
        "showscale": False,
        "hoverinfo": "skip",
    }


def _unsampled(scene: Scene, posterior: Floats | None) -> list[Spec]:
    population, others = scene.batch.frame, scene.others
    colours = None if posterior is None else np.array(style.blended(posterior, 1))
    if not scene.truth:
        shades = None if colours is None else colours.tolist()
        return [rug(scene.x[others], scene.heights, shades, scene.log_y)]
    marker = {"size": 5, "opacity": 0.5}
    traces = domain_points(population, others, scene.auxiliary, marker, showlegend=False)
    if colours is not None:
        for code, trace in enumerate(traces):
            trace["marker"]["color"] = colours[population.codes[others] == code].tolist()
    return traces


def _binned(scene: Scene, posterior: Floats) -> tuple[Floats, Floats]:
    """With several auxiliaries there is no one curve, so the units' posteriors are averaged."""
    x, edges = scene.x[scene.others], scene.histogram[1]
    counts = np.histogram(x, edges)[0]
    sums = np.array([np.histogram(x, edges, weights=row)[0] for row in posterior])
    return style.middles(edges)[counts > 0], divide(sums, counts)[:, counts > 0]


def _lines(scene: Scene, model: WorkingModel) -> list[Spec]:
    """Each domain's line over its sampled range. Any other auxiliary moves as it does there."""
    lines, sample, row = model.regression.mean, model.sample, scene.auxiliary
    scaling, sampled, traces = sample.records.standardised, sample.moments, []
    for code in np.flatnonzero(sampled.weight[0]).tolist():
        own, mean = sample.x[0, row, sample.members[0, code]], sampled.mean[0, code]
        # Many points, since a line is a curve on logarithmic axes.
        steps = np.linspace(0, 1, 40 if scene.logarithmic else 2) ** 4
        ends, covariance = own.min() + steps * np.ptp(own), sampled.covariance[0, code, row]
        x = mean[:-1] + np.outer(ends - mean[row], divide(covariance[:-1], covariance[row], 0.0))
        y = mean[-1] + lines.offset[0, code] + x @ lines.slopes[0, code, : x.shape[1]]
        places = scaling.centre[row] + scaling.scale[row] * ends
        traces.append({**_QUIET, "x": places, "y": y, "line": _line(code, 2)})
    return traces


def _outlines(scene: Scene, iteration: int) -> list[Spec]:
    """Each domain's line, and the ellipse of its component with y scattered round that line."""
    sampled, scaling = scene.batch.sample.moments, scene.batch.frame.standardised
    fitted, row = scene.fit.details.history[iteration], scene.auxiliary
    angles, traces = np.linspace(0, 2 * np.pi, 61), []
    for code in np.flatnonzero(sampled.weight[0]).tolist():
        own, covariance = sampled.covariance[0, code], fitted.covariance[0, code]
        slopes = regression_slopes(own[:-1, :-1], own[-1, :-1])
        mean = fitted.mean[0, code]
        level = sampled.mean[0, code, -1] + slopes @ (mean - sampled.mean[0, code, :-1])
        spread = np.sqrt(max(covariance[row, row], 0))
        rise = float(divide(covariance[row] @ slopes, spread, fill=0.0))
        variance = own[-1, -1] - slopes @ own[-1, :-1] + slopes @ covariance @ slopes
        along = _RADIUS * np.append(np.cos(angles), [np.nan, -1.25, 1.25])
        across = _RADIUS * np.append(np.sin(angles), [np.nan, 0, 0])
        x = scaling.centre[row] + scaling.scale[row] * (mean[row] + spread * along)
        y = level + rise * along + np.sqrt(max(variance - rise**2, 0)) * across
        traces.append({**_QUIET, "x": x, "y": y, "line": _line(code, 2)})
    return traces


def _densities(scene: Scene, iteration: int) -> list[Spec]:
    """The units that each component puts into a bar's width."""
    population, fitted = scene.batch.frame, scene.fit.details.history[iteration]
    edges = np.tile(population.x[:, :1], GRID + 1)
    edges[scene.auxiliary] = scene.edges
    family = scene.fit.details.family
    points = family.scale.points(edges)[scene.auxiliary]
    scale = population.size * GRID / len(scene.histogram[0])
    masses = np.diff(family.distribution(fitted, scene.auxiliary, points), axis=0).T * scale
    return [
        {**_QUIET, "x": scene.grid, "y": mass, "yaxis": "y3", "line": _line(code), "name": name}
        for code, (mass, name) in enumerate(
            zip(masses, map(style.text, population.labels), strict=True)
        )
    ]
