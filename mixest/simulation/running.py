"""Run an experiment's batches on threads, or on the user's executor."""

import os
from collections.abc import Callable, Generator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import closing

from mixest.simulation.experiment import Experiment, Outcome, Task

# Takes the samples done and their total. An exception from it cancels the run.
Progress = Callable[[int, int], None]


def run_experiment(
    experiment: Experiment, executor: Executor | None = None, progress: Progress | None = None
) -> list[Outcome]:
    """The outcome of each scenario."""
    tasks = experiment.tasks()
    total, done = sum(task.count for task in tasks), 0
    outcomes: dict[Task, Outcome] = {}
    with closing(_on_threads(experiment, tasks, executor)) as finished:
        for task, outcome in finished:
            outcomes[task] = outcome
            done += task.count
            if progress:
                progress(done, total)
    return [
        Outcome.joined([outcomes.pop(task) for task in tasks if task.scenario == position])
        for position in range(len(experiment.scenarios))
    ]


def _on_threads(
    experiment: Experiment, tasks: list[Task], executor: Executor | None
) -> Generator[tuple[Task, Outcome]]:
    pool = executor or ThreadPoolExecutor(os.cpu_count())
    futures = {pool.submit(experiment.run, task): task for task in tasks}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)
