"""An entry of a lesson is used or refused: this finds those that would change nothing."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mixest.checks import all_named
from mixest.errors import MixestError
from mixest.estimands import ESTIMANDS
from mixest.estimators.registry import ESTIMATORS
from mixest.sampling.designs.registry import DESIGNS
from mixest.teaching.lessons import SIDES, Lesson
from mixest.teaching.populations import file_named
from mixest.teaching.scenarios import Panel
from mixest.wording import quoted

Rule = tuple[str, Callable[[Panel], bool]]
_OF_A_FIT = {"population", "reading", "titles", "y", "x", "domain", "rng", "n", "times"}
_OF_ITERATIONS = "a step with “start” shows one fit to one simple random sample"


def _estimator_has(*traits: str) -> Callable[[Panel], bool]:
    return lambda panel: any(getattr(ESTIMATORS.get(panel.estimator), own, 0) for own in traits)


def _has(*names: str) -> Callable[[Panel], bool]:
    return lambda panel: any(name in panel.scenario for name in names)


def _fits_mixture(panel: Panel) -> bool:
    return panel.estimator.startswith("em_") or panel.estimator == "mixture_weights"


def _is_by_order_statistics(panel: Panel) -> bool:
    design = DESIGNS.get(panel.scenario.get("design", ""))
    return bool(design and design.topic == "order statistics")


def _is_of_statistic(panel: Panel) -> bool:
    return panel.scenario.get("of", "mean").partition(" of ")[0] not in ESTIMANDS


# `compare` itself refuses the other options where they do not apply.
_RULES: dict[str, Rule] = {
    **dict.fromkeys(("iterations", "tolerance"), ("the estimator fits no mixture", _fits_mixture)),
    "family": ("the estimator fits no mixture", _estimator_has("sums_frame")),
    "jackknife": (
        "the estimator needs none",
        lambda panel: panel.estimator.startswith("em_") and panel.estimator != "em_assisted",
    ),
    "bounds": (
        "the estimator calibrates no weights",
        lambda panel: _estimator_has("calibrates")(panel) or panel.estimator == "mixture_weights",
    ),
    "allocation": ("there are no strata", _has("strata", "cut_strata")),
    "stratify_clusters": ("there are no clusters", _has("cluster")),
    "quantiles": ("the design uses no order statistic", _is_by_order_statistics),
    **dict.fromkeys(("statistics", "per"), ("“of” does not name that figure", _is_of_statistic)),
    "reading": ("the population is no file", lambda panel: bool(file_named(panel.scenario))),
}


def require_effects(lesson: Lesson, panels: list[dict[str, Panel]]) -> None:
    """`panels` has each step's two. An entry must serve one at least of those that it is for."""
    name = quoted(lesson.path.name)
    pairs = [
        (step, own[side]) for step, own in zip(lesson.steps, panels, strict=True) for side in SIDES
    ]
    _require_used(lesson.scenario, pairs, f"The scenario of {name}")
    for number, (step, own) in enumerate(zip(lesson.steps, panels, strict=True), start=1):
        holder = f"Step {number} of {name}"
        _require_used(step["scenario"], [(step, each) for each in own.values()], holder)
        for side in SIDES:
            stated = {key: value for key, value in step[side].items() if key != "label"}
            if "start" in step and stated:
                raise _unused(holder, next(iter(stated)), "both panels show the same fit")
            _require_used(stated, [(step, own[side])], f"{holder}, in {quoted(side)},")
        for key in ("intervals", "example") * ("start" in step):
            if step.get(key):
                raise _unused(holder, key, _OF_ITERATIONS)
    if len(lesson.sizes) > 1 and all("n" in panel.scenario for _, panel in pairs):
        raise MixestError(
            f"The lesson {name} offers several sizes, but “n” fixes that of every panel. Keep one "
            "size, or let “times” say how the panels differ."
        )


def _require_used(
    stated: Mapping[str, Any], pairs: list[tuple[dict[str, Any], Panel]], holder: str
) -> None:
    for key in stated:
        reasons = [_why_unused(key, "start" in step, panel) for step, panel in pairs]
        if all(reasons):
            raise _unused(holder, key, reasons[0])
    known = {name for _, panel in pairs for name in _named(panel)} if "titles" in stated else ()
    for column in stated.get("titles", {}):
        if column not in known:
            raise MixestError(
                f"{holder} has a title for {quoted(column)}, which is neither a column nor a "
                "domain of the population. Give the name that the data have."
            )


def _why_unused(key: str, of_fit: bool, panel: Panel) -> str:
    if key == "label":
        return "each panel has its own"
    if of_fit and key not in _OF_A_FIT:
        return _OF_ITERATIONS
    reason, applies = _RULES.get(key, ("", bool))
    return "" if applies(panel) else reason


def _named(panel: Panel) -> Iterable[str]:
    table = panel.source.table
    yield from table.columns
    for name in all_named(panel.options.get("domain")):
        yield from map(str, table[name].unique() if name in table else ())


def _unused(holder: str, key: str, reason: str) -> MixestError:
    return MixestError(f"{holder} has {quoted(key)}, which does nothing: {reason}. Leave it out.")
