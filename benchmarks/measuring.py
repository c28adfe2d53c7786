"""Time and peak memory of a piece of work."""

import multiprocessing
import platform
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import TypeVar

import psutil

from mixest.analyses.compare.executors import core_count

Value = TypeVar("Value")


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of `repeats` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def in_turns(*works: Callable[[], object], rounds: int = 9) -> list[float]:
    """Each one's median time. They take turns, so that a busy spell of the machine slows all."""
    for work in works:
        work()
    return [*map(median, zip(*([*map(seconds, works)] for _ in range(rounds)), strict=True))]


def isolated(work: Callable[[], Value]) -> tuple[Value, float]:
    """Run in a new process, so that the peak memory, in MB, is this work's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work).result()


def hardware() -> str:
    details = Path("/proc/cpuinfo")
    found = (
        re.search(r"model name\s*: (.*)", details.read_text(encoding="utf-8"))
        if details.exists()
        else None
    )
    processor = found[1] if found else platform.processor()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {core_count()} cores, {system}"


def _with_peak(work: Callable[[], Value]) -> tuple[Value, float]:
    value, status = work(), Path("/proc/self/status")
    # On Linux, getrusage would report the parent's peak if that were higher.
    if status.exists() and (
        found := re.search(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8"))
    ):
        return value, int(found[1]) / 1e3
    if sys.platform == "win32":
        return value, psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return value, peak / (1e6 if sys.platform == "darwin" else 1e3)
