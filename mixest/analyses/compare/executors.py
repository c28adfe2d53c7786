"""Run an experiment's batches on threads, on the user's executor, or on a Dask cluster."""

import os
import pickle
import time
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import closing

import numpy as np

from mixest.analyses.compare.experiment import Experiment, Outcome, Task
from mixest.analyses.compare.on_dask import dask_client, on_cluster
from mixest.errors import MixestError
from mixest.estimators.registry import has_own
from mixest.progress import Progress, listening

Finished = Generator[tuple[Task, Outcome]]

# Another process gets the population with each call, so it gets few calls.
_CALLS_PER_WORKER = 4
_PULSE_SECONDS = 0.3
_KEPT_BYTES = 32_000_000


def run_experiment(
    experiment: Experiment,
    executor: Executor | None = None,
    progress: Progress | None = None,
    known: dict[Task, Outcome] | None = None,
) -> list[Outcome]:
    """The outcome of each scenario. `known` keeps batches, for a longer run of the same kind."""
    tasks = experiment.tasks()
    outcomes = {} if known is None else known
    waiting = [task for task in tasks if task not in outcomes]
    total, done = sum(task.count for task in waiting), 0
    if len(waiting) > 1:
        experiment.prepare()
    # Once it has freed a block this large, glibc keeps that much for the next arrays, and does not
    # fetch every page from the system again.
    np.empty(_KEPT_BYTES, dtype=np.uint8)
    pulses, reported = 0, time.monotonic()

    def alive() -> None:
        """Within a batch, the calls of a user's functions say how far it has come."""
        nonlocal pulses, reported
        pulses += 1
        if progress and time.monotonic() > reported + _PULSE_SECONDS:
            task = next(task for task in waiting if task not in outcomes)
            progress(done + min(pulses // experiment.calls_per_sample(task), task.count), total)
            reported = time.monotonic()

    with listening(alive), closing(_finished(experiment, waiting, executor)) as finished:
        for task, outcome in finished:
            outcomes[task] = outcome
            done, pulses = done + task.count, 0
            if progress:
                progress(done, total)
    take = outcomes.pop if known is None else outcomes.__getitem__
    return [
        Outcome.joined([take(task) for task in tasks if task.scenario == position])
        for position in range(len(experiment.scenarios))
    ]


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _finished(experiment: Experiment, tasks: list[Task], executor: Executor | None) -> Finished:
    if executor is None and (len(tasks) < 2 or has_own(experiment.estimator_names)):
        # Threads would gain little on Python code, and a user's may not be safe on them.
        yield from ((task, experiment.run(task)) for task in tasks)
    elif executor is None:
        with ThreadPoolExecutor(core_count()) as pool:
            yield from _finished(experiment, tasks, pool)
    elif client := dask_client(executor):
        yield from on_cluster(client, experiment, tasks)
    elif isinstance(executor, ThreadPoolExecutor):
        yield from _in_groups(executor, experiment, [[task] for task in tasks])
    elif isinstance(executor, Executor):
        count = _CALLS_PER_WORKER * getattr(executor, "_max_workers", core_count())
        groups = [tasks[first::count] for first in range(min(count, len(tasks)))]
        yield from _in_groups(executor, experiment.packed(), groups)
    else:
        raise MixestError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}."
        )


def _in_groups(
    executor: Executor, experiment: Experiment | bytes, groups: list[list[Task]]
) -> Finished:
    futures = {executor.submit(_run_group, experiment, group): group for group in groups}
    try:
        for future in as_completed(futures):
            yield from zip(futures[future], future.result(), strict=True)
    finally:
        for future in futures:
            future.cancel()


def _run_group(sent: Experiment | bytes, tasks: Sequence[Task]) -> list[Outcome]:
    experiment = pickle.loads(sent) if isinstance(sent, bytes) else sent
    return [experiment.run(task) for task in tasks]
