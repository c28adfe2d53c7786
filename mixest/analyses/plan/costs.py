"""From the interviews needed to the units to invite, their clusters, and the cheapest plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.compare.ranges import best_in
from mixest.analyses.plan.curves import OWN
from mixest.analyses.plan.goals import Goal
from mixest.analyses.plan.ladder import most_units
from mixest.analyses.tailoring.pilots import variants_of
from mixest.checks import number_between
from mixest.errors import MixestError
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS
from mixest.wording import Routine, quoted

_PER_CLUSTER = (1, 2, 4, 8, 16, 32)
_ENDS = ("", "_low", "_high")
# Of a cluster, and of a unit.
Costs = tuple[float, float]


def checked_costs(goal: Goal, inputs: DesignInputs) -> Costs | None:
    if goal.cluster_cost is None and goal.unit_cost is None:
        return None
    clustered = all("cluster" in DESIGNS[name].uses for name in inputs.design.design)
    if not clustered or goal.cluster_cost is None:
        raise MixestError(
            "Costs are for the designs cluster and two_stage, and need the cost of a cluster. "
            "Give those, or leave the costs out."
        )
    of_unit = 1 if goal.unit_cost is None else goal.unit_cost
    return (
        number_between(goal.cluster_cost, "The cost of a cluster", 0, 1e15),
        number_between(of_unit, "The cost of a unit", 0, 1e15),
    )


def candidates(inputs: DesignInputs, priced: bool) -> list[DesignInputs]:
    """With costs, a two-stage plan tries several numbers of units per cluster, unless given one."""
    design = inputs.design
    if not priced or design.design != ("two_stage",) or design.per_cluster:
        return [inputs]
    largest = np.bincount(inputs.required_clusters()).max()
    counts = [count for count in _PER_CLUSTER if count < 2 * largest]
    return [replace(inputs, design=replace(design, per_cluster=count)) for count in counts]


def with_fieldwork(
    table: pd.DataFrame, inputs: DesignInputs, rate: float, costs: Costs | None
) -> tuple[pd.DataFrame, list[str]]:
    """Add the units to invite at this response `rate`, and any clusters and costs. With notes."""
    sizes = table[[f"n{end}" for end in _ENDS]].astype(float)
    invited = (sizes / rate - 1e-9).apply(np.ceil)
    invited = invited.where(invited <= most_units(inputs))
    notes = _response_notes(inputs, sizes["n"], invited["n"]) if rate < 1 else []
    if "cluster" in DESIGNS[inputs.design.design[0]].uses:
        return _with_clusters(table, inputs, invited, rate, costs), notes
    return (table.assign(invited=invited["n"].astype("Int64")) if rate < 1 else table), notes


def _response_notes(inputs: DesignInputs, sizes: pd.Series, invited: pd.Series) -> list[str]:
    design = DESIGNS[inputs.design.design[0]]
    notes: list[str] = [
        Routine("The number to invite assumes that all units are equally likely to answer.")
    ]
    if (sizes.notna() & invited.isna()).any():
        notes.append("Where no number to invite is given, the frame has too few units for it.")
    if invited.notna().any():
        scheme = design.scheme(variants_of(inputs, design)[0], int(invited.min()))
        notes += [
            f"The design {quoted(design.label)} takes some units with certainty. More invitations "
            "cannot make up for those, so its sizes hold only if nearly all of them answer."
        ] * bool(scheme.certain.any())
    return notes


def _with_clusters(
    table: pd.DataFrame,
    inputs: DesignInputs,
    invited: pd.DataFrame,
    rate: float,
    costs: Costs | None,
) -> pd.DataFrame:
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
    found = {end: np.array([*map(drawn, invited[f"n{end}"])]).T for end in _ENDS}
    for end, (counts, units) in found.items():
        given = pd.Series(np.rint(units * rate), table.index).astype("Int64")
        table[f"n{end}"] = given.fillna(table[f"n{end}"])
        table[f"clusters{end}"] = pd.array(counts, dtype="Int64")
    counts, units = found[""]
    if rate < 1:
        table["invited"] = pd.array(np.rint(units), dtype="Int64")
    if design.name == "two_stage":
        table["per_cluster"] = inputs.design.units_per_cluster
    if costs:
        table["cost"] = costs[0] * counts + costs[1] * units
    table[own] = table[own].mul(table[outlay(table)].astype(float), axis=0)
    return table


def outlay(table: pd.DataFrame | pd.Series) -> str:
    """The column by which plans are ranked."""
    return "cost" if "cost" in table else "n"


def for_both_goals(table: pd.DataFrame) -> pd.DataFrame:
    """Of one design: each estimator's row for the harder goal, with the range that meets both."""
    groups, ends = (
        table.groupby("estimator", sort=False),
        [*table.filter(regex="_(low|high)$").columns],
    )
    ranked = table.assign(**{name: groups[name].transform("max", skipna=False) for name in ends})
    ranked = ranked[groups["target"].transform("size") == table["target"].nunique()]
    harder = ranked.sort_values("n", kind="stable").drop_duplicates("estimator", keep="last")
    harder = harder.set_index("estimator", drop=False).loc[ranked["estimator"].unique()]
    return harder.drop(columns=table.filter(like=OWN)).reset_index(drop=True)


def cheapest(tables: list[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    """One row for each of the `keys`, in the order in which they first come."""
    whole = pd.concat(tables, ignore_index=True)
    whole = whole.astype(dict.fromkeys(whole.filter(["per_cluster"]), "Int64"))
    whole.index = pd.Index(whole.groupby(keys, sort=False).ngroup())
    ranked = whole.sort_values(outlay(whole), kind="stable")
    return ranked[~ranked.index.duplicated()].sort_index().reset_index(drop=True)


def with_wins(table: pd.DataFrame) -> pd.DataFrame:
    """In place of each stand-in's own sizes or costs: in how many no other row needs less."""
    own, table = table.filter(like=OWN).astype(float), table.drop(columns=table.filter(like=OWN))
    if own.shape[1] < 2:
        return table
    wins = [
        pd.Series(best_in(rows.to_numpy()), rows.index) for _, rows in own.groupby(table["target"])
    ]
    return table.assign(best_in=pd.concat(wins), stand_ins=own.shape[1])
