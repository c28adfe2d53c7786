"""What a plan is to reach: a goal for the population's mean, and one for the domains'."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mixest.analyses.compare.ranges import values_of
from mixest.arrays import Floats, divide
from mixest.checks import number_between
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.estimands.targets import Targets
from mixest.options import Group, option
from mixest.wording import quoted

LARGEST = 10_000


@dataclass(frozen=True, kw_only=True)
class ExpectedResponse(Group):
    response_rate: float = option(1.0, kind=float)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(rate := self.response_rate, int | float) and 1 < rate <= 100:
            raise MixestError(f"The response rate is a share. For {rate:g}%, give {rate / 100:g}.")
        self._normalise(response_rate=number_between(rate, "The response rate", 0.01, 1))


@dataclass(frozen=True, kw_only=True)
class Goal(ExpectedResponse):
    cv: float | None = option(None, "CV (%)", kind=float)
    margin: float | None = option(None, "Margin", kind=float)
    domain_cv: float | None = option(None, "CV in each domain (%)", kind=float)
    domain_margin: float | None = option(None, "Margin in each domain", kind=float)
    cluster_cost: float | None = option(None, "Cost of a cluster", kind=float)
    unit_cost: float | None = option(None, "Cost of a unit", kind=float)
    largest: int = option(LARGEST, kind=int)
    focused: bool = option(False, kind=bool)


@dataclass(frozen=True, eq=False)
class Limit:
    """The RMSE that is `allowed` for each mean of one target, which may be `relative` to it."""

    allowed: Floats
    relative: bool
    words: str


def usual_goal(population: Population, size: int) -> Goal:
    """Round goals that the direct estimator of the population mean meets at about `size` units."""
    error = population.y.std() / np.sqrt(size)
    cv = divide(100 * error, abs(population.y.mean()), fill=1.0)
    return Goal(cv=float(f"{cv:.1g}"), margin=float(f"{2 * error:.1g}"))


def limits_of(goal: Goal, population: Population, confidence: float) -> dict[str, Limit]:
    """By target. Where only one of the two goals is stated, it serves for both."""
    pairs = (goal.cv, goal.margin), (goal.domain_cv, goal.domain_margin)
    stated = [pair for pair in pairs if pair != (None, None)]
    if not stated or any(None not in pair for pair in stated):
        raise MixestError(
            "Give one goal: a cv in per cent, or a margin in the units of y. The domains may have "
            "one of their own, as domain_cv or domain_margin."
        )
    if pairs[1] in stated and not population.divided:
        raise MixestError("A goal for the domains needs a domain. Name one, or leave the goal out.")
    targets, values = Targets.of(population), values_of(population)
    return {
        name: _of_margin(margin, means, population, confidence)
        if cv is None
        else _of_cv(cv, means, population)
        for name, (cv, margin) in (("domain_mean", stated[-1]), ("mean", stated[0]))
        for means in [values[:, targets[name]]]
    }


def _of_margin(stated: object, means: Floats, population: Population, confidence: float) -> Limit:
    margin = number_between(stated, "The margin", 1e-100, 1e100)
    if population.success_label is not None and margin >= 0.5:
        raise MixestError(
            f"{quoted(population.y_name)} is a proportion, from 0 to 1, so any guess meets a "
            f"margin of ±{margin:g}. If you mean percentage points, give {margin / 100:g}."
        )
    allowed = np.full(means.shape[1], margin / ndtri((1 + confidence) / 2))
    return Limit(allowed, False, f"a margin of ±{margin:,.6g}")


def _of_cv(stated: object, means: Floats, population: Population) -> Limit:
    cv = number_between(stated, "The CV", 1e-6, 1000)
    if np.abs(means).min() <= 1e-9 * population.y.std():
        refusal = "A true mean is zero, so a CV has no meaning. Give a margin instead."
        raise MixestError(population.worded(refusal))
    return Limit(cv / 100 * np.abs(means.mean(axis=0)), True, f"a CV of {cv:g}%")
