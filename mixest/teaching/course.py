"""Work a lesson out: its samples, the figures in its text, and whether its claims hold."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from mixest.errors import MixestError
from mixest.teaching import figures
from mixest.teaching.effects import require_effects
from mixest.teaching.entries import WORDS
from mixest.teaching.iterations import iterations_content
from mixest.teaching.lessons import SIDES, Lesson
from mixest.teaching.packing import Axis, Content, estimates_content, is_proportion
from mixest.teaching.pictures import Pictures
from mixest.teaching.populations import LessonPopulation, population_of
from mixest.teaching.samples import ShownSamples
from mixest.teaching.scenarios import Panel, PanelRun, plain_mean
from mixest.teaching.typical import first_samples
from mixest.wording import quoted

_KEY = " The dashed line is the truth."
_INTERVALS_KEY = " All the intervals are stacked in order, and red ones miss it."
_NONRESPONSE_KEY = " Rings did not answer."
_PLAIN_COLOUR = "#D99A00"
_FIT_KEY = "Bars are the register, and dots the sample. Dashed lines are the domains' true means."
# Beyond these, a phone takes too long to load a lesson, or to draw one moment of it.
_MOST_BYTES, _MOST_SAMPLES = 20_000_000, 20_000


def playable(lesson: Lesson) -> Content:
    """With a version of every step for each of its sample sizes."""
    sizes, sources = sorted(lesson.sizes), _sources(lesson)
    panels = [
        [
            {side: Panel(lesson.scenario_of(step, side), size, own[side]) for side in SIDES}
            for size in sizes
        ]
        for step, own in zip(lesson.steps, sources, strict=True)
    ]
    require_effects(lesson, [own[0] for own in panels])
    _require_small(lesson, _foreseen_bytes(lesson, panels))
    pictures, columns = Pictures(), []
    simulated: dict[str, ShownSamples] = {}
    for number, (step, pairs) in enumerate(zip(lesson.steps, panels, strict=True), start=1):
        with _naming(lesson, number):
            if "start" in step:
                columns.append([_of_iterations(step, pair["before"]) for pair in pairs])
                continue
            runs = [[_run(each, simulated) for each in pair.values()] for pair in pairs]
            axis = _common_axis([run for pair in runs for run in pair])
            columns.append([_of_samples(step, pair, axis, pictures) for pair in runs])
    versions = zip(sizes, zip(*columns, strict=True), strict=True)
    doubts = (doubt for own in sources for each in own.values() for doubt in each.warnings)
    content = {
        "title": lesson.title,
        "versions": [{"size": size, "steps": list(steps)} for size, steps in versions],
        "chosen": sizes.index(lesson.sizes[0]),
        "files": lesson.files,
        "warnings": list(dict.fromkeys(doubts)),
        **pictures.content(),
    }
    _require_small(lesson, len(json.dumps(content)))
    return content


@contextmanager
def _naming(lesson: Lesson, number: int) -> Iterator[None]:
    try:
        yield
    except MixestError as error:
        raise MixestError(f"Step {number} of {quoted(lesson.path.name)} fails. {error}") from None


def _sources(lesson: Lesson) -> list[dict[str, LessonPopulation]]:
    """The population of each step's two panels. Each is read or made once."""
    known: dict[str, LessonPopulation] = {}

    def source(scenario: dict[str, Any]) -> LessonPopulation:
        if (key := repr([scenario["population"], scenario.get("reading")])) not in known:
            known[key] = population_of(scenario, lesson.path.parent)
        return known[key]

    sources = []
    for number, step in enumerate(lesson.steps, start=1):
        with _naming(lesson, number):
            sources.append({side: source(lesson.scenario_of(step, side)) for side in SIDES})
    return sources


