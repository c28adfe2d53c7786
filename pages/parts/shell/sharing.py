"""Results that visitors share: all that is worked out without an uploaded file.

A result lives for as long as some visitor holds it, so memory returns as they leave. The latest few
of each kind also stay until the last visitor has gone.
"""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from pages.parts.shell import state

Value = TypeVar("Value")

_LATEST = 3
_PULSE_SECONDS = 0.2


@dataclass(eq=False)
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    values: list[Any] = field(default_factory=list)


_ENTRIES: WeakValueDictionary[Hashable, _Entry] = WeakValueDictionary()
_KEPT: defaultdict[str, deque[_Entry]] = defaultdict(lambda: deque(maxlen=_LATEST))
_LOOKING = threading.Lock()


def shared(name: str, key: Hashable, compute: Callable[[], Value], most: int = 2) -> Value:
    """Like `state.remember`. If another visitor is computing the same, it waits for that."""

    def found() -> _Entry:
        if state.is_private():
            return _Entry()
        with _LOOKING:
            _KEPT[name].append(entry := _ENTRIES.setdefault((name, key), _Entry()))
        return entry

    entry = state.remember(name, key, found, most)
    if not entry.values:
        # If the one who computes is interrupted, the next in line takes over.
        with in_turn(entry.lock):
            if not entry.values:
                entry.values.append(compute())
    value: Value = entry.values[0]
    return value


@contextmanager
def in_turn(lock: "threading.Lock | threading.Semaphore") -> Iterator[None]:
    """While it waits, a visitor who moves a control or leaves is still heard."""
    while not lock.acquire(timeout=_PULSE_SECONDS):
        state.listen()
    try:
        yield
    finally:
        lock.release()


def forget_unheld() -> None:
    with _LOOKING:
        _KEPT.clear()
