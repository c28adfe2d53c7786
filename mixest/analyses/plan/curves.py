"""Read the sizes that a goal needs off the curves of RMSE against sample size."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from mixest.analyses.compare.simulation import Simulation

# A size's range runs from where the RMSE less this many Monte Carlo errors meets the goal, to
# where the RMSE plus as many does.
ERRORS = 2
# In the names of the columns that hold one stand-in's figure.
OWN = "_in_stand_in_"


def with_stand_ins(simulation: Simulation, relative: Collection[str]) -> pd.DataFrame:
    """With each stand-in's RMSE; that of a `relative` target as if its mean were the average."""
    table, (scenario,) = simulation.table, simulation.outcomes
    rmse = np.empty((len(simulation.population.versions), len(table)))
    scaled = simulation.targets.columns()["target"].isin(relative).to_numpy()
    for name in table["estimator"].unique():
        figures, rows = simulation.by_stand_in(scenario, name), table["estimator"] == name
        own = np.where(scaled, figures["cv"] / 100 * np.abs(simulation.aims), figures["rmse"])
        rmse[:, rows] = own[:, table.index[rows] % len(simulation.targets)]
    columns = {f"rmse{OWN}{number}": own for number, own in enumerate(rmse, start=1)}
    return table.assign(**columns, rmse_low=rmse.min(axis=0), rmse_high=rmse.max(axis=0))


def bound(table: pd.DataFrame, side: int) -> pd.Series:
    """The RMSE, or on `side` -1 or 1 an end of its range.

    The range over several stand-ins has their Monte Carlo errors in it already.
    """
    if side and f"rmse{OWN}2" in table:
        return table["rmse_high" if side > 0 else "rmse_low"]
    return (table["rmse"] + side * ERRORS * table["rmse_mcse"]).clip(lower=0)


def needed_sizes(whole: pd.DataFrame) -> pd.DataFrame:
    """From the curves of `climb`: each estimator's sizes for the mean and the hardest domain."""
    rows, own_columns = [], list(whole.filter(like=OWN).columns)
    for target in ("mean", "domain_mean"):
        chosen = whole[whole["target"] == target]
        for name, curves in chosen.groupby("estimator", sort=False):
            parts = [curve for _, curve in curves.groupby("position")]
            sizes = np.array([_needed_sizes(part, own_columns) for part in parts])
            misses = [part["rmse"].iloc[-1] / part["allowed"].iloc[-1] for part in parts]
            hardest = parts[np.lexsort((misses, sizes[:, 0]))[-1]]
            rows.append((name, target, hardest["domain"].iloc[0], *sizes.max(axis=0)))
    columns = ["estimator", "target", "domain", "n", "n_low", "n_high"]
    columns += [name.replace("rmse", "n") for name in own_columns]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    return table.astype(dict.fromkeys(columns[:2], "str") | dict.fromkeys(columns[3:], "Int64"))


def _needed_sizes(curve: pd.DataFrame, own_columns: list[str]) -> list[float]:
    """The size, the ends of its range, and that in each stand-in."""
    errors = [*(bound(curve, side) for side in (0, -1, 1)), *(curve[name] for name in own_columns)]
    return [_needed_size(curve, each) for each in errors]


def _needed_size(curve: pd.DataFrame, rmse: pd.Series) -> float:
    """The size from which the `rmse` stays within the goal; NaN if there is none.

    Between two sizes the mean squared error is taken as linear in 1 / n.
    """
    sizes, goal = curve["n"].to_numpy(), curve["allowed"].iloc[0] ** 2
    squares = rmse.to_numpy() ** 2
    short = np.flatnonzero(~(squares <= goal))
    if len(short) == 0:
        return float(sizes[0])
    last = short[-1]
    if last == len(sizes) - 1:
        return np.nan
    part = np.nan_to_num((squares[last] - goal) / (squares[last] - squares[last + 1]), nan=1.0)
    return float(np.ceil(1 / ((1 - part) / sizes[last] + part / sizes[last + 1]) - 1e-9))
