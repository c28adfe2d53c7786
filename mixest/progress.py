"""How a long run reports its progress."""

from collections.abc import Callable

# Takes the samples done and their total. An exception from it cancels the run.
Progress = Callable[[int, int], None]


def stage(progress: Progress | None, position: int, count: int) -> Progress | None:
    """Report one of `count` equal stages as part of the whole."""
    if progress is None:
        return None
    return lambda done, total: progress(position * 1000 + 1000 * done // total, count * 1000)
