"""`plan`: the sample size that each estimator needs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import pandas as pd

from mixest.analyses.compare.call import request_settings
from mixest.analyses.compare.request import Request
from mixest.analyses.compare.work_cache import WorkCache
from mixest.analyses.plan.goals import LARGEST, Goal
from mixest.analyses.plan.result import Plan
from mixest.analyses.plan.search import search
from mixest.analyses.stand_ins.building import related_columns, what_if_population
from mixest.analyses.stand_ins.options import STAND_INS, Beliefs, EarlierDesign, StandInOptions
from mixest.checks import Seed, all_named, seed_of
from mixest.data.population import Variables
from mixest.estimators.auxiliary import population_offers
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.registry import (
    DIRECT,
    ESTIMATORS,
    USUAL,
    Chosen,
    EstimatorChoice,
    estimator_names,
)
from mixest.options import takes
from mixest.progress import Progress, reporting
from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.simulated_design import SimulatedDesign

REPLICATIONS = 2_000


@takes(
    columns=(Variables,),
    stand_ins=(EarlierDesign, Beliefs, StandInOptions),
    goal=(Goal,),
    design=(SimulatedDesign,),
    estimators=(EstimatorChoice, Method),
    simulation=(Request,),
)
def plan(
    data: pd.DataFrame | None,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    sample: pd.DataFrame | None = None,
    id: str | None = None,
    weights: str | None = None,
    pi: str | Sequence[str] | None = None,
    population_size: float | None = None,
    sample_strata: str | Sequence[str] | None = None,
    sample_cluster: str | None = None,
    correlation: float | None = None,
    separation: float | None = None,
    shares: Sequence[float] | None = None,
    intraclass: float | None = None,
    y_mean: float | None = None,
    y_sd: float | None = None,
    stand_ins: int = STAND_INS,
    cv: float | None = None,
    margin: float | None = None,
    domain_cv: float | None = None,
    domain_margin: float | None = None,
    response_rate: float = 1.0,
    cluster_cost: float | None = None,
    unit_cost: float | None = None,
    design: str | Sequence[str] = "srs",
    size: str | None = None,
    order: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    cut_strata: int | None = None,
    cluster: str | None = None,
    per_cluster: int | None = None,
    take_all: int = 0,
    allocation: str = "proportional",
    estimators: Chosen | None = None,
    largest: int = LARGEST,
    focused: bool = False,
    replications: int = REPLICATIONS,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    bounds: Sequence[float | None] | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Plan:
    """Find by simulation the sample size at which each estimator meets a goal.

    Parameters
    ----------
    data, y, x, domain, categorical, missing_x, domain_known
        As in `compare`.
    sample, id, weights, pi, population_size, sample_strata, sample_cluster
        As in `compare`.
    correlation, separation, shares, intraclass, y_mean, y_sd, stand_ins
        As in `compare`.
    cv
        The goal as a coefficient of variation: the root mean squared error in per cent of the mean.
    margin
        The goal as half the width of the interval, in the units of y. For a proportion, 0.05 is 5
        points. Give either this or `cv`.
    domain_cv
        The goal for every domain's mean, as a coefficient of variation in per cent. Without it, the
        population's goal holds for the domains too.
    domain_margin
        The goal for every domain's mean, as a margin in the units of y.
    response_rate
        The share of those invited that is expected to answer. It raises the number to invite.
    cluster_cost
        What reaching one more cluster costs. A two-stage plan then finds the cheapest number of
        units to take from each.
    unit_cost
        What one more unit costs; by default 1.
    design
        How the samples are drawn: one of the designs of `compare`. If several are named, the plan
        recommends a design and an estimator for both goals at once.
    size, order, strata, cut_strata, cluster, per_cluster, take_all, allocation, estimators
        As in `compare`.
    largest
        The largest sample size to try.
    focused
        Simulate only the sizes next to each answer, after a rough look. This is several times
        quicker, and gives the same answer unless the error rises again at a larger size.
    replications, iterations, tolerance, family, confidence, bounds, rng, executor, progress
        As in `compare`.

    Returns
    -------
    Plan
        It prints the answer in a sentence, and `to_frame()` has each estimator's size.

    Examples
    --------
    >>> result = mixest.plan(mixest.load_example("employees"), y="salary", x="salbegin",
    ...                      cv=3, estimators="greg", rng=1)
    >>> result.to_frame()[["estimator", "n"]]
      estimator    n
    0    direct  172
    1      greg   60
    """
    variables = Variables(
        y=y,
        x=x,
        domain=domain,
        categorical=categorical,
        missing_x=missing_x,
        domain_known=domain_known,
    )
    unknown = StandInOptions.among(locals())
    sampling = SimulatedDesign(
        design=all_named(design),
        size=size,
        order=order,
        strata=strata,
        cut_strata=cut_strata,
        cluster=cluster,
        per_cluster=per_cluster,
        take_all=take_all,
        allocation=allocation,
    )
    data, population = what_if_population(
        data, sample, variables, unknown, related_columns(sampling)
    )
    inputs = design_inputs(data, population, sampling)
    method = Method(
        iterations=iterations,
        tolerance=tolerance,
        family=family,
        confidence=confidence,
        bounds=bounds,
    )
    names = None if estimators is None else estimator_names(estimators)
    request = Request(replications=replications, rng=seed_of(rng), estimators=names, method=method)
    goal = Goal(
        cv=cv,
        margin=margin,
        domain_cv=domain_cv,
        domain_margin=domain_margin,
        response_rate=response_rate,
        cluster_cost=cluster_cost,
        unit_cost=unit_cost,
        largest=largest,
        focused=bool(focused),
    )
    with reporting(progress) as report:
        return run_plan(inputs, request, goal, executor, report)


def run_plan(
    inputs: DesignInputs,
    request: Request,
    goal: Goal,
    executor: Executor | None = None,
    progress: Progress | None = None,
    memory: WorkCache | None = None,
) -> Plan:
    offers, designs = population_offers(inputs.population), inputs.design.design
    usual = [name for name in USUAL if ESTIMATORS[name].lacks(offers) is None]
    names = [DIRECT.name, *(usual if request.estimators is None else request.estimators)]
    request = replace(request, estimators=tuple(dict.fromkeys(names)))
    found = search(inputs, request, goal, executor, progress, memory)
    settings = request_settings(inputs, request, plan) | goal.settings(plan)
    return Plan(settings | {"design": designs[0]} if len(designs) == 1 else settings, found)
