"""Several comparisons on one population, such as those along a range of response rates."""

import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, wait
from functools import partial

from mixest.analyses.compare.call import run_comparison
from mixest.analyses.compare.executors import core_count
from mixest.analyses.compare.request import Request, build_experiment
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.work_cache import WorkCache
from mixest.estimators.registry import has_own
from mixest.progress import Progress, stage
from mixest.sampling.designs.inputs import DesignInputs

_REPORT_SECONDS = 0.2


def run_series(
    inputs: DesignInputs,
    requests: Sequence[Request],
    executor: Executor | None,
    progress: Progress,
    memory: WorkCache,
) -> list[Comparison]:
    """The `requests` are alike in size. They run side by side, to keep all cores at work."""
    first, count = build_experiment(inputs, requests[0]), len(requests)
    if has_own(first.estimator_names):
        return [
            run_comparison(inputs, request, executor, stage(progress, position, count), memory)
            for position, request in enumerate(requests)
        ]
    first.prepare()
    parts, given_up = [0] * count, threading.Event()

    def note(position: int, done: int, total: int) -> None:
        if given_up.is_set():
            raise CancelledError
        parts[position] = 1000 * done // total

    with ThreadPoolExecutor(core_count()) as own, ThreadPoolExecutor(count) as pool:
        runs = [
            pool.submit(run_comparison, inputs, each, executor or own, partial(note, place), memory)
            for place, each in enumerate(requests)
        ]
        try:
            # Only the caller's thread may report, and its report may end the work.
            while wait(runs, _REPORT_SECONDS).not_done:
                progress(sum(parts), 1000 * count)
        finally:
            given_up.set()
    return [each.result() for each in runs]
