"""Show a simulation from its first samples, and refine it in place.

A page is drawn from the latest stage. Then `advance` computes the next, and runs the page again.
Every stage is a whole run of fewer samples, so the last gives what a single run would.
"""

import time
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mixest.analyses.compare import WorkCache
from mixest.errors import MixestError
from mixest.progress import Progress
from pages.parts.shell import long_runs, state
from pages.parts.shell.sweeping import is_served

Value = TypeVar("Value")
Work: TypeAlias = Callable[[int, Progress, WorkCache], Value]

_GROWTH = 4
# A stage that would take less is not worth the redrawing.
_LEAST_SECONDS = 1.0
_DRAWING_SECONDS = 0.7


@dataclass
class _Run:
    """`result` is from `count` of the `total` samples, and took `seconds`."""

    first: int
    total: int
    memory: WorkCache = field(default_factory=WorkCache)
    result: Any = None
    count: int = 0
    seconds: float = 0.0
    stopped: bool = False

    def advance(self, work: Work, progress: Progress) -> None:
        count = self.first
        if self.count:
            count = _GROWTH * self.count
            while self.seconds * count / self.count < _LEAST_SECONDS and count < self.total:
                count *= 2
        count, start = self.total if 2 * count >= self.total else count, time.perf_counter()
        result = work(count, progress, self.memory)
        self.result, self.count, self.seconds = result, count, time.perf_counter() - start + 1e-3
        if count == self.total:
            self.memory = WorkCache()


def refined(
    name: str, key: Hashable, doing: str, counts: tuple[int, int], work: Work[Value]
) -> Value:
    """The best result so far. `work` takes a number of samples, within the two `counts`."""
    run = state.remember(name, key, lambda: _Run(*counts), most=3)
    slot = st.empty()
    if not run.count and run.stopped:
        st.button("Run again", type="primary", on_click=_switch(run, False))
        raise MixestError(long_runs.CANCELLED)
    if not run.count:
        with long_runs.working(slot, doing, _switch(run, True)) as progress:
            run.advance(work, progress)
    if run.count < run.total and not any(run is each for each, *_ in _waiting()):
        _waiting().append((run, work, _banner(run, slot, f"{name}_{len(_waiting())}")))
    result: Value = run.result
    return result


def begin_run() -> None:
    _waiting().clear()


def is_unfinished() -> bool:
    return any(not run.stopped for run, *_ in _waiting())


def advance() -> None:
    """Compute a stage of the first run that is waiting. Moving any control interrupts it."""
    run, work, bar = next(each for each in _waiting() if not each[0].stopped)
    if run.count == run.first and is_served():
        # A browser on the same machine needs the cores for its first drawing.
        time.sleep(_DRAWING_SECONDS)
    reached = run.count / run.total
    most = min(_GROWTH * reached, 1)
    run.advance(work, lambda done, total: bar.progress(reached + (most - reached) * done / total))
    st.rerun()


def _waiting() -> list[tuple[_Run, Work, DeltaGenerator]]:
    return state.remember("waiting", None, list)


def _switch(run: _Run, stopped: bool) -> Callable[[], None]:
    """Streamlit keeps a callback for the whole visit, so it must not keep an old run alive."""
    reference = weakref.ref(run)

    def switch() -> None:
        if alive := reference():
            alive.stopped = stopped

    return switch


def _banner(run: _Run, slot: DeltaGenerator, key: str) -> DeltaGenerator:
    """Returns the place for the progress bar."""
    row = slot.container(horizontal=True, vertical_alignment="center")
    words = f"{run.count:,} of {run.total:,} samples{', stopped' * run.stopped}"
    row.markdown(f":orange-badge[Provisional] {words}", width="content")
    bar = row.empty()
    if not run.stopped:
        bar.progress(run.count / run.total)
    row.button(
        "Continue" if run.stopped else "Cancel",
        key=f"refine_{key}_{run.stopped}",
        on_click=_switch(run, not run.stopped),
    )
    return bar
