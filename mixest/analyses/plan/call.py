"""`plan`: the sample size that each estimator needs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixest.analyses.compare.call import Request
from mixest.analyses.plan.ladder import climb
from mixest.analyses.plan.result import Plan
from mixest.arrays import divide
from mixest.checks import Seed, as_list, number_between, seed_of, whole_number
from mixest.data.population import Population, complete_population
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, Method
from mixest.estimators.registry import DIRECT, USUAL
from mixest.estimators.targets import true_values
from mixest.models.mixture.em import ITERATIONS, TOLERANCE
from mixest.progress import Progress
from mixest.sampling.design import DesignInputs, design_inputs

REPLICATIONS = 2_000
LARGEST = 10_000


def plan(
    data: pd.DataFrame,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str,
    cv: float | None = None,
    margin: float | None = None,
    design: str = "srs",
    size: str | None = None,
    strata: str | None = None,
    allocation: str = "proportional",
    estimators: str | Sequence[str] | None = None,
    largest: int = LARGEST,
    replications: int = REPLICATIONS,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Find by simulation the sample size at which each estimator meets a goal.

    Give one goal. `cv` is the root mean squared error in per cent of the true mean. `margin`, in
    the units of y, is that error times the normal quantile for `confidence`: 1.96 by default.
    No size above `largest` is tried. The other parameters are those of `compare`.
    """
    population = complete_population(data, y=y, x=x, domain=domain)
    inputs = design_inputs(data, population, size=size, strata=strata, allocation=allocation)
    request = Request(
        sizes=(),
        designs=(design,),
        estimators=None if estimators is None else tuple(as_list(estimators)),
        replications=replications,
        method=Method.checked(iterations, tolerance, family, confidence),
        seed=seed_of(rng),
    )
    return run_plan(inputs, request, Goal(cv, margin, largest), executor, progress)


@dataclass(frozen=True)
class Goal:
    cv: float | None = None
    margin: float | None = None
    largest: int = LARGEST


def usual_goal(population: Population, size: int) -> Goal:
    """Round goals that the direct estimator of the population mean meets at about `size` units."""
    error = population.y.std() / np.sqrt(size)
    cv = divide(100 * error, abs(population.y.mean()), fill=1.0)
    return Goal(float(f"{cv:.1g}"), float(f"{2 * error:.1g}"))


def run_plan(
    inputs: DesignInputs,
    request: Request,
    goal: Goal,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    population = inputs.population
    largest = min(whole_number(goal.largest, "The largest size", least=2), population.size)
    truth = true_values(population)[[*range(population.domain_count), -2]]
    if (goal.cv is None) == (goal.margin is None):
        raise MixestError("Give one goal: a cv in per cent, or a margin in the units of y.")
    if goal.cv is None:
        margin = number_between(goal.margin, "The margin", 1e-100, 1e100)
        allowed = np.full(len(truth), margin / ndtri((1 + request.method.confidence) / 2))
        words = f"a margin of ±{margin:,.6g}"
    else:
        cv = number_between(goal.cv, "The CV", 1e-6, 1000)
        if np.abs(truth).min() <= 1e-9 * population.y.std():
            raise MixestError("A true mean is zero, so a CV has no meaning. Give a margin instead.")
        allowed, words = cv / 100 * np.abs(truth), f"a CV of {cv:g}%"
    names = tuple(
        dict.fromkeys([DIRECT.name, *(USUAL if request.estimators is None else request.estimators)])
    )
    curves = climb(inputs, replace(request, estimators=names), allowed, largest, executor, progress)
    settings = {
        **inputs.settings(),
        **asdict(goal),
        "design": request.designs[0],
        "estimators": list(names),
        "replications": request.replications,
        **request.method.settings(),
        "rng": request.seed,
    }
    return Plan(settings, words, curves)