def _foreseen_bytes(lesson: Lesson, panels: list[list[dict[str, Panel]]]) -> float:
    """The least that the encoded samples will take, so that a refusal need not wait for them."""
    units = {}
    for number, (step, pairs) in enumerate(zip(lesson.steps, panels, strict=True), start=1):
        for panel in (each for pair in pairs for each in pair.values() if "start" not in step):
            if (count := panel.options["replications"]) > _MOST_SAMPLES:
                raise MixestError(
                    f"Step {number} of {quoted(lesson.path.name)} is too large to play: a panel "
                    f"has {count:,.0f} samples. Lower “replications” to {_MOST_SAMPLES:,} at most."
                )
            units[panel.samples_key] = count * min(panel.size, len(panel.source.table))
    return 2 * sum(units.values()) * 4 / 3


def _require_small(lesson: Lesson, size: float) -> None:
    if size > _MOST_BYTES:
        raise MixestError(
            f"The lesson {quoted(lesson.path.name)} is too large to play: it takes "
            f"{size / 1e6:,.1f} MB, and the limit is {_MOST_BYTES / 1e6:.0f}. Give it fewer "
            "replications, or fewer or smaller sizes."
        )


def _run(panel: Panel, simulated: dict[str, ShownSamples]) -> PanelRun:
    if (key := panel.simulation_key) not in simulated:
        simulated[key] = panel.simulated()
    return PanelRun(panel, simulated[key])


def _of_iterations(step: dict[str, Any], panel: Panel) -> Content:
    fit, found = iterations_content(panel, step["start"])
    return _worded(step, {"fit": fit, "note": _FIT_KEY}, [{}, {}], found)


def _of_samples(
    step: dict[str, Any], pair: Sequence[PanelRun], axis: Axis, pictures: Pictures
) -> Content:
    firsts = first_samples(pair, step.get("example"))
    shown = [run.from_sample(first) for run, first in zip(pair, firsts, strict=True)]
    found = figures.step_figures(*map(figures.panel_figures, pair, shown))
    panels, note = pictures.of_step(pair)
    for panel, run, first in zip(panels, pair, firsts, strict=True):
        estimates = estimates_content(run.samples, run.target, axis, first)[run.panel.estimator]
        estimates |= {"colour": _PLAIN_COLOUR} if run.panel.estimator == plain_mean.__name__ else {}
        panel |= {"truth": float(axis.parts(run.truth)), "samples": run.count, "first": first}
        panel["estimates"] = estimates
    intervals = step.get("intervals", False)
    note += _KEY + _INTERVALS_KEY * intervals
    note += _NONRESPONSE_KEY * any(run.simulation.request.mechanism for run in pair)
    remark = figures.noise_remark(step["explanation"], pair, shown, found)
    around = {"axis": axis.content(), "intervals": intervals, "note": note, "remark": remark}
    return _worded(step, around, panels, found)


def _worded(
    step: dict[str, Any], shown: Content, panels: list[Content], found: dict[str, float]
) -> Content:
    figures.require_claims(step.get("claims", {}), found)
    labels = (figures.filled(step[side]["label"], found) for side in SIDES)
    return {
        **{name: figures.filled(step[name], found) for name in WORDS},
        "answers": [figures.filled(answer, found) for answer in step["answers"]],
        "right": step["answers"].index(step["right"]),
        "panels": [panel | {"label": label} for panel, label in zip(panels, labels, strict=True)],
        **shown,
    }


def _common_axis(runs: list[PanelRun]) -> Axis:
    """It holds all but the most extreme estimates of every panel, at every sample size."""
    ends = []
    for run in runs:
        values = np.append(run.distribution.values, run.truth)
        ends += [run.truth, *np.nanquantile(values, [0.005, 0.995])]
    first, spanning = runs[0], Axis.spanning(np.array(ends), "")
    room, targets = (spanning.high - spanning.low) / 12, first.simulation.targets
    words = dict.fromkeys(run.simulation.targets.words(run.target) for run in runs)
    title = f"Estimate of {' or of '.join(words)}"
    per_cent = is_proportion(first.target, targets)
    return Axis(spanning.low - room, spanning.high + room, title, per_cent=per_cent)
