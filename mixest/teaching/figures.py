"""The figures that a lesson's text may cite, and the claims that it makes about them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from mixest import wording
from mixest.arrays import divide
from mixest.checks import look_up
from mixest.errors import MixestError
from mixest.teaching.scenarios import PanelRun

_COUNTS = ("n", "units", "samples", "iterations")
_PARTS = ("coverage", "missed", "missed_low", "below", "confidence", "bias_ratio", "first_move")


def panel_figures(run: PanelRun, count: int) -> dict[str, float]:
    """From the `count` samples that the panel shows."""
    simulation, truth = run.simulation, run.simulation.truth(run.target)
    ((design, size),) = simulation.outcomes
    own = look_up(simulation.distributions(design, size, run.target), run.estimator, "estimator")
    values, widths = own.values[:count], (own.above - own.below)[:count]
    values, given = values[~np.isnan(values)], ~np.isnan(widths)
    if not len(values):
        raise MixestError("Its samples give no estimate. Raise the sample size.")
    rmse, bias = np.sqrt(np.mean((values - truth) ** 2)), values.mean() - truth
    missed = divide(own.missed[:count].sum(), given.sum())
    figures: dict[str, Any] = {
        "n": size,
        "units": simulation.population.size,
        "samples": count,
        "truth": truth,
    }
    figures |= {"centre": values.mean(), "spread": values.std(), "rmse": rmse, "bias": abs(bias)}
    figures |= {"bias_ratio": divide(abs(bias), rmse), "below": np.mean(values < truth)}
    figures |= {"coverage": 1 - missed, "missed": missed, "confidence": simulation.confidence}
    figures["missed_low"] = divide(np.sum(own.above[:count] < 0), own.missed[:count].sum())
    figures["width"] = divide(widths[given].sum(), given.sum())
    return {name: float(value) for name, value in figures.items()}


def step_figures(before: Mapping[str, float], after: Mapping[str, float]) -> dict[str, float]:
    """`percent` and `times` are both after over before, and differ in how they are written."""
    ratios = {name: float(divide(after[name], before[name])) for name in after}
    groups = {"before": before, "after": after, "percent": ratios, "times": ratios}
    return {f"{side}.{name}": value for side, own in groups.items() for name, value in own.items()}


def filled(text: object, figures: Mapping[str, float]) -> str:
    def written(found: re.Match) -> str:
        value, (side, _, name) = look_up(figures, found[1], "figure"), found[1].partition(".")
        if side == "times":
            return wording.number(value, 2)
        if side == "percent" or name in _PARTS:
            return f"{value:.0%}"
        if name in ("truth", "centre"):
            return wording.number(value)
        return f"{value:,.0f}" if name in _COUNTS else wording.number(value, 2)

    return re.sub(r"\{(\w+\.\w+)\}", written, " ".join(str(text).split()))


def require_claims(claims: Mapping[str, Any], figures: Mapping[str, float]) -> None:
    """A lesson whose words have ceased to be true is not shown."""
    for name, ends in claims.items():
        numbers = isinstance(ends, list) and all(type(end) in (int, float) for end in ends)
        if not numbers or len(ends) != 2:
            raise MixestError('A claim is a quoted figure and its range: "times.rmse" = [0, 1].')
        if not ends[0] <= (value := look_up(figures, name, "figure")) <= ends[1]:
            raise MixestError(
                f"It claims that {name} lies from {ends[0]:g} to {ends[1]:g}, but it is "
                f"{value:.3g}. Change the scenario, or the claim and its words."
            )
