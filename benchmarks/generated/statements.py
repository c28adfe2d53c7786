"""The ways in which a user may state a generated survey, each for mixest and for R."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import RandomState

import mixest
from benchmarks.generated.replicates import Replication, replication
from benchmarks.generated.surveys import GeneratedSurvey, generated_survey, one_of

CASES_PER_SURVEY = 5
RELATIVE = ("mean 1", "least 1")


@dataclass(frozen=True, eq=False)
class GeneratedCase:
    """`given` is what states the design besides the `weights`, which are in one of their forms.

    `sample` is the file. `in_r` is the design as R's user would write it, of the same file.
    """

    number: int
    survey: GeneratedSurvey
    given: str
    weights: str
    zeros: bool
    sample: pd.DataFrame
    options: dict[str, Any]
    in_r: str
    replication: Replication | None

    @property
    def framed(self) -> bool:
        return self.given.startswith("frame")

    @property
    def knows_size(self) -> bool:
        counted = {"group", "stratum"} & {*self.survey.totals}
        return self.framed or self.given == "size" or bool(counted)

    def estimate(self, **more: Any) -> mixest.Estimation:
        if not self.framed:
            return mixest.estimate(self.sample, **self.options | more)
        frame = self.survey.population[["id", "stratum", "cluster", "x", "group"]]
        return mixest.estimate(frame, sample=self.sample, **self.options | more)

    def __str__(self) -> str:
        traits = [f"{name} {each}" for name, each in vars(self.survey).items() if np.ndim(each) < 2]
        stated = [self.given, f"weights {self.weights}", *["zeros"] * self.zeros]
        stated += [self.replication.method] if self.replication else []
        return f"Case {self.number}: {', '.join(stated)}; {', '.join(traits)}"


def cases_of(seed: int) -> list[GeneratedCase]:
    """Some statements of one survey. Those with replicates share them, in different forms."""
    survey, draw = generated_survey(seed), RandomState([seed, 1])
    replicates = None if survey.lonely else replication(draw, survey)
    zeros = draw.rand(len(survey.sample)) < 0.12 * (draw.rand() < 0.15)
    ways = [each for each in _ways(survey) if not (zeros.any() and each.startswith("frame"))]
    numbers = range(seed * CASES_PER_SURVEY, (seed + 1) * CASES_PER_SURVEY)
    return [
        _case(draw, number, survey, one_of(draw, *ways), replicates, zeros) for number in numbers
    ]


def _ways(survey: GeneratedSurvey) -> Iterator[str]:
    yield from ("nothing", "fractions", "size")
    if survey.equal_in_strata:
        yield "counts"
    if not (survey.clustered and survey.chances == "calibrated"):
        yield from ("frame", "frame", "frame and counts" if survey.equal_in_strata else "frame")
        if survey.take_all == "none":
            yield "frame, with replacement"
    if not survey.lonely:
        yield from ("replicates", "replicates", "frame and replicates")


def _case(
    draw: RandomState,
    number: int,
    survey: GeneratedSurvey,
    given: str,
    replicates: Replication | None,
    zeros: np.ndarray,
) -> GeneratedCase:
    sample, exact = survey.sample.copy(), survey.sample["w"]
    forms = ["exact", "exact", *RELATIVE, *["probabilities"] * (not zeros.any())]
    implied = given in ("counts", "fractions", "frame", "frame and counts")
    unequal = survey.chances == "calibrated" or (given == "frame" and not survey.equal_in_strata)
    form = one_of(draw, *forms, *["absent"] * (implied and not unequal and not zeros.any()))
    scale = {"mean 1": exact[~zeros].mean(), "least 1": exact.min()}.get(form, 1.0)
    sample["w"], sample["p"] = exact / scale * ~zeros, 1 / exact
    options: dict[str, Any] = {"y": survey.y, "domain": survey.domain, "per": "z"}
    options |= {"statistics": "median"} if survey.y in ("amount", "score") else {}
    options |= {"probabilities": {"pi": "p"}, "absent": {}}.get(form, {"weights": "w"})
    replicates = replicates if "replicates" in given else None
    if replicates:
        sample, stated = _with_replicates(draw, sample, replicates)
        in_r = f"replicated(d, {replicates.in_r}, combined = {stated.pop('combined')})"
    else:
        stated, in_r = _design(survey, given)
    if given.startswith("frame"):
        stated |= {"id": "id", "x": list(survey.totals or ["x"])}
        stated |= {"categorical": "stratum"} if "stratum" in survey.totals else {}
    else:
        stated |= {"sample_only": True, "totals": _totals(survey) or None}
    names = ["direct", "horvitz_thompson", *["greg", "raking"] * bool(survey.totals)]
    shuffled = sample.iloc[draw.permutation(len(sample))].reset_index(drop=True)
    options |= stated | {"estimators": names}
    case = GeneratedCase(
        number, survey, given, form, bool(zeros.any()), shuffled, options, "", replicates
    )
    return replace(case, in_r=f"list(design = {in_r}{_calibration_in_r(case)})")


def _design(survey: GeneratedSurvey, given: str) -> tuple[dict[str, Any], str]:
    two = survey.stages == "two stages"
    options: dict[str, Any] = {"lonely": "centre"} if survey.lonely else {}
    options |= {"strata": "stratum"} if survey.stratified else {}
    options |= {"cluster": "cluster"} if survey.clustered else {}
    fractions, counts = (["f1", "f2"][: 1 + two], ["N1", "N2"][: 1 + two])
    further: dict[str, dict[str, Any]] = {
        "counts": {"fpc": counts},
        "fractions": {"fpc": fractions},
        "size": {"population_size": len(survey.population)},
        "frame and counts": {"fpc": counts, "population_size": len(survey.population)},
        "frame, with replacement": {"design": "with_replacement"},
    }
    options |= further.get(given, {})
    uncorrected = given in ("nothing", "frame, with replacement")
    uncorrected |= given == "size" and survey.clustered
    fpc = "NULL" if uncorrected else "~" + " + ".join(fractions)
    ids, strata = (
        "~cluster + id" if two else "~cluster",
        "~stratum" if survey.stratified else "NULL",
    )
    return options, f"svydesign({ids}, strata = {strata}, weights = ~w, fpc = {fpc}, data = d)"


def _with_replicates(
    draw: RandomState, sample: pd.DataFrame, replicates: Replication
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """As weights or as factors, in any order of the columns and any case of their names."""
    combined = draw.rand() < 0.7
    cells = replicates.factors * (sample[["w"]].to_numpy() if combined else 1)
    names = [f"{one_of(draw, *['rep'] * 9, 'REP')}{place + 1}" for place in range(cells.shape[1])]
    columns = pd.DataFrame(cells, columns=names).iloc[:, draw.permutation(len(names))]
    options = replicates.options | {"replicate_weights": "rep", "combined": str(combined).upper()}
    if replicates.method == "jkn" and draw.rand() < 0.3:
        options |= {"strata": "stratum", "cluster": "cluster"}
    return pd.concat([sample, columns], axis=1), options


def _totals(survey: GeneratedSurvey) -> dict[str, Any]:
    population = survey.population
    return {
        name: population["x"].sum() if name == "x" else population[name].value_counts().to_dict()
        for name in survey.totals
    }


def _calibration_in_r(case: GeneratedCase) -> str:
    if not case.survey.totals:
        return ""
    terms, totals = (
        ["1" if case.knows_size else "0"],
        [len(case.survey.population)] * case.knows_size,
    )
    for name, total in _totals(case.survey).items():
        terms.append(name if name == "x" else f"factor({name})")
        totals += [total] if name == "x" else [total[level] for level in sorted(total)[1:]]
    figures = ", ".join(f"{each:.15g}" for each in totals)
    return f", model = ~{' + '.join(terms)}, totals = c({figures})"
