"""Run an experiment on a Dask cluster. Dask is optional, so it is imported only when used."""

import pickle
import sys
import warnings
from collections.abc import Generator
from typing import Any

from mixest.analyses.compare.experiment import Experiment, Outcome, Task
from mixest.errors import MixestError
from mixest.wording import quoted

_PATIENCE_SECONDS = 10


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, which has at least one worker."""
    try:
        from distributed import Client
    except ImportError:
        raise MixestError(
            'A scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise MixestError(
            f"No Dask scheduler answers at {quoted(address)}. Check that it runs, and give its "
            "address as tcp://HOST:PORT."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
    except TimeoutError:
        client.close()
        raise MixestError(f"The scheduler at {quoted(address)} has no worker. Start one.") from None
    return client


def dask_client(executor: object) -> Any:
    """The client, if `executor` is a Dask client or the executor of one."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed and isinstance(client, distributed.Client) else None


def on_cluster(
    client: Any, experiment: Experiment, tasks: list[Task]
) -> Generator[tuple[Task, Outcome]]:
    """Send the experiment once, as a task: unlike scattered data, that outlives a dead worker."""
    from distributed import as_completed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, experiment.packed(), pure=False)
    futures = {client.submit(Experiment.run, shared, task, pure=False): task for task in tasks}
    try:
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], future.result()
    except ModuleNotFoundError as error:
        raise MixestError(f"A worker lacks {error.name}. Install it on every worker.") from None
    finally:
        client.cancel([*futures, shared])
