"""EM as an animation that plays in the browser."""

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.article import regression_means
from mixest.output.charts import style
from mixest.output.charts.mixture import mixture_layout, moving_traces, still_traces
from mixest.output.charts.scene import Scene
from mixest.output.charts.style import Figure, Spec, axis

_MOST_FRAMES = 25
# On a phone the two paths go below the mixture.
_NARROW = {
    "height": 800,
    "xaxis": {"domain": [0, 1]},
    "xaxis4": {"domain": [0, 1]},
    **{
        f"yaxis{number}": {"domain": ends}
        for number, ends in {
            "": [0.69, 1],
            2: [0.6, 0.67],
            3: [0.49, 0.58],
            4: [0.21, 0.39],
            5: [0, 0.18],
        }.items()
    },
}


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
        "height": 450,
        "xaxis4": axis("Iteration", domain=[0.71, 1], anchor="y5", range=steps),
        "yaxis4": axis(
            batch.frame.worded("EM regression<br>less the true mean"),
            anchor="x4",
            domain=[0.5, 1],
            range=style.padded(np.append(errors, 0), 0.1),
        ),
        "yaxis5": axis(
            "How much better<br>the mixture fits",
            anchor="x4",
            domain=[0, 0.42],
            range=style.padded(gains, 0.1),
        ),
        "shapes": [style.rule("y", 0, "x4", "y4")],
        "meta": {"narrow": _NARROW},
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
