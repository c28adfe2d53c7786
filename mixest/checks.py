"""Checks of the options that are not columns."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from mixest.errors import MixestError
from mixest.wording import listed, quoted

Seed: TypeAlias = int | np.random.Generator | None
Entry = TypeVar("Entry")


def whole_number(value: object, name: str, *, least: int, most: int | None = None) -> int:
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        whole = int(value) if isinstance(value, Integral) else int(float(value))
        if whole == value and whole >= least and (most is None or whole <= most):
            return whole
    bounds = f"of {least:,} or more" if most is None else f"from {least:,} to {most:,}"
    raise MixestError(f"{name} must be a whole number {bounds}, not {quoted(value)}.")


def number_between(value: object, name: str, least: float, most: float) -> float:
    if isinstance(value, Real) and least <= float(value) <= most:
        return float(value)
    raise MixestError(f"{name} must be a number from {least:g} to {most:g}, not {quoted(value)}.")


def as_list(values: Any) -> list[Any]:
    """Accept one value where a list may be given."""
    return list(values) if pd.api.types.is_list_like(values) else [values]


def all_named(names: Any) -> list[Any]:
    """The columns that an option names: none, one or several."""
    return [] if names is None else as_list(names)


def one_or_several(names: Any) -> Any:
    """None, one name, or a tuple of different names."""
    distinct = tuple(dict.fromkeys(all_named(names)))
    return distinct if len(distinct) > 1 else next(iter(distinct), None)


def look_up(table: Mapping[str, Entry], name: object, kind: str) -> Entry:
    if isinstance(name, str) and name in table:
        return table[name]
    raise MixestError(f"There is no {kind} {quoted(name)}. The choices are {listed([*table], 30)}.")


def seed_of(rng: Seed) -> int:
    """Reduce any source of randomness to one number, which a result can record."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**32 if rng is None else 2**53))
    return whole_number(rng, "The seed", least=0)
