"""Weights that do not depend on y are made once for all study variables and labels of a call."""

import hashlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from mixest.arrays import Floats

_MOST_BYTES = 400_000_000


@dataclass
class _Made:
    weights: dict[Hashable, Floats] = field(default_factory=dict)
    room: int = _MOST_BYTES


_MADE: ContextVar[_Made | None] = ContextVar("made", default=None)


@contextmanager
def sharing_weights(wanted: bool) -> Iterator[None]:
    token = _MADE.set(_Made() if wanted else None)
    try:
        yield
    finally:
        _MADE.reset(token)


def made_once(key: Hashable, sources: Sequence[np.ndarray], make: Callable[[], Floats]) -> Floats:
    """The weights go by the content of their `sources`, since two y may have other respondents."""
    if (made := _MADE.get()) is None:
        return make()
    key = (key, *(hashlib.sha256(np.ascontiguousarray(each).data).digest() for each in sources))
    if key in made.weights:
        return made.weights[key].copy()
    weights = make()
    if weights.nbytes <= made.room:
        made.weights[key], made.room = weights.copy(), made.room - weights.nbytes
    return weights
