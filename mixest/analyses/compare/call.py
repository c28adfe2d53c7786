"""`compare`: the Monte Carlo comparison of estimators."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.executors import run_experiment
from mixest.analyses.compare.node_choice import node_notes, with_chosen_nodes
from mixest.analyses.compare.remarks import variance_remarks
from mixest.analyses.compare.request import REPLICATIONS, Request, as_run, build_experiment
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.work_cache import FinishedWork, WorkCache
from mixest.checks import Seed, all_named, as_list, seed_of
from mixest.data.population import Variables, complete_population
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.registry import Chosen, EstimatorChoice, estimator_names, settled_notes
from mixest.options import takes
from mixest.progress import Progress, reporting
from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.response.mechanisms import RATE, Mechanism
from mixest.sampling.response.model import Assumptions, response_model
from mixest.sampling.simulated_design import QUANTILES, SimulatedDesign
from mixest.wording import Routine


@takes(
    columns=(Variables,),
    design=(SimulatedDesign,),
    nonresponse=(Mechanism, Assumptions),
    estimators=(EstimatorChoice, Method),
    simulation=(Request,),
)
def compare(
    data: pd.DataFrame,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    statistics: str | Sequence[str] = (),
    per: str | None = None,
    n: int | Sequence[int],
    design: str | Sequence[str] = "srs",
    size: str | None = None,
    strata: str | Sequence[str] | None = None,
    cut_strata: int | None = None,
    cluster: str | None = None,
    per_cluster: int | None = None,
    stratify_clusters: bool | None = None,
    take_all: int = 0,
    allocation: str = "proportional",
    quantiles: Sequence[float] = QUANTILES,
    response: str | None = None,
    response_rate: float = RATE,
    response_strength: float = 1.0,
    y_strength: float | None = None,
    follow_up: float = 0.0,
    response_x: str | Sequence[str] | None = None,
    groups: str | None = None,
    adjustment: str = "logit",
    compromise: float | None = None,
    estimators: Chosen | None = None,
    replications: int = REPLICATIONS,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    bounds: Sequence[float | None] | None = None,
    redraw: bool = True,
    jackknife: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Comparison:
    """Draw many samples from a fully known population, and measure each estimator's errors.

    Parameters
    ----------
    data
        The population, with y, x and the domain in a row for each unit.
    y
        The column of the study variable, which the estimators see only in the sample. It holds
        numbers, or yes and no for a proportion.
    x, domain, categorical, missing_x, domain_known, strata, cluster, response_x, groups, compromise
        As in `estimate`.
    statistics, per
        As in `estimate`.
    n
        The sample size, or several.
    design
        How the samples are drawn; several designs may be named. They are `srs`, `stratified`,
        `poisson`, `pps`, `midzuno`, `brewer`, `informative`, `cluster` and `two_stage`. Under
        `order_statistic`, `order_difference`, `l_moment`, `spread_product` and `lahiri`, a sample
        is drawn in proportion to a statistic of its units' sizes.
    size
        The column that inclusion probabilities are proportional to. Without it, a Poisson design
        has equal probabilities, and the others use the first auxiliary. Clusters are drawn equally,
        or by their sum of this column. Name the column of clusters itself to draw them by their
        number of units.
    cut_strata
        The number of strata to cut from the measure of size or the first auxiliary, by Dalenius and
        Hodges's cumulative root frequency.
    per_cluster
        The number of units that a two-stage design takes from each cluster; by default 5.
    stratify_clusters
        Whether the clusters are drawn within the strata. By default they are, unless `stratified`
        is among the designs too.
    take_all
        How many of the largest units, by the measure of size or the first auxiliary, are in every
        sample.
    allocation
        How the sample is shared among the strata. It is `"proportional"`, `"equal"` or `"neyman"`.
    quantiles
        The lower, middle and upper quantile of the order-statistic designs. The order statistic is
        the upper one, the difference is of the outer two, and the product of spreads uses all.
    response
        How sampled units decide whether to answer. By default all do. The chance is the same for
        everyone (`"uniform"`), differs by group (`"groups"`), or is logistic in `"x"` or in `"xy"`.
    response_rate
        The share of the population that would answer.
    response_strength
        The change in the log-odds of answering for one standard deviation of each column that
        predicts it, or of the group's number.
    y_strength
        The change in the log-odds of answering for one standard deviation of y. By default it is
        the same as for x.
    follow_up
        The share of the nonrespondents that is followed up, and then answers.
    adjustment, estimators, iterations, tolerance, family, confidence, bounds
        As in `estimate`.
    replications
        The number of samples of each size. More samples give smaller Monte Carlo errors.
    redraw
        A sample with under 2 units in a domain is drawn again, unless every sample is kept.
    jackknife
        The article's three estimators, and any of your own, get intervals too. This is slow, since
        each sample is fitted about n times.
    rng
        The same seed gives the same samples, and the result records it. It may also be a
        `numpy.random.Generator`.
    executor
        A `concurrent.futures.Executor` or a Dask client to run on. By default there is a thread for
        each core. It does not affect the result.
    progress
        True shows a bar. A function is called with the samples done and their total, and an
        exception from it cancels the run.

    Returns
    -------
    Comparison
        It prints the results for the means, and `to_frame()` has them all.

    Examples
    --------
    >>> result = mixest.compare(mixest.load_example("employees"), y="salary", x="salbegin",
    ...                         domain="group", n=48, estimators=["greg", "em_assisted"], rng=1)
    >>> result.to_frame().query("target == 'mean'")["efficiency"].round().tolist()
    [25.0, 22.0]
    """
    variables = Variables(
        y=y,
        x=x,
        domain=domain,
        categorical=categorical,
        missing_x=missing_x,
        domain_known=domain_known,
        statistics=statistics,
        per=per,
    )
    population, mechanism = complete_population(data, variables), None
    sampling = SimulatedDesign(
        design=all_named(design),
        size=size,
        strata=strata,
        cut_strata=cut_strata,
        cluster=cluster,
        per_cluster=per_cluster,
        stratify_clusters=stratify_clusters,
        take_all=take_all,
        allocation=allocation,
        quantiles=quantiles,
    )
    inputs = design_inputs(data, population, sampling)
    assumed = Assumptions(
        response_x=response_x, groups=groups, adjustment=adjustment, compromise=compromise
    )
    stated = Mechanism(
        response="x" if response is None else response,
        response_rate=response_rate,
        response_strength=response_strength,
        y_strength=y_strength,
        follow_up=follow_up,
    )
    if response is not None:
        model, mechanism = response_model(data, population, assumed, follow_up > 0), stated
        inputs = replace(inputs, response=model)
    elif (stated, assumed) != (Mechanism(response="x"), Assumptions(adjustment="logit")):
        raise MixestError(
            'Those options describe nonresponse. Name its mechanism, as in response="x".'
        )
    request = Request(
        n=as_list(n),
        replications=replications,
        redraw=redraw,
        jackknife=jackknife,
        rng=seed_of(rng),
        estimators=None if estimators is None else estimator_names(estimators),
        method=Method(
            iterations=iterations,
            tolerance=tolerance,
            family=family,
            confidence=confidence,
            bounds=bounds,
        ),
        mechanism=mechanism,
    )
    with reporting(progress) as report:
        return run_comparison(inputs, request, executor, report)


def run_comparison(
    inputs: DesignInputs,
    request: Request,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cache: WorkCache | None = None,
) -> Comparison:
    experiment = build_experiment(inputs, request)
    if not request.allow_failing:
        experiment.require_working()
    kept = FinishedWork() if cache is None else cache.of(inputs, request)
    kept.scenarios = kept.scenarios or with_chosen_nodes(experiment)
    experiment = replace(experiment, scenarios=kept.scenarios)
    outcomes = run_experiment(experiment, executor, progress, kept.outcomes if cache else None)
    scenarios = {(scenario.design, scenario.size): scenario for scenario in experiment.scenarios}
    population, (request, notes) = inputs.population, as_run(request, experiment)
    expected = {
        key: np.bincount(population.codes, each.survey.scheme.probabilities).astype(float)
        for key, each in scenarios.items()
    }
    notes = (*notes, *node_notes(experiment), *variance_remarks(experiment))
    surveys = (scenario.survey for scenario in experiment.scenarios)
    settled = (
        settled_notes(request.estimators or (), each, inputs.design.strata) for each in surveys
    )
    notes = (*notes, *map(Routine, next(filter(None, settled), [])))
    by_scenario = dict(zip(scenarios, outcomes, strict=True))
    simulation = Simulation(inputs, request, notes, expected, by_scenario)
    return Comparison(request_settings(inputs, request), simulation)


def request_settings(
    inputs: DesignInputs, request: Request, call: Callable[..., object] = compare
) -> dict[str, object]:
    """A checked request as the arguments of `call`."""
    sizes, count = tuple(dict.fromkeys(map(int, request.n))), int(request.replications)
    return {
        **inputs.population.variables.settings(call),
        **inputs.design.settings(call),
        **(inputs.response.assumptions.settings(call) if inputs.response else {}),
        **replace(request, n=sizes, replications=count).settings(call),
    }
