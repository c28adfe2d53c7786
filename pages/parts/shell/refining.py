"""Show a simulation from its first samples, and refine it in place.

A page is drawn from the latest stage. Then `advance` computes the next, and runs the page again.
Every stage is a whole run of fewer samples, so the last gives what a single run would.
"""

import threading
import time
import weakref
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mixest.analyses.compare import WorkCache
from mixest.errors import MixestError
from mixest.estimators import hosted_estimators
from mixest.progress import Progress
from pages.parts.shell import long_runs, sharing, state, turns
from pages.parts.shell.sweeping import is_served

Value = TypeVar("Value")
Work: TypeAlias = Callable[[int, Executor | None, Progress, WorkCache], Value]

_GROWTH = 4
# A stage that would take less is not worth the redrawing, for one visitor or for each of a class.
_LEAST_SECONDS, _PAGE_SECONDS = 1.0, 0.2
_DRAWING_SECONDS = 0.3
_KEPT_STAGES = 3


@dataclass(frozen=True)
class Samples:
    """How many samples to draw: the `first`, and then each of the `stops` until it is precise.

    Each stage on the way has `growth` times the samples of the last.
    """

    first: int
    stops: tuple[int, ...]
    growth: int = _GROWTH


@dataclass(frozen=True, eq=False)
class Refined(Generic[Value]):
    """The `result` of `count` samples, which is `final` if no more are on their way."""

    result: Value
    count: int
    final: bool


@dataclass(eq=False)
class _Run:
    """What all who watch one simulation share. `seconds` is the time that a sample takes."""

    results: dict[int, Any] = field(default_factory=dict)
    precise: dict[int, bool] = field(default_factory=dict)
    memory: WorkCache = field(default_factory=WorkCache)
    lock: threading.Lock = field(default_factory=threading.Lock)
    seconds: float = 0.0
    watches: weakref.WeakSet["_Watch"] = field(default_factory=weakref.WeakSet)


@dataclass(eq=False)
class _Watch:
    """One visitor's wishes for a run, and the stage that the page shows."""

    run: _Run
    samples: Samples
    stopped: bool = False
    shown: tuple[int, Any] = (0, None)

    @property
    def total(self) -> int:
        """The first stop that is not known to be too rough."""
        stops = self.samples.stops
        return next((count for count in stops if self.run.precise.get(count, True)), stops[-1])

    def catch_up(self) -> bool:
        """Take the latest stage that anyone has reached, if it is beyond the one shown."""
        stages = [each for each in list(self.run.results.items()) if each[0] <= self.total]
        latest = max(stages, key=lambda each: each[0], default=self.shown)
        if ahead := latest[0] > self.shown[0]:
            self.shown = latest
        return ahead

    def advance(self, work: Work, precise: Callable[[Any], bool], progress: Progress) -> None:
        run, reached, total = self.run, self.shown[0], self.total
        with sharing.in_turn(run.lock):
            if self.catch_up():
                return
            count = self.samples.growth * reached or self.samples.first
            least = max(_LEAST_SECONDS, _PAGE_SECONDS * (len(run.watches) - 1))
            while reached and run.seconds * count < least and count < total:
                count *= 2
            count, start = total if 2 * count >= total else count, time.perf_counter()
            # A user's own functions may not be safe on threads.
            executor = turns.REFINERS if reached and not hosted_estimators() else None
            result = work(count, executor, progress, run.memory)
            run.precise[count] = precise(result)
            run.seconds = (time.perf_counter() - start + 1e-3) / count
            run.results = dict(list((run.results | {count: result}).items())[-_KEPT_STAGES:])
            self.shown = count, result
            if count == self.total:
                run.memory = WorkCache()


def refined(
    name: str,
    key: Hashable,
    doing: str,
    samples: Samples,
    work: Work[Value],
    precise: Callable[[Value], bool],
) -> Refined[Value]:
    """The best result so far. `work` takes a number of samples, and `key` stands for the rest."""
    run = sharing.shared(name, key, _Run, most=3)
    watch = state.remember(f"{name}_watch", (run, samples), lambda: _Watch(run, samples), most=3)
    run.watches.add(watch)
    slot = st.empty()
    if not watch.stopped:
        watch.catch_up()
    if not watch.shown[0] and watch.stopped:
        st.button("Run again", type="primary", on_click=_switch(watch, False))
        raise MixestError(long_runs.CANCELLED)
    if not watch.shown[0]:
        with long_runs.working(slot, doing, _switch(watch, True)) as progress, turns.first_look():
            watch.advance(work, precise, progress)
    count, result = watch.shown
    if count < watch.total and not any(watch is each for each, *_ in _waiting()):
        bar = _banner(watch, slot, f"{name}_{len(_waiting())}")
        _waiting().append((watch, work, precise, bar))
    return Refined(result, count, count >= watch.total)


def begin_run() -> None:
    _waiting().clear()


def provisional() -> dict[str, str]:
    """For the record in every download, if any run that the page shows has not ended."""
    if not _waiting():
        return {}
    watch = _waiting()[0][0]
    return {"provisional": f"{watch.shown[0]:,} of {watch.total:,} samples"}


def is_unfinished() -> bool:
    return any(not watch.stopped for watch, *_ in _waiting())


def advance() -> None:
    """Compute a stage of the first run that is waiting. Moving any control interrupts it."""
    watch, work, precise, bar = next(each for each in _waiting() if not each[0].stopped)
    if watch.shown[0] == watch.samples.first and is_served():
        # A browser on the same machine needs the cores for its first drawing.
        time.sleep(_DRAWING_SECONDS)
    turns.give_way()
    reached = watch.shown[0] / watch.total
    most = min(watch.samples.growth * reached, 1)
    watch.advance(
        work, precise, lambda done, total: bar.progress(reached + (most - reached) * done / total)
    )
    st.rerun()


def _waiting() -> list[tuple[_Watch, Work, Callable[[Any], bool], DeltaGenerator]]:
    return state.remember("waiting", None, list)


def _switch(watch: _Watch, stopped: bool) -> Callable[[], None]:
    """Streamlit keeps a callback for the whole visit, so it must not keep an old run alive."""
    reference = weakref.ref(watch)

    def switch() -> None:
        if alive := reference():
            alive.stopped = stopped

    return switch


def _banner(watch: _Watch, slot: DeltaGenerator, key: str) -> DeltaGenerator:
    """Returns the place for the progress bar."""
    row, count = slot.container(horizontal=True, vertical_alignment="center"), watch.shown[0]
    words = f"{count:,} of {watch.total:,} samples{', stopped' * watch.stopped}"
    row.markdown(f":orange-badge[Provisional] {words}", width="content")
    bar = row.empty()
    if not watch.stopped:
        bar.progress(count / watch.total)
    row.button(
        "Continue" if watch.stopped else "Cancel",
        key=f"refine_{key}_{watch.stopped}",
        on_click=_switch(watch, not watch.stopped),
    )
    return bar
