"""Several columns of groups as one, with a group for each combination that occurs."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Integers
from mixest.checks import all_named
from mixest.data import columns

_SIGN = " × "


def crossed_name(names: object) -> str:
    return _SIGN.join(map(str, all_named(names)))


def uncrossed(data: pd.DataFrame | None, name: object) -> list[str]:
    """The parts of a name such as "sex × age" or "sex*age", unless the `data` have that column."""
    if data is not None and name in data:
        return [str(name)]
    return re.split(r"\s*[×*]\s*", str(name))


def crossed(parts: Sequence[tuple[Integers, tuple]]) -> tuple[Integers, tuple]:
    """From the codes and labels of each column. A blank in any of them is a blank."""
    codes, labels = parts[0]
    for own, names in parts[1:]:
        filled = (codes >= 0) & (own >= 0)
        pairs = codes[filled].astype(np.int64) * len(names) + own[filled]
        found, places = np.unique(pairs, return_inverse=True)
        codes = np.full(len(own), -1, dtype=np.int32)
        codes[filled] = places
        labels = tuple(
            f"{labels[pair // len(names)]}{_SIGN}{names[pair % len(names)]}" for pair in found
        )
    return codes, labels


def crossed_labels(
    data: pd.DataFrame, names: object, rows: Flags | None = None, declared: bool = False
) -> tuple[Integers, tuple]:
    """As `columns.labels`, for one column or several."""
    return crossed([columns.labels(data, name, rows, declared) for name in all_named(names)])


def complete_crossed(data: pd.DataFrame, names: object, remedy: str) -> tuple[Integers, tuple]:
    return crossed([columns.complete_labels(data, name, remedy) for name in all_named(names)])
