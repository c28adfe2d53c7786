"""What a panel draws besides its units: an estimator's line or curves, chances, and clusters."""

from collections.abc import Sequence

import numpy as np

from mixest.arrays import Floats, divide
from mixest.data.population import Population
from mixest.estimators.article import article_fit
from mixest.estimators.assisted.mixture import assisted_fit
from mixest.estimators.batch import Batch
from mixest.teaching.packing import MOST_LABELS, Axis, Content, packed
from mixest.teaching.scenarios import PanelRun

BARS, _POINTS, _STEPS = 40, 80, 40
# The tallest bar leaves this much room for a curve above it.
_HEADROOM = 1.25
# Chances that differ less than this along x are not worth a picture.
_UNEQUAL = 1.5


def _is_plain(run: PanelRun) -> bool:
    """Whether one axis of x tells all that the estimator goes by."""
    population = run.simulation.population
    single = len(population.x) == population.numeric_count == 1
    return single and not (population.stand_ins or run.simulation.request.mechanism)


def line_content(run: PanelRun, across: Axis, up: Axis) -> Content:
    """Each sample's line, where the estimate of the mean is its height at the register's mean x."""
    name, population = run.panel.estimator, run.simulation.population
    linear = name in ("greg", "ratio") and not run.simulation.request.method.bounds
    if not (linear and run.target.name == "mean" and _is_plain(run)):
        return {}

    def slopes_of(batch: Batch) -> list:
        x, y = (values[batch.sample.units] for values in (population.x[0], population.y))
        weights = divide(batch.sample.weights, batch.sample.weights.sum(axis=1, keepdims=True))
        if name == "ratio":
            return list(divide((weights * y).sum(axis=1), (weights * x).sum(axis=1)))
        gaps = x - (weights * x).sum(axis=1, keepdims=True)
        return list(divide((weights * gaps * y).sum(axis=1), (weights * gaps**2).sum(axis=1)))

    mean, slopes = population.x[0].mean(), np.array(run.samples.gathered(slopes_of))
    ends = run.distribution.values[:, None] + np.outer(
        slopes, np.array([across.low, across.high]) - mean
    )
    heights = packed(up.parts(ends).clip(-1e30, 1e30), "Float32Array")
    return {"line": {"mean": float(across.parts(mean)), "packed": {"ends": heights}}}


def curves_content(run: PanelRun, across: Axis) -> Content:
    """Each sample's fitted components, on the scale of each domain's own histogram of x."""
    name, population = run.panel.estimator, run.simulation.population
    divided = 1 < population.domain_count <= MOST_LABELS and not population.domain_known
    if not (name.startswith("em_") and divided and _is_plain(run)):
        return {}
    bars, edges = (
        _domain_bars(population, across),
        np.linspace(across.low, across.high, _POINTS + 1),
    )

    def curves_of(batch: Batch) -> list:
        fits = batch.once(assisted_fit if name == "em_assisted" else article_fit)
        points = fits.family.scale.points(edges[None])[0]
        return [
            np.diff(fits.family.distribution(fits.components.rows(np.array([row])), 0, points).T)
            for row in range(len(fits.converged))
        ]

    top = _HEADROOM * bars.max()
    curves = np.nan_to_num(np.array(run.samples.gathered(curves_of)) * _POINTS / BARS / top)
    heights = packed(np.rint(255 * curves.clip(0, 1)), "Uint8Array")
    shown = {"bars": (bars / top).round(3).tolist(), "points": _POINTS}
    return {"curves": shown | {"packed": {"heights": heights}}}


def _domain_bars(population: Population, across: Axis) -> Floats:
    """Each domain's units (H, bars), as parts of the whole population."""
    bins, count = _bins(across, population.x[0], BARS), population.domain_count
    counts = np.bincount(population.codes.astype(int) * BARS + bins, minlength=count * BARS)
    return counts.reshape(count, BARS) / population.size


def chances_content(runs: Sequence[PanelRun], axes: Sequence[Axis]) -> list[Content]:
    """The mean chance of selection along x. If one panel's varies, both show theirs."""
    chances = []
    for run, across in zip(runs, axes, strict=True):
        (scenario,) = run.samples.experiment.scenarios
        own = np.mean([each.scheme.probabilities for each in scenario.surveys], axis=0)
        bins = _bins(across, run.simulation.population.x[0], _STEPS)
        chances.append(divide(np.bincount(bins, own, _STEPS), np.bincount(bins, minlength=_STEPS)))
    if not any(np.nanmax(each) > _UNEQUAL * np.nanmin(each) for each in chances):
        return [{} for _ in runs]
    most = float(np.nanmax(chances))
    return [
        {
            "chances": {
                "most": f"{most:.0%}",
                "parts": np.nan_to_num(each / most, nan=-1).round(3).tolist(),
            }
        }
        for each in chances
    ]


def cluster_places(run: PanelRun) -> Floats | None:
    """Each unit's place (N) from 0 to 1: its cluster's, in the order of the clusters' mean y."""
    (scenario,) = run.samples.experiment.scenarios
    if (clusters := scenario.survey.scheme.clusters) is None:
        return None
    codes = np.unique(clusters.codes, return_inverse=True)[1]
    sizes = np.bincount(codes)
    order = np.argsort(np.bincount(codes, run.simulation.population.y) / sizes, kind="stable")
    middles = np.empty(len(sizes))
    middles[order] = np.cumsum(sizes[order]) - sizes[order] / 2
    return middles[codes] / len(codes)


def _bins(axis: Axis, values: Floats, count: int) -> np.ndarray:
    return (axis.parts(values) * count).astype(int).clip(0, count - 1)
