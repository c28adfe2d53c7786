"""How a long run reports its progress."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial

from tqdm import tqdm

# Takes the samples done and their total. An exception from it cancels the run.
Progress = Callable[[int, int], object]

_LISTENER: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)
_TOLD: ContextVar[Callable[[str], object] | None] = ContextVar("told", default=None)
_REPORT_SECONDS = 0.3


@dataclass
class _Steps:
    progress: Progress
    reported: float
    done: int = 0
    total: int = 1


_STEPS: ContextVar[_Steps | None] = ContextVar("steps", default=None)


def stage(progress: Progress | None, position: int, count: int) -> Progress | None:
    """Report one of `count` equal stages as part of the whole."""
    if progress is None:
        return None
    return lambda done, total: progress(position * 1000 + 1000 * done // total, count * 1000)


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress | None]:
    """True stands for a bar, in a terminal or a notebook."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1, leave=False, bar_format=layout, miniters=0) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance


def pulse() -> None:
    """A sign of life from within a batch, which a user's function can make last for minutes."""
    if listener := _LISTENER.get():
        listener()


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def following_steps(progress: Progress) -> Iterator[None]:
    """For work on one sample, which has no batches to count. A quick one reports nothing."""
    token = _STEPS.set(_Steps(progress, time.monotonic()))
    try:
        yield
    finally:
        _STEPS.reset(token)


def expect_wait(seconds: float, reason: str) -> None:
    """Say so before work of a minute or more. Unless someone listens, it is a Python warning."""
    if seconds >= 60:
        minutes = float(f"{seconds / 60:.1g}")
        tell = _TOLD.get() or partial(warnings.warn, stacklevel=2)
        tell(f"This may take about {minutes:,.0f} minute{'s' * (minutes > 1)}, since {reason}.")


@contextmanager
def announcing_waits(announce: Callable[[str], object]) -> Iterator[None]:
    token = _TOLD.set(announce)
    try:
        yield
    finally:
        _TOLD.reset(token)


def expect_steps(count: int) -> None:
    if steps := _STEPS.get():
        steps.total += count


def checkpoint(finished: int = 0) -> None:
    """A place where such work can be given up, with the steps `finished` since the last."""
    if steps := _STEPS.get():
        steps.done += finished
        if time.monotonic() > steps.reported + _REPORT_SECONDS:
            steps.progress(min(steps.done, steps.total), steps.total)
            steps.reported = time.monotonic()
