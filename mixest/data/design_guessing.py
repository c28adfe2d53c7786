"""A first guess at a sample's design, from the names of its columns and from no more."""

import re
from collections.abc import Iterable

import pandas as pd

from mixest.data.numbering import number_of, numbered_columns

_WEIGHT = r"(?!.*(growth|kg|lb|birth|body))((.*[ _.])?(w|pw|dw)|.*(wt|wgt|waga|vikt|weight).*)"
_PROBABILITY = r".*(prob|inclusion).*|pik?|π"
_STRATUM = r".*(strat|warstw).*|.*stra"
_CLUSTER = r".*(psu|cluster).*"


def named(names: Iterable[str], pattern: str) -> str | None:
    return next((name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def guess_design(table: pd.DataFrame, ids: Iterable[str]) -> dict[str, str | None]:
    """A column that looks like the weight is taken for it even with blanks, which are then refused.

    The `ids` are never a weight, but they may be the strata or clusters.
    """
    runs, ids = replicate_runs(table), set(ids)
    replicates = {name for run in runs.values() for name in run}
    names = [str(name) for name in table if name not in replicates]
    numbers = [
        name for name in names if pd.api.types.is_numeric_dtype(table[name]) and name not in ids
    ]
    pi = named((name for name in numbers if table[name].max() <= 1), _PROBABILITY)
    # A column called just "weight" is often the body's, so any other name comes first.
    ordered = sorted(numbers, key=lambda name: name.lower() == "weight")
    weights = named((name for name in ordered if name != pi), _WEIGHT)
    return {
        "weights": weights,
        "pi": pi,
        "strata": named(names, _STRATUM),
        "cluster": named(names, _CLUSTER),
        "fpc": "fpc" if "fpc" in numbers else None,
        "replicate_weights": weights and _replicates_of(table, weights, runs),
    }


def replicate_runs(table: pd.DataFrame) -> dict[str, list[str]]:
    """The numbered columns, without a weight numbered 0, which is that of the full sample."""
    return {
        prefix: run[1:] if number_of(run[0]) == 0 and named(run[:1], _WEIGHT) else run
        for prefix, run in numbered_columns(table).items()
    }


def _replicates_of(table: pd.DataFrame, weights: str, runs: dict[str, list[str]]) -> str | None:
    """Replicate weights add up to about what the weights do."""
    for prefix, run in runs.items():
        sums = table[run].select_dtypes("number").sum()
        if len(sums) == len(run) and abs(sums.median() - table[weights].sum()) < sums.median() / 5:
            return prefix
    return None
