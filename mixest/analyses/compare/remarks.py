"""Sentences on what happened during a comparison, so that no gap in its table is silent."""

from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare.experiment import Experiment, Outcome
from mixest.analyses.tailoring.pilots import pilots_note
from mixest.estimators.registry import declaration_of
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.designs.systematic import VARIANCE_NOTE
from mixest.sampling.drawing import LEAST_IN_DOMAIN, MANY_REDRAWN
from mixest.sampling.response.model import MODELS_WITH_Y, adjustment_sentence
from mixest.sampling.scheme import CERTAIN
from mixest.wording import Routine, counted, listed, quoted

# A gap in up to this share of the samples is routine.
_RARE = 0.02


def remarks(table: pd.DataFrame, settings: Mapping[str, object]) -> Iterator[str]:
    several = table["design"].nunique() > 1
    place = "n = " + table["n"].map("{:,}".format)
    if several:
        place += table["design"].map(lambda name: f" ({DESIGNS[name].label})")

    def worst(counts: pd.Series) -> str:
        largest = counts.groupby(place[counts.index], sort=False).max()
        return listed([f"{count:,} at {where}" for where, count in largest.items() if count], 8)

    def rated(names: list[str], counts: pd.Series) -> type[str]:
        most = counts[table["estimator"].isin(names)].max()
        return Routine if most <= _RARE * int(str(settings["replications"])) else str

    if redrawn := worst(table["redrawn"]):
        yield Routine(
            f"Samples drawn again for under {LEAST_IN_DOMAIN} units in a domain: {redrawn}."
        )
    for found, names in _grouped(table, lambda rows: worst(rows["failed"])).items():
        reasons = [declaration_of(name).failure for name in names if declaration_of(name).failure]
        if settings.get("response"):
            reasons.insert(0, "no one answers in a domain")
        elif not settings["redraw"]:
            reasons.insert(0, "the sample misses the domain")
        yield rated(names, table["failed"])(
            f"{_labels(names)} gave no estimate of some target in this many samples: {found}. "
            f"That happens where {', or where '.join(dict.fromkeys(reasons)) or 'the fit fails'}. "
            "The figures rest on the usable samples."
        )
    if settings.get("response"):
        yield Routine(adjustment_sentence(str(settings["adjustment"])))
        yield from _broken_assumption(settings, set(table["estimator"]))
    for found, names in _grouped(table, lambda rows: worst(rows["unconverged"])).items():
        if declaration_of(names[0]).special:
            yield Routine(f"Logits without a maximum, since x separated who answers: {found}.")
        elif settings["iterations"] and settings["tolerance"]:
            yield Routine(
                f"Fits behind {_labels(names)} that had not converged after "
                f"{counted(int(str(settings['iterations'])), 'iteration')}: {found}. They are used "
                "as they stood."
            )
    reason = table["estimator"].map(lambda name: declaration_of(name).no_error)
    for why, lacking_names in (
        table["estimator"].groupby(reason).unique().drop("", errors="ignore").items()
    ):
        yield Routine(f"There are no intervals for {_labels(list(lacking_names))}: {why}.")
    refitted = table["estimator"].map(lambda name: declaration_of(name).needs_jackknife)
    # A user's function may state its own standard errors.
    stated = table.groupby("estimator")["intervals"].transform("sum") > 0
    skipped = refitted & ~stated & (not settings["jackknife"])
    unstated = refitted & (table["intervals"] == 0) & (not settings["jackknife"])
    lacking = _grouped(
        table[~skipped & (reason == "") & ~unstated],
        lambda rows: worst(rows["usable"] - rows["intervals"]),
    )
    for found, names in lacking.items():
        yield rated(names, table["usable"] - table["intervals"])(
            f"{_labels(names)} gave no interval for some target in this many samples: {found}. "
            "An interval needs two units, with different y, in the domain and in each stratum."
            + " A quantile's must also stay within the sampled values."
            * bool(settings.get("statistics"))
        )
    if skipped.any():
        yield Routine(
            f"Coverage of {_labels(list(table['estimator'][skipped].unique()))} needs the "
            "jackknife, which is slow and was not asked for."
        )
    if (table["efficiency"].isna() & (table["usable"] > 0)).any():
        yield "Efficiency is undefined where the direct estimator has no error, as in a census."
    if (
        table["interval_score"].isna() & table["efficiency"].notna() & table["width"].notna()
    ).any():
        yield Routine(
            "The interval score is undefined where the direct estimator has no interval to "
            "compare with."
        )


def _broken_assumption(settings: Mapping[str, Any], names: set[str]) -> Iterator[str]:
    depends = settings["response"] in ("x", "xy") and settings["response_strength"]
    if depends and not settings["response_x"] and MODELS_WITH_Y & {*names, settings["adjustment"]}:
        yield (
            f"The simulated answers depend on {quoted(settings['x'][0])}, but the response model "
            "with y assumes that they do not, so it is wrong here. The table shows how much bias "
            "that gives its estimators. "
            "To meet its assumption, choose another column as what predicts answering, or set "
            "the strength in x to 0 and give one for y."
        )


def conditional_remark(share: float, keep: str, size: int) -> str:
    if share <= MANY_REDRAWN:
        return ""
    return (
        f"At n = {size:,}, up to {share:.0%} of the samples were drawn again, so bias and coverage "
        f"are conditional on {LEAST_IN_DOMAIN} units in every domain. To see them over all "
        f"samples, {keep}."
    )


def design_remarks(experiment: Experiment) -> list[str]:
    names, first = {each.design for each in experiment.scenarios}, experiment.scenarios[0]
    return [
        *[pilots_note(first.survey.auxiliary.frame)] * ("tailored" in names),
        *[VARIANCE_NOTE] * ("systematic" in names and experiment.intervals),
        *_lone_unit_remarks(experiment),
    ]


def _lone_unit_remarks(experiment: Experiment) -> list[str]:
    for scheme in (scenario.survey.scheme for scenario in experiment.scenarios):
        if scheme.clusters is not None:
            sizes, probabilities = scheme.clusters.by_code()
            takes = np.bincount(scheme.clusters.codes, scheme.probabilities)
            if ((probabilities >= CERTAIN) & (sizes > 1) & (takes < 1.5)).any():
                return [
                    "Some clusters are certain and give just one unit, which shows nothing of "
                    "their spread. They are compared with the other clusters instead, which tends "
                    "to overstate errors."
                ]
    return []


def trouble_remarks(outcomes: Sequence[Outcome]) -> list[str]:
    """For each of a user's functions that went wrong: how often, and the first time in full."""
    events = sum((outcome.events for outcome in outcomes), Counter())
    return [
        f"Your estimator {name} went wrong in {counted(events['raised', name], 'sample')}. This "
        f"was the first. {trouble}"
        for name, trouble in ChainMap(*(outcome.troubles for outcome in outcomes)).items()
    ]


def _grouped(table: pd.DataFrame, describe: Callable[[pd.DataFrame], str]) -> dict[str, list[str]]:
    """Gather the estimators of which there is the same thing to say."""
    groups: dict[str, list[str]] = {}
    for name, rows in table.groupby("estimator", sort=False):
        if found := describe(rows):
            groups.setdefault(found, []).append(str(name))
    return groups


def _labels(names: list[str]) -> str:
    return listed([declaration_of(name).label for name in names], 10)
