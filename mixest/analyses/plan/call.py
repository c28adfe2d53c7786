"""`plan`: the sample size that each estimator needs."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixest.analyses.compare.call import request_settings
from mixest.analyses.compare.ranges import noise_notes, values_of
from mixest.analyses.compare.remarks import trouble_remarks
from mixest.analyses.compare.request import Request
from mixest.analyses.compare.work_cache import WorkCache
from mixest.analyses.plan.costs import candidates, cheapest, with_clusters, with_wins
from mixest.analyses.plan.curves import OWN, needed_sizes
from mixest.analyses.plan.ladder import climb
from mixest.analyses.plan.result import GOALS, Plan, Search
from mixest.analyses.stand_ins.building import related_columns, what_if_population
from mixest.analyses.stand_ins.options import STAND_INS, Beliefs, EarlierDesign, StandInOptions
from mixest.arrays import divide
from mixest.checks import Seed, all_named, number_between, seed_of, whole_number
from mixest.data.population import Population, Variables
from mixest.errors import MixestError
from mixest.estimands.targets import Targets, reported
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
from mixest.options import Group, option, takes
from mixest.progress import Progress, reporting, stage
from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.wording import quoted

REPLICATIONS = 2_000
LARGEST = 10_000


@dataclass(frozen=True, kw_only=True)
class Goal(Group):
    cv: float | None = option(None, "CV (%)", kind=float)
    margin: float | None = option(None, "Margin", kind=float)
    cluster_cost: float | None = option(None, "Cost of a cluster", kind=float)
    unit_cost: float | None = option(None, "Cost of a unit", kind=float)
    largest: int = option(LARGEST, kind=int)
    focused: bool = option(False, kind=bool)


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
    cluster_cost: float | None = None,
    unit_cost: float | None = None,
    design: str = "srs",
    size: str | None = None,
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
    cluster_cost
        What reaching one more cluster costs. A two-stage plan then finds the cheapest number of
        units to take from each.
    unit_cost
        What one more unit costs; by default 1.
    design
        How the samples are drawn: one of the designs of `compare`.
    size, strata, cut_strata, cluster, per_cluster, take_all, allocation, estimators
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
        cluster_cost=cluster_cost,
        unit_cost=unit_cost,
        largest=largest,
        focused=bool(focused),
    )
    with reporting(progress) as report:
        return run_plan(inputs, request, goal, executor, report)


def usual_goal(population: Population, size: int) -> Goal:
    """Round goals that the direct estimator of the population mean meets at about `size` units."""
    error = population.y.std() / np.sqrt(size)
    cv = divide(100 * error, abs(population.y.mean()), fill=1.0)
    return Goal(cv=float(f"{cv:.1g}"), margin=float(f"{2 * error:.1g}"))


def run_plan(
    inputs: DesignInputs,
    request: Request,
    goal: Goal,
    executor: Executor | None = None,
    progress: Progress | None = None,
    memory: WorkCache | None = None,
) -> Plan:
    population = inputs.population
    if len(inputs.design.design) != 1:
        raise MixestError("A plan is for one design. Run it once for each.")
    largest = min(whole_number(goal.largest, "The largest size", least=2), population.size)
    targets = Targets.of(population)
    values = values_of(population)
    means = np.hstack([values[:, targets["domain_mean"]], values[:, targets["mean"]]])
    truth = means.mean(axis=0)
    if (goal.cv is None) == (goal.margin is None):
        raise MixestError("Give one goal: a cv in per cent, or a margin in the units of y.")
    if goal.cv is None:
        margin = number_between(goal.margin, "The margin", 1e-100, 1e100)
        if population.success_label is not None and margin >= 0.5:
            raise MixestError(
                f"{quoted(population.y_name)} is a proportion, from 0 to 1, so any guess meets a "
                f"margin of ±{margin:g}. If you mean percentage points, give {margin / 100:g}."
            )
        allowed = np.full(len(truth), margin / ndtri((1 + request.method.confidence) / 2))
        words = f"a margin of ±{margin:,.6g}"
    else:
        cv = number_between(goal.cv, "The CV", 1e-6, 1000)
        if np.abs(means).min() <= 1e-9 * population.y.std():
            refusal = "A true mean is zero, so a CV has no meaning. Give a margin instead."
            raise MixestError(population.worded(refusal))
        allowed, words = cv / 100 * np.abs(truth), f"a CV of {cv:g}%"
    usual = [
        name for name in USUAL if ESTIMATORS[name].lacks(population_offers(population)) is None
    ]
    names = tuple(
        dict.fromkeys([DIRECT.name, *(usual if request.estimators is None else request.estimators)])
    )
    request = replace(request, estimators=names)
    costs, curves, tables, troubled = _costs(goal, inputs), [], [], []
    tried = candidates(inputs, priced=costs is not None)
    for position, each in enumerate(tried):
        report = stage(progress, position, len(tried))
        curve, outcomes, routine = climb(
            each,
            request,
            allowed,
            goal.cv is not None,
            largest,
            executor,
            report,
            memory,
            goal.focused,
        )
        curve = reported(curve, population)
        troubled += outcomes
        table = needed_sizes(curve)
        tables.append(table if inputs.clusters is None else with_clusters(table, each, costs))
        curves.append(
            curve.assign(per_cluster=each.design.per_cluster) if len(tried) > 1 else curve
        )
    settings = request_settings(inputs, request, plan) | goal.settings(plan)
    settings["design"] = inputs.design.design[0]
    table = with_wins(cheapest(tables))
    notes = (*population.notes, *_unplanned(table, names), *trouble_remarks(troubled), *routine)
    notes += tuple(noise_notes(population, request.replications))
    every = pd.concat(curves, ignore_index=True)
    return Plan(settings, Search(words, every.drop(columns=every.filter(like=OWN)), table, notes))


def _unplanned(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    return [
        f"Your estimator {name} does not estimate {GOALS[str(target)]}, so it has no size for that."
        for target, rows in table.groupby("target", sort=False)
        for name in names
        if name not in set(rows["estimator"])
    ]


def _costs(goal: Goal, inputs: DesignInputs) -> tuple[float, float] | None:
    if goal.cluster_cost is None and goal.unit_cost is None:
        return None
    if inputs.clusters is None or goal.cluster_cost is None:
        raise MixestError(
            "Costs are for the designs cluster and two_stage, and need the cost of a cluster. "
            "Give those, or leave the costs out."
        )
    return (
        number_between(goal.cluster_cost, "The cost of a cluster", 0, 1e15),
        number_between(
            1 if goal.unit_cost is None else goal.unit_cost, "The cost of a unit", 0, 1e15
        ),
    )
