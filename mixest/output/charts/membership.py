"""A map of posterior membership over two auxiliaries, with the frame's units and the sample."""

import numpy as np

from mixest.arrays import Floats
from mixest.models.logit import with_intercept
from mixest.models.mixture.scale import Scale, log_scale
from mixest.output.charts import style
from mixest.output.charts.population import domain_points, title_of
from mixest.output.charts.scene import Scene
from mixest.output.charts.style import Figure, Spec, axis, domain_colour

_CELLS = 60


def membership_figure(scene: Scene, upright: int) -> Figure:
    """The scene's auxiliary runs across, and the `upright` one up. A skewed one has a log axis."""
    population, rows = scene.everything, [scene.auxiliary, upright]
    scale = log_scale(population, only_skewed=True)
    logged = (scale.logged & (scale.shifts == 0))[rows].tolist()
    ranges = [
        style.padded(np.log10(population.x[row]) if log else population.x[row], 0.03)
        for row, log in zip(rows, logged, strict=True)
    ]
    across, up = (
        (np.logspace if log else np.linspace)(low, high, _CELLS)
        for (low, high), log in zip(ranges, logged, strict=True)
    )
    posterior = scene.posterior_at(
        _completed(scene, scale, rows, np.array(np.meshgrid(across, up)).reshape(2, -1))
    )
    shading = [
        {
            "type": "heatmap",
            **{"x": across, "y": up, "z": own.reshape(_CELLS, _CELLS).round(2).tolist()},
            "colorscale": [
                [0, style.faded(domain_colour(code), 0)],
                [1, style.faded(domain_colour(code), 0.3)],
            ],
            **{"zmin": 0, "zmax": 1, "zsmooth": "best", "showscale": False, "hoverinfo": "skip"},
        }
        for code, own in enumerate(posterior)
    ]
    sample = scene.sampled[style.thinned(len(scene.sampled))]
    marker = {"size": 11, "line": {"color": "white", "width": 1}}
    points = domain_points(population, sample, scene.auxiliary, marker, upright, showlegend=True)
    layout: Spec = {"height": 500}
    for name, row, ends, log in zip(("xaxis", "yaxis"), rows, ranges, logged, strict=True):
        look = style.LOG_SCALE if log else {}
        title = title_of(population.x_names[row], scene.titles)
        layout[name] = axis(title, range=ends, showgrid=False, **look)
    return style.figure([*shading, _unsampled(scene, upright), *points], layout)


def _unsampled(scene: Scene, upright: int) -> Spec:
    x = scene.everything.x[:, scene.others]
    colours = style.blended(scene.posterior_at(x), 1)
    if scene.truth:
        colours = [*map(domain_colour, scene.everything.codes[scene.others].tolist())]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": x[scene.auxiliary],
        "y": x[upright],
        "name": "Not sampled",
        "marker": {"size": 4, "color": colours, "opacity": 0.6},
        "hoverinfo": "skip",
    }


def _completed(scene: Scene, scale: Scale, rows: list[int], grid: Floats) -> Floats:
    """All auxiliaries (q, M) on the `grid` (2, M): the others as the frame predicts them."""
    x = scene.everything.x
    known = scale.frame.values[:, style.thinned(x.shape[1])]
    completed = np.tile(x[:, :1], grid.shape[1])
    completed[rows] = grid
    given = scale.points(completed)[rows].clip(
        known[rows].min(1)[:, None], known[rows].max(1)[:, None]
    )
    slopes = np.linalg.lstsq(with_intercept(known[None, rows])[0].T, known.T)[0]
    predicted = scale.values(slopes.T @ with_intercept(given[None])[0])
    completed = predicted.clip(x.min(axis=1, keepdims=True), x.max(axis=1, keepdims=True))
    completed[rows] = grid
    return completed
