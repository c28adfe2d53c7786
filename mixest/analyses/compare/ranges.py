"""How the figures of a comparison differ from one stand-in to the next."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mixest.analyses.compare.experiment import shares_of
from mixest.analyses.compare.summary import mean_with_error, paired_ratio
from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.data.stand_ins import VALUE_COLUMN
from mixest.estimands import Targets

RANGED = ("efficiency", "bias", "rmse", "coverage", "width", "interval_score", "cv")
ENDS = ("_low", "_high")
_ENOUGH_SAMPLES = 100
_VALUES: WeakKeyDictionary[Population, Floats] = WeakKeyDictionary()


def values_of(population: Population) -> Floats:
    """What the estimates aim at (S, K), in each of the population's S versions."""
    if population not in _VALUES:
        _VALUES[population] = np.array([Targets.of(each).truth for each in population.versions])
    return _VALUES[population]


@dataclass(frozen=True, eq=False)
class Portions:
    """The R samples of a scenario come stand-in by stand-in, `counts` (S) from each."""

    counts: list[int]

    @classmethod
    def of(cls, population: Population, replications: int) -> "Portions":
        return cls(shares_of(int(replications), len(population.versions)))

    @property
    def rows(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([0, *np.cumsum(self.counts).tolist()])]

    def means(self, values: Floats) -> Floats:
        """For each stand-in (S, K), over the samples (R, K) that are not NaN."""
        return np.array([mean_with_error(values[rows])[0] for rows in self.rows])

    def ratios(self, losses: Floats, baseline: Floats) -> Floats:
        """Of the mean losses (S, K) in per cent, on the samples where both exist."""
        return 100 * np.array([paired_ratio(losses[rows], baseline[rows])[0] for rows in self.rows])


def range_columns(figures: Mapping[str, Floats]) -> dict[str, Floats]:
    """The least and the greatest (K) of each of the `figures` (S, K)."""
    return {
        name + end: extreme.reduce(figures[name], axis=0)
        for name in RANGED
        for end, extreme in zip(ENDS, (np.fmin, np.fmax), strict=True)
    }


def noise_notes(population: Population, replications: int) -> list[str]:
    count = len(population.versions)
    return [
        f"Each stand-in has only {replications // count} samples, so much of each range is Monte "
        f"Carlo error. Draw {_ENOUGH_SAMPLES * count:,} samples or more to narrow it."
    ] * (count > 1 and replications < _ENOUGH_SAMPLES * count)


def has_ranges(table: pd.DataFrame) -> bool:
    return "rmse_low" in table


def shown_table(table: pd.DataFrame) -> pd.DataFrame:
    """A stand-in's value is not called the truth."""
    return table.rename(columns=VALUE_COLUMN) if has_ranges(table) else table


def with_ranges_of(table: pd.DataFrame, measures: Collection[str]) -> pd.DataFrame:
    """With the ranges of these `measures` beside them, and without the others."""
    ends = {name: [name + end for end in ENDS] for name in RANGED if has_ranges(table)}
    plain = table.columns.difference([each for own in ends.values() for each in own], sort=False)
    return table[
        [each for name in plain for each in (name, *ends.get(name, []) * (name in measures))]
    ]


def best_in(losses: Floats) -> Integers:
    """In how many stand-ins each of several rivals has the least of the `losses` (rivals, S)."""
    return np.sum(losses <= np.fmin.reduce(losses, axis=0) * (1 + 1e-9), axis=1)
