"""Whose work the cores do next: every visitor's first chart comes before anyone's refinement."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from mixest.analyses.compare import core_count
from pages.parts.shell.sharing import in_turn

# One slow first chart must not hold up all the others for good.
_MOST_WAIT_SECONDS = 5.0
# More at once would be no quicker, and each takes memory.
_SLOTS = threading.Semaphore(2 * core_count())
_CHANGED = threading.Condition()
_FIRST_LOOKS: list[None] = []


@contextmanager
def first_look() -> Iterator[None]:
    _FIRST_LOOKS.append(None)
    try:
        with in_turn(_SLOTS):
            yield
    finally:
        with _CHANGED:
            _FIRST_LOOKS.pop()
            _CHANGED.notify_all()


def give_way() -> None:
    with _CHANGED:
        _CHANGED.wait_for(lambda: not _FIRST_LOOKS, _MOST_WAIT_SECONDS)


class _GivingWay(ThreadPoolExecutor):
    def submit(self, work: Callable[..., Any], /, *given: Any, **named: Any) -> Future:
        def after_first_looks() -> Any:
            give_way()
            return work(*given, **named)

        return super().submit(after_first_looks)


REFINERS = _GivingWay(core_count())
