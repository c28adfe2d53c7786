"""Today's times against another commit's, to see whether a change has made anything slower."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.engine import CASES, case_options, population

_ROOT = Path(__file__).parents[1]
_TURNS = 3
# Only the public interface is the same in both. The first call compiles.
_TIMING = """
import pickle, sys, time, mixest
for call, data, options in pickle.load(sys.stdin.buffer):
    times = []
    for _ in range(4):
        start = time.perf_counter()
        getattr(mixest, call)(data, **options).to_frame()
        times.append(time.perf_counter() - start)
    print(min(times))
"""


def against(commit: str) -> Iterator[dict[str, str]]:
    """The two take turns, so that a busy spell of the machine slows both."""
    jobs = _jobs()
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        sent = pickle.dumps(list(jobs.values()))
        turns = [[_seconds(each, sent) for each in (folder, _ROOT)] for _ in range(_TURNS)]
    for name, then, now in zip(jobs, *np.min(turns, axis=0), strict=True):
        times = {commit: f"{then:.2f} s", "Today": f"{now:.2f} s"}
        yield {"Work": name, **times, "Ratio": f"{now / then:.2f}"}


def _jobs() -> dict[str, tuple[str, pd.DataFrame, dict[str, Any]]]:
    # What the reader notes in `attrs` is of a class that the other commit may lack.
    small, large = (pd.DataFrame(dict(population(units).items())) for units in (1_500, 1_000_000))
    jobs = {each.name: ("compare", small, case_options(each)) for each in CASES[:4]}
    jobs["Nonresponse"] = ("compare", small, case_options(CASES[2]) | {"response": "x"})
    survey = large.assign(y=large["y"].where(large.index % 1_000 == 0))
    return jobs | {"`estimate`": ("estimate", survey, {"y": "y", "x": "x", "domain": "domain"})}


def _seconds(folder: str | Path, jobs: bytes) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-P", "-c", _TIMING]
    output = subprocess.check_output(command, input=jobs, cwd=folder, env=environment)
    return list(map(float, output.split()))
