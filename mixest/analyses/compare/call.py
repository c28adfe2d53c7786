"""`compare`: the Monte Carlo comparison of estimators."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.executors import run_experiment
from mixest.analyses.compare.node_choice import node_notes, with_chosen_nodes
from mixest.analyses.compare.remarks import design_remarks
from mixest.analyses.compare.request import (
    REPLICATIONS,
    Request,
    as_run,
    build_experiment,
    require_enough_samples,
)
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.work_cache import FinishedWork, WorkCache
from mixest.analyses.stand_ins.building import related_columns, what_if_population
from mixest.analyses.stand_ins.options import STAND_INS, Beliefs, EarlierDesign, StandInOptions
from mixest.checks import Seed, all_named, as_list, seed_of
from mixest.data.population import Variables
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
    stand_ins=(EarlierDesign, Beliefs, StandInOptions),
    design=(SimulatedDesign,),
    nonresponse=(Mechanism, Assumptions),
    estimators=(EstimatorChoice, Method),
    simulation=(Request,),
)
def compare(
    data: pd.DataFrame | None,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    statistics: str | Sequence[str] = (),
    per: str | None = None,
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
    n: int | Sequence[int],
    design: str | Sequence[str] = "srs",
    size: str | None = None,
    order: str | Sequence[str] | None = None,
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
    stable_samples: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Comparison:
    """Draw many samples from a population, or from stand-ins, and measure each estimator's errors.

    Parameters
    ----------
    data
        The population, with y, x and the domain in a row for each unit. With `sample` or
        `correlation` it is a frame, which needs only x. With `sample` it may also be `None`, and
        a frame is then built from the weights.
    y
        The column of the study variable, which the estimators see only in the sample. It holds
        numbers, or yes and no for a proportion.
    x, domain, categorical, missing_x, domain_known, strata, cluster, response_x, groups, compromise
        As in `estimate`.
    statistics, per
        As in `estimate`.
    sample
        An earlier sample, with y and the domain. The samples are then drawn from stand-in
        populations, which have the frame's x and borrow the rest from this sample.
    id
        The column that joins the earlier sample to the frame, which then gives its x. Without it,
        the sample has its own x, and its units need not be in the frame.
    weights, pi
        As in `estimate`.
    population_size
        The number of units to build without a frame, if the weights do not add up to it.
    sample_strata
        The column of the strata in which the earlier sample was drawn. Several are crossed.
    sample_cluster
        The column of the clusters in which the earlier sample was drawn.
    correlation
        For a frame without a sample: the correlation of y with the first auxiliary, once both are
        made normal, from -1 to 1. y is then made up, with the distribution of that auxiliary.
    separation
        For a frame without a sample: how well the first auxiliary separates the domains, from 0
        for not at all to 1 for no overlap.
    shares
        For a frame without a sample: each domain's share of the units, on any scale, from the
        domain of the smallest x to that of the largest.
    intraclass
        For a frame without a sample: the correlation within a cluster of what x does not explain,
        from 0 to 1. A cluster design needs it.
    y_mean
        For a frame without a sample: the mean of y, if it is not that of the first auxiliary.
    y_sd
        For a frame without a sample: the standard deviation of y.
    stand_ins
        The number of stand-in populations, among which the samples are shared.
    n
        The sample size, or several.
    design
        How the samples are drawn; several designs may be named. They are `srs`, `stratified`,
        `systematic`, `poisson`, `pps`, `midzuno`, `brewer`, `informative`, `cluster` and
        `two_stage`. The `tailored` one takes its probabilities from a pilot. Under
        `order_statistic`, `order_difference`, `l_moment`, `spread_product` and `lahiri`, a sample
        is drawn in proportion to a statistic of its units' sizes.
    size
        The column that inclusion probabilities are proportional to. Without it, a Poisson design
        has equal probabilities, and the others use the first auxiliary. Clusters are drawn equally,
        or by their sum of this column. Name the column of clusters itself to draw them by their
        number of units.
    order
        The columns by which a systematic design sorts the frame. By default it is the first
        auxiliary.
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
    stable_samples
        Each sample has random numbers of its own. The samples then stay the same if you change the
        auxiliaries, the domains or `jackknife`, unless the design or `redraw` depends on those.
        Drawing is slower.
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
    unknown = StandInOptions.among(locals())
    sampling = SimulatedDesign(
        design=all_named(design),
        size=size,
        order=order,
        strata=strata,
        cut_strata=cut_strata,
        cluster=cluster,
        per_cluster=per_cluster,
        stratify_clusters=stratify_clusters,
        take_all=take_all,
        allocation=allocation,
        quantiles=quantiles,
    )
    assumed = Assumptions(
        response_x=response_x, groups=groups, adjustment=adjustment, compromise=compromise
    )
    related = related_columns(sampling, assumed)
    data, population = what_if_population(data, sample, variables, unknown, related)
    inputs, mechanism = design_inputs(data, population, sampling), None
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
        stable_samples=stable_samples,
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
    require_enough_samples(inputs, request)
    experiment = build_experiment(inputs, request)
    if not request.allow_failing:
        experiment.require_working()
    kept = FinishedWork() if cache is None else cache.of(inputs, request)
    kept.scenarios = kept.scenarios or with_chosen_nodes(experiment)
    experiment = replace(experiment, scenarios=kept.scenarios)
    outcomes = run_experiment(experiment, executor, progress, kept.outcomes if cache else None)
    scenarios = {(scenario.design, scenario.size): scenario for scenario in experiment.scenarios}
    request, notes = as_run(request, experiment)
    expected = {
        key: np.mean(
            [np.bincount(own.records.codes, own.scheme.probabilities) for own in each.surveys], 0
        )
        for key, each in scenarios.items()
    }
    notes = (*notes, *node_notes(experiment), *design_remarks(experiment))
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
        **(stand_ins.settings if (stand_ins := inputs.population.stand_ins) else {}),
        **inputs.design.settings(call),
        **(inputs.response.assumptions.settings(call) if inputs.response else {}),
        **replace(request, n=sizes, replications=count).settings(call),
    }
