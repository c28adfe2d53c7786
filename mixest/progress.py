"""How a long run reports its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

# Takes the samples done and their total. An exception from it cancels the run.
Progress = Callable[[int, int], object]

_LISTENER: ContextVar[Callable[[], None] | None] = ContextVar("listener", default=None)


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
