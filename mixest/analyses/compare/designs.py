"""Designs side by side: each one's design effect, and the sample size that would match the best."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare.executors import run_experiment
from mixest.analyses.compare.request import build_experiment
from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.summary import mean_with_error
from mixest.arrays import Floats, divide
from mixest.estimands import Target
from mixest.estimators.registry import DIRECT
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.simulated_design import SimulatedDesign

# A simulation, at one of its designs and sample sizes.
Case = tuple[Simulation, str, int]


def simple_random_errors(simulation: Simulation, size: int, **changes: Any) -> Floats:
    """The mean squared errors (K) of the direct estimator in simple random samples of a size."""
    inputs = DesignInputs(simulation.population, SimulatedDesign(), pd.DataFrame())
    changes |= {"n": (size,), "estimators": (DIRECT.name,), "mechanism": None}
    request = replace(simulation.request, **changes, lenient=True, intervals=False)
    (outcome,) = run_experiment(build_experiment(inputs, request))
    return mean_with_error(simulation.errors(outcome.estimates[DIRECT.name].values) ** 2)[0]


def reference_errors(simulation: Simulation, size: int) -> Floats:
    """What a design effect is measured against. The simulation keeps them."""
    if size not in simulation.references:
        simulation.references[size] = simple_random_errors(simulation, size)
    return simulation.references[size]


def references_of(simulation: Simulation, size: int, rows: pd.DataFrame) -> Floats:
    """The `reference_errors` of some of the table's `rows`."""
    return reference_errors(simulation, size)[rows.index % len(simulation.targets)]


def averaging_weights(reference: Floats) -> Floats:
    """What each domain counts for in an average.

    It is 1 over the reference, or the domain with the largest figures would decide alone.
    """
    weights = np.nan_to_num(divide(reference.max(initial=0, where=reference > 0), reference))
    return weights if weights.any() else np.ones(len(reference))


def average_rmse(rmse: pd.Series, weights: Floats) -> float:
    """The root of the weighted mean of the squares that exist."""
    return float(np.sqrt(divide((weights * rmse**2).sum(), weights[rmse.notna()].sum())))


def designs_table(cases: Mapping[str, Case], target: Target, estimator: str) -> pd.DataFrame:
    """A row for each of the named `cases` in which the estimator gives the target.

    The `target` is the last case's.
    Over several domains the figures are averages. The cases that estimate the same true values as
    the last one take its weights for the RMSE, and get a matching size. That takes the mean squared
    error as proportional to 1 / n − 1 / N.
    """
    last_simulation = list(cases.values())[-1][0]
    found = [
        (name, size, simulation.population.size, own, references_of(simulation, size, own))
        for name, (simulation, design, size) in cases.items()
        if (its := same_target(target, last_simulation, simulation))
        and (own := case_rows((simulation, design, size), its, estimator))["rmse"].notna().any()
    ]
    rows, ends = [], []
    for name, size, units, own, reference in found:
        *_, last, last_reference = found[-1]
        same = len(own) == len(last) and np.allclose(own["truth"], last["truth"], rtol=1e-9, atol=0)
        weights = averaging_weights(last_reference if same else reference)
        rmse = average_rmse(own["rmse"], weights)
        effect = pd.Series(divide(own["rmse"] ** 2, reference)).mean()
        # Without a number of units, a row gets no matching size.
        rows.append((name, size, rmse, effect, own["coverage"].mean(), units if same else np.nan))
        ends.append(
            {
                each: average_rmse(own[each], weights)
                for each in own.filter(["rmse_low", "rmse_high"])
            }
        )
    columns = ["design", "n", "rmse", "design_effect", "coverage", "units"]
    table = pd.DataFrame(rows, columns=columns).join(pd.DataFrame(ends))
    gains = divide(table["rmse"][table["units"].notna()].min(), table["rmse"].astype(float)) ** 2
    fractions = 1 / table["n"] - 1 / table["units"]
    matching = 1 / (gains * fractions + 1 / table.pop("units"))
    return table.assign(matching_n=np.ceil(matching.astype(float) - 1e-6).astype("Int64"))


def same_target(target: Target, of: Simulation, other: Simulation) -> Target | None:
    """A target `of` one simulation as the `other` has it. A domain is known by column and label."""
    own, theirs = of.population, other.population
    if target.name not in other.targets.estimands:
        return None
    if target.domain is None:
        return target if theirs.divided or not target.name.startswith("domain") else None
    label, labels = str(own.labels[target.domain]), [*map(str, theirs.labels)]
    same = own.domain_name == theirs.domain_name and label in labels
    return Target(target.name, labels.index(label)) if same else None


def case_rows(case: Case, target: Target, estimator: str) -> pd.DataFrame:
    simulation, design, size = case
    rows = simulation.rows_of(target)
    return rows[(rows["design"] == design) & (rows["n"] == size) & (rows["estimator"] == estimator)]
