"""The long form of the tests' random walk over the pages' controls."""

import sys
from collections.abc import Iterator

from tests.dashboard.walking import starts, walk

SEEDS, STEPS = range(101, 104), 20


def long_walk() -> Iterator[dict[str, str]]:
    """Each fault goes to the standard error, with the moves that led to it."""
    for name, start in starts().items():
        faults = [fault for seed in SEEDS for fault in walk(start, seed, STEPS)]
        print(*faults, sep="\n", end="\n" * bool(faults), file=sys.stderr)
        yield {"Start": name, "Steps": f"{len(SEEDS) * STEPS}", "Faults": f"{len(faults)}"}
