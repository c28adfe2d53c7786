"""Runs of columns that differ only in a number at their end, as replicate weights do."""

import re
from collections import defaultdict

import pandas as pd

_NUMBERED = re.compile(r"(.*?\D)([0-9]{1,9})")


def number_of(name: object) -> int:
    """The number at a name's end, or -1."""
    return int(found[2]) if (found := _NUMBERED.fullmatch(str(name))) else -1


def numbered_columns(table: pd.DataFrame, least: int = 4) -> dict[str, list[str]]:
    """Each run of at `least` this many, in the order of its numbers, by its common prefix.

    Prefixes that differ only in case make one run, unless they share a number.
    """
    spellings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name in table.columns:
        if isinstance(name, str) and (found := _NUMBERED.fullmatch(name)):
            spellings[found[1].casefold()][found[1]].append(name)
    runs: dict[str, list[str]] = {}
    for own in spellings.values():
        names = [name for run in own.values() for name in run]
        distinct = len({*map(number_of, names)}) == len(names)
        runs |= {max(own, key=lambda prefix: len(own[prefix])): names} if distinct else own
    long = {prefix: run for prefix, run in runs.items() if len(run) >= least}
    return {prefix: sorted(run, key=number_of) for prefix, run in long.items()}
