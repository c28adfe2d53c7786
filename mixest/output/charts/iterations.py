"""EM as an animation that plays in the browser."""

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.article import regression_means
from mixest.output.charts import style
from mixest.output.charts.mixture import mixture_layout, moving_traces, still_traces
from mixest.output.charts.scene import Scene
from mixest.output.charts.style import Figure, Spec, axis

_MOST_FRAMES = 25


def iterations_figure(scene: Scene) -> Figure:
    """The mixture, beside each domain's estimate less its true mean and the likelihood."""
    batch, history = scene.batch, scene.fit.details.history
    means = [regression_means(batch.sample.moments, step, step.covariance)[0] for step in history]
    errors = np.array(means) - batch.targets.truth[batch.targets["domain_mean"]]
    errors[:, batch.sample.counts[0] == 0] = np.nan
    likelihood = scene.fit.log_likelihood.to_numpy()
    gains = likelihood - likelihood[0]
    # Most happens early, so a long run shows every early iteration and few of the late ones.
    shown = np.arange(len(history))
    if len(shown) > _MOST_FRAMES:
        shown = np.unique(np.geomspace(1, len(shown), _MOST_FRAMES).round().astype(int) - 1)
    frames: list[Spec] = [
        {"name": str(step), "data": [*moving_traces(scene, step), *_traces(errors, gains, step)]}
        for step in shown.tolist()
    ]
    steps = [-0.5, len(history) - 0.5]
    layout = mixture_layout(scene, right=0.6) | {
        "height": 540,
        "xaxis4": axis("Iteration", domain=[0.71, 1], anchor="y5", range=steps),
        "yaxis4": axis(
            "EM regression<br>less the true mean",
            anchor="x4",
            domain=[0.5, 1],
            range=style.padded(np.append(errors, 0), 0.1),
        ),
        "yaxis5": axis(
            "Gain in pseudo-<br>log-likelihood",
            anchor="x4",
            domain=[0, 0.42],
            range=style.padded(gains, 0.1),
        ),
        "shapes": [style.rule("y", 0, "x4", "y4")],
        **_controls([frame["name"] for frame in frames]),
    }
    ahead = [trace | {"opacity": 0.25} for trace in _traces(errors, gains, len(history) - 1)]
    return style.figure([*frames[0]["data"], *still_traces(scene), *ahead], layout, frames)


def _traces(errors: Floats, gains: Floats, step: int) -> list[Spec]:
    common = {"type": "scatter", "mode": "lines+markers", "xaxis": "x4", "showlegend": False}
    common |= {"hoverinfo": "x+y"}
    paths = [
        {
            "y": path[: step + 1],
            "yaxis": "y4",
            "marker": {"color": style.domain_colour(code), "symbol": style.domain_marker(code)},
        }
        for code, path in enumerate(errors.T)
    ]
    paths.append({"y": gains[: step + 1], "yaxis": "y5", "marker": {"color": style.NEUTRAL}})
    return [{**common, "x": np.arange(step + 1), **path} for path in paths]


def _controls(names: list[str]) -> Spec:
    def playing(milliseconds: int) -> Spec:
        frame = {"duration": milliseconds, "redraw": True}
        return {"frame": frame, "transition": {"duration": 0}, "mode": "immediate"}

    buttons = [
        {
            "label": "Play",
            "method": "animate",
            "args": [None, playing(600) | {"fromcurrent": True}],
        },
        {"label": "Pause", "method": "animate", "args": [[None], playing(0)]},
    ]
    steps = [{"label": name, "method": "animate", "args": [[name], playing(0)]} for name in names]
    place = {"y": 0, "yanchor": "top"}
    menu = {"type": "buttons", "direction": "right", "x": 0, "xanchor": "left", "pad": {"t": 62}}
    look = {"showactive": False, "bgcolor": "#E6EEF5", "font": {"color": "#1F2933"}}
    slider = {"x": 0.16, "len": 0.84, "pad": {"t": 58}, "currentvalue": {"visible": False}}
    return {
        "updatemenus": [{"buttons": buttons, **menu, **look, **place}],
        "sliders": [{"steps": steps, **slider, **place}],
    }
