"""`compare`: the Monte Carlo comparison of estimators."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mixest.analyses.compare.executors import run_experiment
from mixest.analyses.compare.experiment import Experiment, Outcome, Scenario, Task, repeated_survey
from mixest.analyses.compare.result import Comparison
from mixest.checks import Seed, as_list, look_up, seed_of, whole_number
from mixest.data.population import complete_population
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, Method
from mixest.estimators.registry import chosen_names
from mixest.estimators.targets import Layout
from mixest.models.mixture.em import ITERATIONS, TOLERANCE
from mixest.progress import Progress
from mixest.sampling.design import QUANTILES, DesignInputs, design_inputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.drawing import KEEP, require_drawable
from mixest.sampling.response.mechanisms import RATE, Mechanism, Responding
from mixest.sampling.response.model import response_model

REPLICATIONS = 10_000
# Every replicate is kept, at about 20 bytes each.
_MOST_KEPT = 300_000_000


def compare(
    data: pd.DataFrame,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str,
    n: int | Sequence[int],
    design: str | Sequence[str] = "srs",
    size: str | None = None,
    strata: str | None = None,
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
    estimators: str | Sequence[str] | None = None,
    replications: int = REPLICATIONS,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    redraw: bool = True,
    jackknife: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Draw many samples from a fully known population, and measure each estimator's errors.

    Parameters
    ----------
    data
        A row for each unit of the population.
    y, x, domain
        The columns of the study variable, the auxiliary or auxiliaries, and the domain.
    n
        The sample size, or several.
    design
        "srs", "stratified", "poisson", "pps", "midzuno", "brewer" or "informative"; or, in
        proportion to a statistic of the sample's sizes, "order_statistic", "order_difference",
        "l_moment", "spread_product" or "lahiri". Several may be given.
    size
        The column that probabilities follow. Without it "poisson" has equal probabilities, and
        the others use the first x.
    strata, allocation
        The column of strata, and "proportional", "equal" or "neyman" (on the first x).
    quantiles
        The lower, middle and upper one. "order_statistic" uses the last, "order_difference" the
        outer two, and "spread_product" all three.
    response, response_rate
        How sampled units decide to answer: "uniform", by "groups", logistic in "x", or in "xy";
        and the share that does. By default all answer.
    response_strength, y_strength
        The change in the log-odds of answering for one standard deviation of each `response_x`,
        or of the group's number; and of y, if that differs.
    follow_up
        The share of nonrespondents that is followed up, and then answers.
    response_x, groups, adjustment, compromise
        As in `estimate`. The mechanism uses the same `response_x` and `groups`.
    estimators
        Their names; by default as in `estimate`. Each gets the same samples.
    iterations, tolerance
        EM stops after `iterations`, or once no parameter moves by `tolerance` of its component's
        spread. `tolerance=0` runs exactly `iterations`.
    family
        The components of "em_assisted": "normal", "lognormal" or "auto".
    redraw
        Draw a sample again if it has under 2 units in a domain. False keeps every sample.
    jackknife
        Also give the article's three estimators intervals, at about n times the work.
    rng
        A seed or a NumPy generator. The result's `settings` record the seed that was used.
    executor
        Where batches run; by default on a thread for each core. It does not affect the result.
    progress
        Called with the samples done and their total. An exception from it cancels the run.
    """
    population = complete_population(data, y=y, x=x, domain=domain)
    inputs = design_inputs(
        data, population, size=size, strata=strata, allocation=allocation, quantiles=quantiles
    )
    mechanism = None
    modelling: dict[str, Any] = {"response_x": response_x, "groups": groups}
    modelling |= {"adjustment": adjustment, "compromise": compromise}
    behaviour = (response_rate, response_strength, y_strength, follow_up)
    if response is not None:
        mechanism = Mechanism(response, *behaviour)
        model = response_model(data, population, follow_up=follow_up > 0, **modelling)
        inputs = replace(inputs, response=model)
    elif (*behaviour, *modelling.values()) != (RATE, 1.0, None, 0.0, None, None, "logit", None):
        raise MixestError(
            'Those options describe nonresponse. Name its mechanism, as in response="x".'
        )
    request = Request(
        mechanism=mechanism,
        sizes=tuple(as_list(n)),
        designs=tuple(as_list(design)),
        estimators=None if estimators is None else tuple(as_list(estimators)),
        replications=replications,
        method=Method.checked(iterations, tolerance, family, confidence),
        redraw=bool(redraw),
        jackknife=bool(jackknife),
        seed=seed_of(rng),
    )
    return run_comparison(inputs, request, executor, progress)


