"""The figures that a lesson's text may cite, and the claims that it makes about them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mixest import wording
from mixest.analyses.compare.summary import SamplingDistribution
from mixest.arrays import Floats, divide
from mixest.checks import look_up
from mixest.errors import MixestError
from mixest.teaching.scenarios import PanelRun

_COUNTS = ("n", "units", "samples", "iterations")
_PARTS = ("coverage", "missed", "missed_low", "below", "confidence", "bias_ratio", "first_move")
_CITED = re.compile(r"\{(\w+\.\w+)\}")
_MISTYPED = re.compile(r"\{\s*(before|after|times|percent|fit)\s*\.[^{}]*\}?")
# With fewer samples than this, their own spread says too little about the noise.
_LEAST_SAMPLES = 30


def panel_figures(run: PanelRun, own: SamplingDistribution) -> dict[str, float]:
    """From the samples that the panel shows."""
    simulation, truth = run.simulation, run.truth
    values, widths = own.values, own.above - own.below
    values, given = values[~np.isnan(values)], ~np.isnan(widths)
    if not len(values):
        raise MixestError("Its samples give no estimate. Raise the sample size.")
    rmse, bias = np.sqrt(np.mean((values - truth) ** 2)), values.mean() - truth
    missed = divide(own.missed.sum(), given.sum())
    figures: dict[str, Any] = {
        "n": run.panel.size,
        "units": simulation.population.size,
        "samples": run.count,
        "truth": truth,
    }
    figures |= {"centre": values.mean(), "spread": values.std(), "rmse": rmse, "bias": abs(bias)}
    figures |= {"bias_ratio": divide(abs(bias), rmse), "below": np.mean(values < truth)}
    figures |= {"coverage": 1 - missed, "missed": missed, "confidence": simulation.confidence}
    figures["missed_low"] = divide(np.sum(own.above < 0), own.missed.sum())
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
        if not np.isfinite(value):
            raise MixestError(
                f"It cites {found[0]}, but these samples give no such figure. Cite another."
            )
        if side == "times":
            return wording.number(value, 2)
        if side == "percent" or name in _PARTS:
            return f"{value:.0%}"
        if name in ("truth", "centre"):
            return wording.number(value)
        return f"{value:,.0f}" if name in _COUNTS else wording.number(value, 2)

    result = _CITED.sub(written, " ".join(str(text).split()))
    if found := _MISTYPED.search(result):
        raise MixestError(
            f"It has {wording.quoted(found[0], 30)}, which is no figure. "
            "Write one as {after.rmse}."
        )
    return result


def noise_remark(
    explanation: str,
    runs: Sequence[PanelRun],
    shown: Sequence[SamplingDistribution],
    figures: Mapping[str, float],
) -> str:
    """Where two figures that the explanation sets side by side differ only by chance."""
    cited = set(_CITED.findall(explanation))
    before, after = (_terms(own, run.truth) for run, own in zip(runs, shown, strict=True))
    for name in before:
        pair = [f"before.{name}", f"after.{name}"]
        compared = {*pair} <= cited or {f"times.{name}", f"percent.{name}"} & cited
        if compared and _within_noise(before[name], after[name]):
            first, second = (filled(f"{{{each}}}", figures) for each in pair)
            if first != second:
                return (
                    f"The gap between {first} and {second} is only noise: with other samples it "
                    "could go the other way."
                )
    return ""


def _terms(own: SamplingDistribution, truth: float) -> dict[str, Floats]:
    """For each figure, the values whose mean over the samples decides it."""
    errors, missed = own.values - truth, np.where(np.isnan(own.below), np.nan, own.missed)
    return {
        "rmse": errors**2,
        "spread": (errors - np.nanmean(errors)) ** 2,
        "centre": own.values,
        "bias": errors * np.sign(np.nanmean(errors)),
        "coverage": missed,
        "missed": missed,
        "width": own.above - own.below,
    }


def _within_noise(before: Floats, after: Floats) -> bool:
    """Within two Monte Carlo errors. Pairing the samples allows for their being the same ones."""
    parts = [after - before] if len(before) == len(after) else [after, -before]
    parts = [each[~np.isnan(each)] for each in parts]
    if min(map(len, parts)) < _LEAST_SAMPLES:
        return False
    variance = sum(each.var(ddof=1) / len(each) for each in parts)
    return bool(sum(each.mean() for each in parts) ** 2 < 4 * variance)


def require_claims(claims: Mapping[str, Any], figures: Mapping[str, float]) -> None:
    """A lesson whose words have ceased to be true is not shown."""
    for name, ends in claims.items():
        if not ends[0] <= (value := look_up(figures, name, "figure")) <= ends[1]:
            raise MixestError(
                f"It claims that {name} lies from {ends[0]:g} to {ends[1]:g}, but it is "
                f"{value:.3g}. Change the scenario, or the claim and its words."
            )
