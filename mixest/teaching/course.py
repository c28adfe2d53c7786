"""Work a lesson out: its samples, the figures in its text, and whether its claims hold."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mixest.errors import MixestError
from mixest.teaching import figures
from mixest.teaching.iterations import iterations_content
from mixest.teaching.lessons import Lesson
from mixest.teaching.packing import (
    Axis,
    Content,
    DrawnUnits,
    estimates_content,
    is_proportion,
    population_content,
)
from mixest.teaching.scenarios import PanelRun, panel_run, plain_mean
from mixest.wording import quoted

_KEY = "Large points are the sample. The dashed line is the truth."
_INTERVALS_KEY = " A red interval misses it."
_NONRESPONSE_KEY = " Rings did not answer."
_PLAIN_COLOUR = "#D99A00"
_FIT_KEY = "Bars are the register, and dots the sample. Dashed lines are the domains' true means."


def playable(lesson: Lesson) -> Content:
    """With a version of every step for each of its sample sizes."""
    drawings, columns = _Drawings(), []
    for number, step in enumerate(lesson.steps, start=1):
        try:
            columns.append(_versions(lesson, step, drawings))
        except (ValueError, TypeError) as error:
            raise MixestError(
                f"Step {number} of the lesson {quoted(lesson.title)} fails. {error}"
            ) from None
    versions = [
        {"size": size, "steps": list(steps)}
        for size, steps in sorted(zip(lesson.sizes, zip(*columns, strict=True), strict=True))
    ]
    chosen = sorted(lesson.sizes).index(lesson.sizes[0])
    return {"title": lesson.title, "versions": versions, "chosen": chosen, **drawings.content()}


@dataclass
class _Drawings:
    """The populations and samples of a lesson, each once."""

    runs: dict[str, PanelRun] = field(default_factory=dict)

    def place(self, run: PanelRun) -> int:
        self.runs.setdefault(run.samples_key, run)
        return list(self.runs).index(run.samples_key)

    def content(self) -> Content:
        populations: list[Content] = []
        contents = {}
        for key in dict.fromkeys(run.population_key for run in self.runs.values()):
            own = [run for run in self.runs.values() if run.population_key == key]
            drawn = [
                DrawnUnits.of(run.simulation, run.simulation.request.replications) for run in own
            ]
            population, titles = own[0].simulation.population, own[0].titles
            roles = ((population.x[0], population.x_names[0]), (population.y, population.y_name))
            across, up = (Axis.spanning(values, titles.get(name, name)) for values, name in roles)
            shown, order = population_content(population, drawn, across, up)
            for run, units in zip(own, drawn, strict=True):
                contents[run.samples_key] = {"population": len(populations), **units.content(order)}
            populations.append(shown)
        return {"populations": populations, "runs": [contents[key] for key in self.runs]}


def _versions(lesson: Lesson, step: dict[str, Any], drawings: _Drawings) -> list[Content]:
    scenario, sides = lesson.scenario | step.get("scenario", {}), (step["before"], step["after"])
    if "start" in step:
        fits = [iterations_content(scenario, size, step["start"]) for size in lesson.sizes]
        return [_worded(step, {"fit": fit, "note": _FIT_KEY}, [{}, {}], own) for fit, own in fits]
    pairs = [[panel_run(scenario | side, size) for side in sides] for size in lesson.sizes]
    axis, versions = _common_axis([run for pair in pairs for run in pair]), []
    for pair in pairs:
        panels, found = [], []
        for run, side in zip(pair, sides, strict=True):
            total = run.simulation.request.replications
            count, truth = (
                min(max(int(side.get("shown", total)), 1), total),
                run.simulation.truth(run.target),
            )
            found.append(figures.panel_figures(run, count))
            estimates = estimates_content(run.simulation, run.target, axis, total)[run.estimator]
            estimates |= {"colour": _PLAIN_COLOUR} if run.estimator == plain_mean.__name__ else {}
            panel = {
                "run": drawings.place(run),
                "truth": float(axis.parts(truth)),
                "samples": count,
            }
            panels.append(panel | {"estimates": estimates})
        note = _KEY + _INTERVALS_KEY * step.get("intervals", False)
        note += _NONRESPONSE_KEY * any(run.simulation.request.mechanism for run in pair)
        shown = {"axis": axis.content(), "intervals": step.get("intervals", False), "note": note}
        versions.append(_worded(step, shown, panels, figures.step_figures(*found)))
    return versions


def _worded(
    step: dict[str, Any], shown: Content, panels: list[Content], found: dict[str, float]
) -> Content:
    figures.require_claims(step.get("claims", {}), found)
    labels = (figures.filled(step[side]["label"], found) for side in ("before", "after"))
    return {
        **{
            name: figures.filled(step[name], found)
            for name in ("title", "text", "question", "explanation")
        },
        "answers": [figures.filled(answer, found) for answer in step["answers"]],
        "right": step["answers"].index(step["right"]),
        "panels": [panel | {"label": label} for panel, label in zip(panels, labels, strict=True)],
        **shown,
    }


def _common_axis(runs: list[PanelRun]) -> Axis:
    """It holds all but the most extreme estimates of every panel, at every sample size."""
    ends = []
    for run in runs:
        ((design, size),) = run.simulation.outcomes
        own = run.simulation.distributions(design, size, run.target).get(run.estimator)
        values = np.append([] if own is None else own.values, run.simulation.truth(run.target))
        ends += [values[-1], *np.nanquantile(values, [0.005, 0.995])]
    first, spanning = runs[0], Axis.spanning(np.array(ends), "")
    room, targets = (spanning.high - spanning.low) / 12, first.simulation.targets
    per_cent = is_proportion(first.target, targets)
    title = f"Estimate of {targets.words(first.target)}"
    return Axis(spanning.low - room, spanning.high + room, title, per_cent=per_cent)
