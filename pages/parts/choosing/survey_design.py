"""The controls that state a real survey's design. Each appears only where it applies."""

from typing import Any

from mixest.checks import all_named, one_or_several
from mixest.data import replicate_runs
from mixest.errors import MixestError
from mixest.sampling import REPLICATE_METHODS
from pages.parts.choosing.survey_files import FRAME, Files
from pages.parts.shell import state
from pages.parts.widgets import settings

NONE = {"": "None"}
_WEIGHTING = {
    "weights": "Weights",
    "pi": "Inclusion probabilities",
    "none": "Equal chances at each stage",
}
_UNCHOSEN = {"": "Choose one"}
_REPLICATES = {
    **_UNCHOSEN,
    **{name: each.label for name, each in REPLICATE_METHODS.items()},
    "scale": "Another: I know its scale",
}


def ask(name: str, options: dict[str, str], default: object, **more: Any) -> Any:
    return settings.choice(name, "survey_", options=options, default=default, **more)


def crossed(name: str, others: tuple[str, ...]) -> str | tuple[str, ...]:
    return name and one_or_several([name, *others])


def design_arguments(files: Files, own: dict[str, str], every: dict[str, str]) -> dict[str, Any]:
    """`own` names the columns of the sample, and `every` those of all files."""
    guess = files.guess
    usual = "pi" if guess.pi else "weights" if guess.weights else "none"
    kind = settings.select("The design is given by", "survey_weighting", _WEIGHTING, usual)
    stated: dict[str, Any] = {}
    if kind != "none":
        column = next((name for name in (guess.pi, guess.weights) if name in own), "")
        stated[kind] = settings.select(
            _WEIGHTING[kind],
            "survey_weights",
            own if column else _UNCHOSEN | own,
            column,
            # Whoever names the column has also settled what it holds.
            then=lambda: state.store("survey_weighting", kind),
        )
        stated |= _replicates(files)
    if not stated.get("replicate_weights"):
        stated["strata"] = ask("strata", NONE | every, guess.strata or "", several=False)
        stated["cluster"] = ask("cluster", NONE | every, guess.cluster or "")
        if kind == "pi" and stated["cluster"]:
            explanation = "With this column, the one above is the probability of the cluster."
            label = "Probability within the cluster"
            stated["pi"] = _with_second(
                stated["pi"], label, "survey_second_stage", own, explanation
            )
        if files.kind != FRAME:
            stated["fpc"] = _counts(own, guess.fpc or "", bool(stated["cluster"]))
    else:
        stated |= _beside_replicates(files, stated["replicate_method"], every)
    return stated


def population_size_control() -> float | None:
    explanation = "The number of units in the population, if you know it."
    return settings.optional_number(
        "Population size", "survey_population_size", 1.0, 1e15, help=explanation, step=1.0
    )


def rarer_design(files: Files, stated: dict[str, Any], every: dict[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if not (stated.get("replicate_weights") or stated.get("fpc")):
        explanation = "Each unit was drawn by itself, so that the sample's size was random."
        if settings.checkbox("Poisson sampling", "survey_design", help=explanation):
            found["design"] = "poisson"
        elif files.sample is not None:
            explanation = "A unit could be drawn again, and has a row for each draw."
            if settings.checkbox("Drawn with replacement", "survey_replacement", help=explanation):
                found["design"] = "with_replacement"
    if "weights" in stated:
        meanings = {"": "As the data suggest", **(state.OPTIONS["weights_are"].choices or {})}
        found["weights_are"] = ask("weights_are", meanings, "")
    if stated.get("strata"):
        if not stated.get("replicate_weights"):
            found["lonely"] = settings.choice("lonely", "survey_")
        others = settings.select_some("Cross the strata with", "survey_strata_with", every, [])
        found["strata"] = crossed(stated["strata"], others)
    return found


def require_complete_design(stated: dict[str, Any]) -> None:
    for kind in {"weights", "pi"} & {*stated}:
        if not all(all_named(stated[kind]) or [""]):
            raise MixestError(f"Choose the column of “{_WEIGHTING[kind]}” under “The design”.")
    scaled = stated.get("replicate_method") or stated.get("replicate_scale") is not None
    if stated.get("replicate_weights") and not scaled:
        raise MixestError(
            "The file has replicate weights, and the errors depend on how they were made. The "
            "survey's documentation says how. Choose that under “Kind of replicates”."
        )


def _with_second(first: str, label: str, key: str, own: dict[str, str], explanation: str) -> Any:
    second = settings.select(label, key, NONE | own, "", help=explanation)
    return (first, second) if second else first


def _counts(own: dict[str, str], guess: str, clustered: bool) -> Any:
    first = ask("fpc", NONE | own, guess, several=False)
    if not (first and clustered):
        return first
    explanation = "The number of units that each cluster has, if only some of them were sampled."
    return _with_second(first, "Counts within clusters", "survey_second_fpc", own, explanation)


def _beside_replicates(files: Files, method: str | None, every: dict[str, str]) -> dict[str, Any]:
    """Replicate weights carry the design, but for these two uses."""
    found: dict[str, Any] = {}
    if method == "jkn":
        explanation = "They are needed only if the replicate weights were calibrated."
        found["strata"] = ask("strata", NONE | every, "", several=False, help=explanation)
    if files.kind == FRAME:
        explanation = "The errors come from the replicates. Only EBLUP and a warning use these."
        found["cluster"] = ask("cluster", NONE | every, "", help=explanation)
    return found


def _replicates(files: Files) -> dict[str, Any]:
    table = files.data if files.sample is None else files.sample
    runs = {prefix: f"{run[0]} to {run[-1]}" for prefix, run in replicate_runs(table).items()}
    guess = files.guess.replicate_weights or ""
    if not runs or not (prefix := ask("replicate_weights", NONE | runs, guess, several=False)):
        return {}
    explanation = "The survey's documentation says how the replicates were made."
    method = ask("replicate_method", _REPLICATES, "", help=explanation)
    found = {"replicate_weights": prefix, "replicate_method": method}
    if method == "scale":
        found["replicate_method"] = None
        declared = settings.declared("replicate_scale", "survey_")
        found["replicate_scale"] = settings.optional_number(**declared, least=0.0, most=1e6)
    elif method == "brr":
        declared = settings.declared("fay", "survey_") | {"placeholder": "As the weights show"}
        found["fay"] = settings.optional_number(**declared, least=0.0, most=0.99)
    return found