@dataclass(frozen=True)
class Request:
    """The options of a comparison. It is hashable, so the dashboard caches on it."""

    sizes: tuple[int, ...]
    estimators: tuple[str, ...] | None
    seed: int
    designs: tuple[str, ...] = ("srs",)
    replications: int = REPLICATIONS
    method: Method = field(default_factory=Method)
    redraw: bool = True
    jackknife: bool = False
    mechanism: Mechanism | None = None
    # How a refusal words the option of keeping every sample.
    keep: str = KEEP


def build_experiment(inputs: DesignInputs, request: Request) -> Experiment:
    """Check all of a request before any of it runs."""
    population = inputs.population
    if not request.sizes or not request.designs:
        raise MixestError("Give at least one sample size and one design.")
    designs = {name: look_up(DESIGNS, name, "design") for name in request.designs}
    sizes = [
        whole_number(n, "The sample size", least=2, most=population.size) for n in request.sizes
    ]
    for column, name in (("strata", inputs.strata_name), ("size", inputs.size_name)):
        if name is not None and not any(column in design.uses for design in designs.values()):
            users = " or ".join(design.name for design in DESIGNS.values() if column in design.uses)
            raise MixestError(f"The design does not use {column}. Leave it out, or choose {users}.")
    replications = whole_number(request.replications, "The number of replications", least=2)
    scenarios = tuple(
        Scenario(name, repeated_survey(inputs, design.apply(inputs, size), request.method))
        for name, design in designs.items()
        for size in dict.fromkeys(sizes)
    )
    names = chosen_names(request.estimators, [scenario.survey for scenario in scenarios])
    kept = replications * len(designs) * len(sizes) * (len(names) + 1)
    if kept * Layout(population.domain_count).count > _MOST_KEPT:
        raise MixestError(
            f"That would keep over {_MOST_KEPT:,} estimates in memory. Ask for fewer replications, "
            "sample sizes or estimators."
        )
    if request.redraw:
        for scenario in scenarios:
            require_drawable(population, scenario.survey.scheme, request.keep)
    responding = None
    if request.mechanism and inputs.response:
        chances = request.mechanism.chances(population, inputs.response)
        responding = Responding(chances, request.mechanism.follow_up)
    options = (request.seed, request.redraw, request.jackknife, responding)
    return Experiment(scenarios, names, replications, *options)


def run_comparison(
    inputs: DesignInputs,
    request: Request,
    executor: Executor | None = None,
    progress: Progress | None = None,
    known: dict[Task, Outcome] | None = None,
) -> Comparison:
    experiment = build_experiment(inputs, request)
    outcomes = run_experiment(experiment, executor, progress, known)
    keys = [(scenario.design, scenario.size) for scenario in experiment.scenarios]
    return Comparison(
        request_settings(inputs, replace(request, estimators=experiment.estimator_names)),
        inputs.population,
        experiment.estimator_names,
        request.method.confidence,
        request.keep,
        dict(zip(keys, outcomes, strict=True)),
    )


def request_settings(inputs: DesignInputs, request: Request) -> dict[str, object]:
    """A checked request as the arguments of `compare`."""
    return {
        **inputs.settings(),
        "n": list(dict.fromkeys(map(int, request.sizes))),
        "design": list(dict.fromkeys(request.designs)),
        **(request.mechanism.settings() if request.mechanism else {}),
        "estimators": request.estimators and list(request.estimators),
        "replications": int(request.replications),
        **request.method.settings(),
        "redraw": request.redraw,
        "jackknife": request.jackknife,
        "rng": request.seed,
    }
