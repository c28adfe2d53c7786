"""The cheapest number of clusters, and of units in each, among several plans."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.ranges import best_in
from mixest.analyses.plan.curves import OWN
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS

_PER_CLUSTER = (1, 2, 4, 8, 16, 32)


def candidates(inputs: DesignInputs, priced: bool) -> list[DesignInputs]:
    """With costs, a two-stage plan tries several numbers of units per cluster, unless given one."""
    design = inputs.design
    if not priced or design.design != ("two_stage",) or design.per_cluster:
        return [inputs]
    largest = np.bincount(inputs.required_clusters()).max()
    counts = [count for count in _PER_CLUSTER if count < 2 * largest]
    return [replace(inputs, design=replace(design, per_cluster=count)) for count in counts]


def with_clusters(
    table: pd.DataFrame, inputs: DesignInputs, costs: tuple[float, float] | None
) -> pd.DataFrame:
    """Add to a plan's table the clusters that give its sizes, and what they cost."""
    design = DESIGNS[inputs.design.design[0]]

    def drawn(size: float) -> tuple[float, float]:
        """The clusters for a size and the units that they give, which seldom equal it."""
        if np.isnan(size):
            return np.nan, np.nan
        scheme = design.scheme(inputs, int(size))
        assert scheme.clusters is not None
        return scheme.clusters.count, scheme.probabilities.sum()

    table = table.copy()
    # Each stand-in's own size stands for its cost, to which it is roughly proportional.
    own = list(table.filter(like=OWN).columns)
    table[own] = table[own].astype(float).div(table["n"].astype(float), axis=0)
    for column in ("n_low", "n_high", "n"):
        counts, units = np.array([*map(drawn, table[column].to_numpy(float, na_value=np.nan))]).T
        table[column] = pd.array(np.rint(units), dtype="Int64")
    table["clusters"] = pd.array(counts, dtype="Int64")
    if design.name == "two_stage":
        table["per_cluster"] = inputs.design.units_per_cluster
    if costs:
        table["cost"] = costs[0] * counts + costs[1] * units
    table[own] = table[own].mul(table["cost" if costs else "n"].astype(float), axis=0)
    return table


def cheapest(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Row by row; the tables have the same rows."""
    if len(tables) == 1:
        return tables[0]
    ranked = pd.concat(tables).sort_values("cost", kind="stable")
    return ranked[~ranked.index.duplicated()].sort_index()


def with_wins(table: pd.DataFrame) -> pd.DataFrame:
    """In place of each stand-in's own sizes or costs: in how many no estimator needs less."""
    own, table = table.filter(like=OWN).astype(float), table.drop(columns=table.filter(like=OWN))
    if own.shape[1] < 2:
        return table
    wins = [
        pd.Series(best_in(rows.to_numpy()), rows.index) for _, rows in own.groupby(table["target"])
    ]
    return table.assign(best_in=pd.concat(wins), stand_ins=own.shape[1])
