"""Run a piece of a benchmark on the released commit, beside today's code."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

COMMIT = "6a7bff6"
# Only the public interface is the same there.
_TIMING = """
import pickle, statistics, sys, time, mixest
data, options, repeats = pickle.load(sys.stdin.buffer)
mixest.compare(data, **options | {"replications": 2})
times = []
for _ in range(repeats):
    start = time.perf_counter()
    mixest.compare(data, **options).to_frame()
    times.append(time.perf_counter() - start)
print(statistics.median(times))
"""


def released_seconds(data: pd.DataFrame, options: dict[str, Any], repeats: int) -> float:
    """The median time of `compare`; NaN without the repository's history."""
    if (folder := _checkout()) is None:
        return float("nan")
    # What the reader noted in `attrs` is of a class that the released commit lacks.
    data = data.copy(deep=False)
    data.attrs = {}
    finished = subprocess.run(
        [sys.executable, "-c", _TIMING],
        input=pickle.dumps((data, options, repeats)),
        cwd=folder.name,
        env=os.environ | {"PYTHONPATH": folder.name},
        stdout=subprocess.PIPE,
        check=True,
    )
    return float(finished.stdout)


@cache
def _checkout() -> TemporaryDirectory[str] | None:
    try:
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=Path(__file__).parents[1])
    except (OSError, subprocess.CalledProcessError):
        return None
    folder = TemporaryDirectory()
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder
