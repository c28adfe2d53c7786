"""Choose the fewest nodes that can stand for a large frame with several auxiliaries.

No count suits every population, so each scenario tries its nodes on some samples, against a much
finer set or the frame itself. Where none is close enough, the exact sums stay.
"""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mixest.analyses.compare.executors import core_count
from mixest.analyses.compare.experiment import Experiment, Scenario, Task
from mixest.analyses.compare.summary import mean_with_error
from mixest.arrays import Floats, divide
from mixest.compiled import use_kernels
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import ARTICLE
from mixest.estimators.registry import declaration_of, point_estimates
from mixest.models.mixture.nodes import Nodes, Tree, grown_tree
from mixest.models.mixture.summation import MOST_EXACT, OverNodes
from mixest.wording import Routine

# Each count of leaves, and that of the set which judges it.
_LADDER = {8_000: 48_000, 13_000: 48_000, 26_000: 192_000, 52_000: 192_000}
# Most of the error comes from the choice of units and is the same in all samples, so another
# choice is worth trying.
_CHOICES = 3
_TRIALS = 25
_SAMPLES_PER_PART = 12
# Of an estimator's RMSE, for any target. It leaves room under 2% for the trial's own noise.
MOST_ERROR = 0.015
# The worst trials do not count: a rare fit stands between two solutions, and nodes can tip it.
_TIPPING = 2


def is_brief(replications: int) -> bool:
    """For so few samples, the trial of nodes would cost more than it saves."""
    return replications <= _TRIALS


def with_chosen_nodes(experiment: Experiment) -> tuple[Scenario, ...]:
    """The experiment's scenarios, with nodes where they serve."""
    first = experiment.scenarios[0].survey
    population = first.auxiliary.frame
    if len(population.x) == 1 or population.size <= MOST_EXACT or is_brief(experiment.replications):
        return experiment.scenarios
    use_kernels()
    trees = cache(partial(grown_tree, population, first.family.regressors))
    with ThreadPoolExecutor(1) as beside:
        return tuple(
            replace(scenario, survey=_survey(experiment, position, trees, beside))
            for position, scenario in enumerate(experiment.scenarios)
        )


def node_notes(experiment: Experiment) -> tuple[str, ...]:
    """Say so where nodes stand for the frame, lest a sample seem at odds with `estimate`."""
    if not any(each.survey.auxiliary.summation.nodes for each in experiment.scenarios):
        return ()
    note = "For speed, some thousands of weighted units stand for the frame in the models' sums."
    if any(declaration_of(name).source == ARTICLE for name in experiment.estimator_names):
        note += (
            " That hardly moves the table, but in a few samples of a hundred it can tip the "
            "article's EM to another solution. Estimating from one sample uses the exact sums."
        )
    return (Routine(note),)


def _survey(
    experiment: Experiment, position: int, trees: Callable[[int], Tree], beside: Executor
) -> Survey:
    exact = experiment.scenarios[position].survey
    estimators = [each for each in experiment.estimators(exact) if each.sums_frame]
    if not estimators:
        return exact
    draws, size = experiment.batch(Task(position, 0, _TRIALS))[0].draws, exact.auxiliary.frame.size

    # A quantile can leap across a gap in the sample, which says nothing of the nodes.
    linear = exact.targets.linear

    def with_nodes(count: int, finer: int, seed: int) -> Survey:
        nodes = Nodes(trees(finer), count, seed)
        return exact.with_auxiliary(summation=OverNodes(nodes, exact.auxiliary.summation))

    def estimates(survey: Survey, rows: slice = slice(None)) -> Floats:
        batch = Batch(survey, draws.rows(rows))
        values = np.hstack([point_estimates(each, batch).values[:, linear] for each in estimators])
        batch.release()
        return values

    def in_parts(survey: Survey) -> Floats:
        # The first sample alone builds what the threads then share.
        first, starts = estimates(survey, slice(1)), range(1, _TRIALS, _SAMPLES_PER_PART)
        parts = [slice(start, start + _SAMPLES_PER_PART) for start in starts]
        with ThreadPoolExecutor(core_count()) as pool:
            return np.vstack([first, *pool.map(partial(estimates, survey), parts)])

    @cache
    def reference(count: int) -> Future[Floats]:
        """It is worked out while the first nodes are tried."""
        survey = exact if count > size / 2 else with_nodes(count, count, _CHOICES)
        return beside.submit(in_parts, survey)

    truth = np.tile(exact.targets.truth[linear], len(estimators))

    def error(survey: Survey, referred: Future[Floats]) -> float:
        """The largest of any estimator and target, as a part of its RMSE."""
        found, wanted = estimates(survey), referred.result()
        squares = np.sort(np.nan_to_num((found - wanted) ** 2), axis=0)[:-_TIPPING]
        scale = mean_with_error((wanted - truth) ** 2)[0] + (1e-10 * truth) ** 2
        return float(np.sqrt(np.nanmax(divide(squares.mean(axis=0), scale), initial=0)))

    for count, finer in _LADDER.items():
        if count > size / 2:
            break
        choices = [with_nodes(count, finer, seed) for seed in range(_CHOICES)]
        judged = partial(error, referred=reference(finer))
        errors = [judged(choices[0])]
        if errors[0] >= MOST_ERROR / 2:
            with ThreadPoolExecutor(core_count()) as pool:
                errors += pool.map(judged, choices[1:])
        if min(errors) < MOST_ERROR:
            return choices[int(np.argmin(errors))]
    return exact
