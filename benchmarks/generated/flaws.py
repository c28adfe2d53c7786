"""Mistakes in a file or a call. Each must be refused or named, or else change no figure."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import RandomState

from benchmarks.generated.statements import RELATIVE, GeneratedCase, one_of

Flaw = Callable[[GeneratedCase], GeneratedCase]


def flawed(case: GeneratedCase) -> tuple[str, GeneratedCase]:
    """One of the mistakes that the case can have and that its data can show, with its name."""
    flaws = _flaws(case)
    name = one_of(RandomState([case.number, 2]), *flaws)
    return name, flaws[name](case)


def _flaws(case: GeneratedCase) -> dict[str, Flaw]:
    options, survey, sample = case.options, case.survey, case.sample
    row = int((sample[survey.y].notna() & sample["part"].notna() & (sample["w"] > 0)).argmax())

    def cells(**changed: Any) -> Flaw:
        return lambda case: replace(case, sample=sample.assign(**changed))

    def stated(**changed: Any) -> Flaw:
        return lambda case: replace(case, options=options | changed)

    def blank(name: str, value: float = np.nan) -> Flaw:
        return cells(**{name: sample[name].mask(sample.index == row, value)})

    flaws = {
        "y is text in one row": cells(
            **{survey.y: sample[survey.y].astype(object).mask(sample.index == row, "n.a.")}
        )
    }
    used = [options.get(name) for name in ("weights", "pi")] + options.get("fpc", [])
    if not case.framed and not case.replication:
        used += [options.get("strata"), options.get("cluster"), *survey.totals]
    flaws |= {f"a blank in {name}": blank(name) for name in used if name}
    absolute = case.weights not in (*RELATIVE, "absent")
    if "counts" in case.given and absolute:
        flaws["counts that are too large"] = cells(N1=sample["N1"] * 3)
        flaws["counts that are the sample's"] = cells(
            N1=sample.groupby("stratum")["cluster"].transform("nunique")
        )
        if survey.clustered:
            flaws["counts of unnamed clusters"] = stated(cluster=None, fpc=["N1"])
        if survey.stages == "two stages" and (sample["f2"] < 0.6).mean() > 0.3:
            flaws["no count for the second stage"] = stated(fpc=["N1"])
    if case.given == "size" and absolute and not case.zeros:
        flaws["another population's size"] = stated(population_size=len(survey.population) * 5)
    if case.replication:
        names = sorted(
            (name for name in map(str, sample) if name[:3].lower() == "rep"),
            key=lambda name: int(name[3:]),
        )
        flaws["a replicate is missing"] = lambda case: replace(
            case, sample=sample.drop(columns=names[1])
        )
        flaws["a blank in a replicate"] = blank(names[-1])
        flaws["a missing code in a replicate"] = blank(names[0], -9999)
        flaws["a row of missing codes"] = cells(
            **{name: sample[name].mask(sample.index == row, -9) for name in names}
        )
        flaws["replicates that are the weight"] = cells(**dict.fromkeys(names, sample["w"]))
        jackknife = case.replication.method.startswith("jk")
        flaws["another method"] = stated(
            replicate_method="bootstrap" if jackknife else "jk1", fay=None
        )
    return flaws
