"""`compare`: the Monte Carlo comparison of estimators."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.condensing import condensed, node_notes
from mixest.analyses.compare.executors import run_experiment
from mixest.analyses.compare.memory import Kept, Memory
from mixest.analyses.compare.remarks import variance_remarks
from mixest.analyses.compare.request import REPLICATIONS, Request, as_run, build_experiment
from mixest.analyses.compare.result import Comparison
from mixest.checks import Seed
from mixest.data.population import Variables, complete_population
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.registry import Chosen, Selection
from mixest.options import takes
from mixest.progress import Progress, reporting
from mixest.sampling.design import QUANTILES, SampleDesign
from mixest.sampling.designs.inputs import DesignInputs, design_inputs
from mixest.sampling.response.mechanisms import RATE, Mechanism
from mixest.sampling.response.model import Assumptions, response_model


@takes(
    columns=(Variables,),
    design=(SampleDesign,),
    nonresponse=(Mechanism, Assumptions),
    estimators=(Selection, Method),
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
    n: int | Sequence[int],
    design: str | Sequence[str] = "srs",
    size: str | None = None,
    strata: str | Sequence[str] | None = None,
    cut_strata: int | None = None,
    cluster: str | None = None,
    per_cluster: int | None = None,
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
    redraw: bool = True,
    jackknife: bool = False,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> Comparison:
    """Draw many samples from a fully known population, and measure each estimator's errors.

    `data` has a row for each unit. Batches run on `executor`, by default a thread for each core,
    which does not affect the result. `progress=True` shows a bar. Or it is called with the samples
    done and their total, and an exception from it cancels the run. `rng` may be a NumPy generator.
    """
    given = dict(locals())
    population = complete_population(data, Variables.of(given))
    inputs, mechanism = design_inputs(data, population, SampleDesign.of(given)), None
    assumed = Assumptions.of(given)
    if response is not None:
        mechanism = Mechanism.of(given)
        inputs = replace(inputs, response=response_model(data, population, assumed, follow_up > 0))
    elif (Mechanism.of(given, response="x"), assumed) != (
        Mechanism(response="x"),
        Assumptions(adjustment="logit"),
    ):
        raise MixestError(
            'Those options describe nonresponse. Name its mechanism, as in response="x".'
        )
    request = Request.of(given, estimators=estimators, mechanism=mechanism)
    with reporting(progress) as report:
        return run_comparison(inputs, request, executor, report)


def run_comparison(
    inputs: DesignInputs,
    request: Request,
    executor: Executor | None = None,
    progress: Progress | None = None,
    memory: Memory | None = None,
) -> Comparison:
    experiment = build_experiment(inputs, request)
    if not request.patient:
        experiment.require_working()
    kept = Kept() if memory is None else memory.of(inputs, request)
    kept.scenarios = kept.scenarios or condensed(experiment)
    experiment = replace(experiment, scenarios=kept.scenarios)
    outcomes = run_experiment(experiment, executor, progress, kept.outcomes if memory else None)
    scenarios = {(scenario.design, scenario.size): scenario for scenario in experiment.scenarios}
    population, (request, notes) = inputs.population, as_run(request, experiment)
    return Comparison(
        request_settings(inputs, request),
        population,
        experiment.estimator_names,
        request.method.confidence,
        request.keep,
        (*notes, *node_notes(experiment), *variance_remarks(experiment)),
        {
            key: np.bincount(population.codes, each.survey.scheme.probabilities).astype(float)
            for key, each in scenarios.items()
        },
        dict(zip(scenarios, outcomes, strict=True)),
    )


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
