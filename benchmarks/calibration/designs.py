"""Sampling designs, written plainly. Each gives the drawn rows with each stage's probability."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator

UNITS, CLUSTERS, PER_CLUSTER, GIANTS = 300, 32, 10, 20
Design = Callable[[pd.DataFrame, Generator], pd.DataFrame]


def _simple(data: pd.DataFrame, draw: Generator, count: int = UNITS) -> pd.DataFrame:
    count = min(count, len(data))
    rows = data.iloc[draw.choice(len(data), count, replace=False)]
    return rows.assign(first=count / max(len(data), 1), second=1.0)


def _within(data: pd.DataFrame, groups: list, draw: Generator, count: int) -> pd.DataFrame:
    """A simple random sample of `count` from each group, whose π is put in `second`."""
    shuffled = data.assign(luck=draw.random(len(data))).groupby(groups)["luck"]
    sizes = shuffled.transform("size")
    return data.assign(second=sizes.clip(upper=count) / sizes)[shuffled.rank() <= count]


def _systematic(sizes: pd.Series, count: int, draw: Generator) -> pd.Series:
    """The π of those drawn, from a list in random order."""
    chances = count * sizes / sizes.sum()
    while chances.max() > 1:
        free = chances < 1
        chances = (sizes * (count - (~free).sum()) / sizes[free].sum()).where(free, 1.0)
    chances = chances.iloc[draw.permutation(len(chances))]
    return chances[np.diff(np.floor(chances.cumsum() + draw.random()), prepend=0) > 0]


def _stratified(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    rows = _within(data, ["stratum"], draw, UNITS // 3)
    return rows.assign(first=rows["second"], second=1.0)


def _by_size(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    chances = _systematic(data["size"], UNITS, draw)
    return data.loc[chances.index].assign(first=chances, second=1.0)


def _poisson(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    chances = UNITS * data["size"] / data["size"].sum()
    return data.assign(first=chances, second=1.0)[draw.random(len(data)) < chances]


def _with_replacement(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    shares = data["size"] / data["size"].sum()
    return data.assign(first=UNITS * shares, second=1.0).iloc[
        draw.choice(len(data), UNITS, p=shares)
    ]


def _whole_clusters(data: pd.DataFrame, draw: Generator, by_size: bool = False) -> pd.DataFrame:
    counts = data["cluster"].value_counts()
    chances = _systematic(counts if by_size else counts**0, CLUSTERS, draw)
    return data.assign(first=data["cluster"].map(chances), second=1.0).dropna(subset="first")


def _two_stages(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    return _within(_whole_clusters(data, draw), ["cluster"], draw, PER_CLUSTER)


def _two_stages_by_size(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    return _within(_whole_clusters(data, draw, by_size=True), ["cluster"], draw, PER_CLUSTER)


def _unequal_second_stage(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
    rows = _whole_clusters(data, draw)
    return _within(rows, ["cluster", rows["stratum"] > 1], draw, PER_CLUSTER // 2)


def _with_giants(design: Design) -> Design:
    def drawn(data: pd.DataFrame, draw: Generator) -> pd.DataFrame:
        giants = data.nlargest(GIANTS, "x")
        rest = design(data.drop(giants.index), draw)
        return pd.concat([giants.assign(first=1.0, second=1.0), rest])

    return drawn


_CLUSTERED = {"cluster": "cluster"}
# Each design, and what its user would tell `estimate` besides the weights.
DESIGNS: dict[str, tuple[Design, dict[str, str]]] = {
    "simple random": (_simple, {}),
    "stratified": (_stratified, {"strata": "stratum"}),
    "by size": (_by_size, {}),
    "Poisson": (_poisson, {"design": "poisson"}),
    "with replacement": (_with_replacement, {}),
    "take-all": (_with_giants(_simple), {}),
    "whole clusters": (_whole_clusters, _CLUSTERED),
    "two stages": (_two_stages, _CLUSTERED),
    "two stages by size": (_two_stages_by_size, _CLUSTERED),
    "unequal second stage": (_unequal_second_stage, _CLUSTERED),
    "two stages and take-all": (_with_giants(_two_stages), _CLUSTERED),
}
# Those that equal chances at each stage describe, so that a file needs no weights.
SELF_EXPLAINING = {"simple random", "stratified", "whole clusters", "two stages"}
