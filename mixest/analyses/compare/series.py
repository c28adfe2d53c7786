"""Several comparisons on one population, such as those along a range of response rates."""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

from mixest.analyses.compare.call import run_comparison
from mixest.analyses.compare.executors import core_count
from mixest.analyses.compare.request import Request, build_experiment
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.work_cache import WorkCache
from mixest.estimators.registry import has_own
from mixest.progress import Progress, stage
from mixest.sampling.designs.inputs import DesignInputs


def run_series(
    inputs: DesignInputs,
    requests: Sequence[Request],
    executor: Executor | None,
    progress: Progress,
    memory: WorkCache,
) -> list[Comparison]:
    """The `requests` are alike in size. Runs of one batch go side by side, to use all the cores."""
    first, count = build_experiment(inputs, requests[0]), len(requests)
    if len(first.tasks()) > 1 or has_own(first.estimator_names):
        return [
            run_comparison(inputs, request, executor, stage(progress, position, count), memory)
            for position, request in enumerate(requests)
        ]
    first.prepare()
    results: list[Comparison] = []
    with ThreadPoolExecutor(core_count()) as pool:
        for result in pool.map(lambda each: run_comparison(inputs, each, cache=memory), requests):
            results.append(result)
            progress(len(results), count)
    return results
