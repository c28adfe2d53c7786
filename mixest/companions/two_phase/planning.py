"""`plan_two_phase`: how to spend a budget on two phases and a follow-up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats
from mixest.checks import Seed, as_list, number_between, seed_of, whole_number
from mixest.companions.two_phase.estimator import simulated_mse, variable_names
from mixest.companions.two_phase.moments import (
    RatioMoments,
    moments_from_summary,
    moments_from_units,
)
from mixest.companions.two_phase.optimum import Costs, for_budget, for_precision
from mixest.data import columns
from mixest.errors import MixestError
from mixest.results import Plotted, TableResult
from mixest.wording import listed, number, percent


@dataclass(frozen=True, eq=False, repr=False)
class TwoPhasePlan(TableResult, Plotted):
    """The best sample sizes and follow-up rate for each set of auxiliaries."""

    _moments: RatioMoments
    _costs: Costs

    def curve(self) -> pd.DataFrame:
        """Return the least root mean squared error that each budget buys, by the auxiliaries used.

        The budgets run from a third to three times the cost of the cheapest plan.
        """
        cost = self._table["cost"].min()
        rows = [
            (_label(moments), budget, np.sqrt(found.mse))
            for moments in _nested(self._moments)
            for budget in np.geomspace(cost / 3, cost * 3, 30)
            if (found := for_budget(moments, self._costs, budget))
        ]
        return pd.DataFrame(rows, columns=["auxiliaries", "budget", "rmse"])


def plan_two_phase(
    data: pd.DataFrame | Mapping[str, Any],
    *,
    costs: Sequence[float],
    budget: float | None = None,
    rmse: float | None = None,
    y: Sequence[str] | None = None,
    x: str | Sequence[str] | None = None,
    nonresponse: str | float = 0.25,
    replications: int = 10_000,
    rng: Seed = None,
) -> TwoPhasePlan:
    """Plan a two-phase survey of the ratio of two means (Khare and Sinha 2014).

    The first phase observes the auxiliaries in n′ units. The second asks n of those for the study
    variables, and follows up 1 in k of the nonrespondents. The plan finds the best n′, n and k.

    Parameters
    ----------
    data
        A population with a row for each unit, or a mapping of summary figures. The mapping has the
        population's size `units`; the `means`, `sds` and matrix of `correlations` of the two study
        variables and then the auxiliaries; the share `nonresponse`; the study variables' two
        `nonrespondent_sds` and their `nonrespondent_correlation`; and, if wanted, `names`.
    costs
        Four costs for one unit: observing x, making contact, processing an answer and following up.
    budget, rmse
        The expected cost to stay within, or the root mean squared error to reach. Give one of them.
    y, x
        The population's two study variables, with the numerator first, and its auxiliaries.
    nonresponse
        The population's column that marks who would not answer at first, or else their share, if
        they are like the other units.
    replications, rng
        The number of surveys simulated from a population to check the formula, and their seed or
        NumPy generator.

    Returns
    -------
    TwoPhasePlan
        Its `to_frame()` has a plan with no auxiliary, with the first, with the first two, and so
        on. Its `summary` names the best, and `curve()` gives the precision at other budgets.

    Examples
    --------
    >>> plan = mixest.plan_two_phase(mixest.load_example("municipalities"), y=["RMT85", "P85"],
    ...                              x="ME84", costs=(0.15, 5, 25, 65), budget=2000, rng=1)
    >>> plan.to_frame()["second_phase"].tolist()
    [57, 49]
    """
    if len(as_list(costs)) != 4 or (budget is None) == (rmse is None):
        raise MixestError("Give four costs, and either a budget or an rmse.")
    prices = Costs(*(number_between(cost, "A cost", 1e-9, 1e15) for cost in costs))
    seed = seed_of(rng)
    count = whole_number(replications, "The number of replications", least=2)
    if isinstance(data, Mapping):
        moments, population = moments_from_summary(data), None
    else:
        names = variable_names(y, x)
        values, nonrespondents = population = _population(data, names, nonresponse, seed)
        moments = moments_from_units(names, values, np.ones(len(data)), nonrespondents, len(data))
    rows = []
    for used in _nested(moments):
        if budget is None:
            found = for_precision(used, prices, number_between(rmse, "The rmse", 1e-50, 1e50) ** 2)
        else:
            found = for_budget(used, prices, number_between(budget, "The budget", 0, 1e20))
        if not found:
            continue
        row = {"auxiliaries": _label(used), "first_phase": found.first}
        row |= {"second_phase": found.second, "k": found.k, "cost": found.cost}
        row["rmse"] = np.sqrt(found.mse)
        if population:
            mse, error = simulated_mse(*population, used, found, count, seed)
            row |= {"simulated_rmse": mse**0.5, "simulated_rmse_mcse": error / (2 * mse**0.5 or 1)}
        row |= {"followed_up": 100 / found.k, "ratio": moments.ratio}
        rows.append(row)
    if not rows:
        raise MixestError(
            "No survey of 2 to 2 million units meets that. Raise the budget or the rmse."
        )
    table = pd.DataFrame(rows)
    best = min(table.to_dict("records"), key=lambda row: row["cost" if budget is None else "rmse"])
    settings: dict[str, object] = {"costs": list(costs), "budget": budget, "rmse": rmse}
    if population:
        settings |= {"y": y, "x": x, "nonresponse": nonresponse, "replications": count, "rng": seed}
    summary, notes = _advice(best, moments), _notes(best, moments)
    return TwoPhasePlan(summary, notes, settings, table, moments, prices)


def _population(
    data: pd.DataFrame, names: list[str], nonresponse: str | float, seed: int
) -> tuple[Floats, Flags]:
    columns.require_table(data)
    if len(data) < 4:
        raise MixestError("The population has under 4 units, too few to plan for. Add more.")
    values = np.array([columns.complete_numbers(data, name) for name in names])
    if isinstance(nonresponse, str):
        return values, columns.marks(data, nonresponse)
    share = number_between(nonresponse, "The share of nonrespondents", 0, 1)
    ranks = np.random.default_rng([seed, 1]).permutation(len(data))
    return values, ranks < round(share * len(data))


def _nested(moments: RatioMoments) -> list[RatioMoments]:
    """The moments with no auxiliary, with the first, with the first two, and so on."""
    return [moments.with_auxiliaries(count) for count in range(len(moments.means) - 1)]


def _label(moments: RatioMoments) -> str:
    return ", ".join(moments.names[2:]) or "none"


def _advice(best: dict[Any, Any], moments: RatioMoments) -> str:
    steps = [f"ask {best['second_phase']:,} units"]
    if best["auxiliaries"] != "none":
        steps = [
            f"observe the auxiliaries ({best['auxiliaries']}) in {best['first_phase']:,} units",
            f"ask {best['second_phase']:,} of them",
        ]
    if moments.nonresponse:
        steps.append(
            f"follow up {best['followed_up']:.0f}% of the nonrespondents (k = {best['k']:.2f})"
        )
    return (
        f"Best: {listed(steps)}. That costs {number(best['cost'])}, and gives the ratio of "
        f"{number(best['ratio'], 3)} an RMSE of {number(best['rmse'], 3)}."
    )


def _notes(best: dict[Any, Any], moments: RatioMoments) -> tuple[str, ...]:
    notes = ["The RMSE is a large-sample approximation, and the cost an expected one."]
    if "simulated_rmse" not in best:
        notes.append("Summary figures cannot be checked by simulation; a population can.")
    elif best["rmse"]:
        notes.append(
            f"Simulation gives {percent(100 * best['simulated_rmse'] / best['rmse'])}% of the best "
            "plan's RMSE."
        )
    if 0 < best["second_phase"] * moments.nonresponse / best["k"] < 5:
        notes.append("Under 5 units would be followed up, so the approximation is rough.")
    return tuple(notes)
