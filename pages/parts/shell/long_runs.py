"""Long runs: their progress, and giving them up."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from uuid import uuid4

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mixest.compiled import COMPILING, announcing_compilation
from mixest.errors import MixestError
from mixest.progress import Progress, announcing_waits
from pages.parts.shell import sharing, state, turns

Value = TypeVar("Value")

CANCELLED = "The run was cancelled. Change a setting, or run it again."


def computed(name: str, key: Hashable, doing: str, work: Callable[[Progress], Value]) -> Value:
    """Do the `work` with a progress bar, unless a recent run has the result.

    No two runs on a page share a `name`, since Cancel goes by it.
    """
    # The slot is there either way, so that what follows keeps its place and is not redrawn.
    slot = st.empty()
    # It is cleared even if the run finished first, or it would cancel the next one.
    flag = f"cancelled_{name}"
    cancelled = state.forget([flag])

    def compute() -> Value:
        if cancelled:
            st.button("Run again", type="primary")
            raise MixestError(CANCELLED)
        with working(slot, doing, lambda: state.store(flag, True)) as progress, turns.first_look():
            return work(progress)

    return sharing.shared(name, key, compute)


@contextmanager
def working(slot: DeltaGenerator, doing: str, cancel: Callable[[], None]) -> Iterator[Progress]:
    """Each report of progress lets Streamlit end the run, if a control has moved since."""
    bar = None

    def announce(words: str = COMPILING) -> None:
        nonlocal bar, doing
        bar, doing = None, doing if words is COMPILING else words
        slot.info(words, icon=":material/hourglass_top:")

    def report(done: int, total: int) -> None:
        nonlocal bar
        if bar is None:
            row = slot.container(horizontal=True, vertical_alignment="bottom")
            bar = row.empty()
            row.button("Cancel", key=f"cancel_{uuid4().hex}", on_click=cancel)
        bar.progress(done / total, doing)

    try:
        with announcing_compilation(announce), announcing_waits(announce):
            yield report
    except MixestError:
        slot.empty()
        raise
    slot.empty()
