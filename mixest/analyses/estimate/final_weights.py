"""The final weights of the estimators that have them: as a table, in words, and where they fail."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mixest.analyses.estimate.unit_names import unit_labels
from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.estimators.batch import Batch
from mixest.estimators.classical.calibrated import DISTANCES, known_totals
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.registry import declaration_of
from mixest.inference.evaluation import Evaluation
from mixest.wording import number, quoted_list

DESIGN_WEIGHT = "design_weight"


def weights_table(
    batch: Batch, evaluations: Mapping[str, Evaluation], rows: pd.DataFrame
) -> pd.DataFrame:
    """A row for each draw, in the order of `rows`, which has the id column alone or none."""
    units = batch.sample.units[0]
    order = np.argsort(units, kind="stable")
    weights = {DESIGN_WEIGHT: batch.sample.weights[0, order]}
    for name, each in evaluations.items():
        if each.point.weights is not None:
            weights[name] = each.point.weights[0, order]
    return pd.DataFrame(weights, index=unit_labels(rows)[units[order]])


def effective_size(weights: Floats) -> float:
    """Kish's: how many units of equal weight would be as precise."""
    return float(weights.sum() ** 2 / (weights @ weights))


def weights_sentence(design: Floats, final: Floats, label: str) -> str:
    used = final != 0
    factors = final[used] / design[used]
    return (
        f"The weights of {label} run from {number(final[used].min())} to "
        f"{number(final[used].max())}, or {number(factors.min(), 3)} to {number(factors.max(), 3)} "
        f"times the design weights. Their effective sample size is {effective_size(final):,.0f}, "
        f"against {effective_size(design):,.0f} for the design weights."
    )


def require_calibrated(invited: Batch, names: Sequence[str]) -> None:
    """Refuse where no weights meet the totals, and name those at fault."""
    batch, (low, high) = observed_units(invited), invited.survey.method.limits
    for name in (name for name in names if name in DISTANCES):
        weights = batch.once(declaration_of(name).function).weights
        if weights is None or not np.isnan(weights).any():
            continue

        def can_meet(rows: slice, bounds: tuple[float, float], name: str = name) -> bool:
            constraints = known_totals(batch, batch.sample.weights, rows)
            return not np.isnan(constraints.factors(DISTANCES[name], bounds)).any()

        x_names, bounds = batch.survey.records.x_names, (low, high)
        if not can_meet(slice(None), (-np.inf, np.inf)):
            bounds, weights_meant = (-np.inf, np.inf), "positive weights"
            remedy = "They lie beyond what the sampled units span: check them, or use greg."
        else:
            weights_meant = f"weights from {low:g} to {high:g} times the design weights"
            wider = ((min(low, 1) / 1.2**step, max(high, 1) * 1.2**step) for step in range(1, 15))
            rounded = ((float(f"{least:.2g}"), float(f"{most:.2g}")) for least, most in wider)
            found = next((each for each in rounded if can_meet(slice(None), each)), None)
            remedy = (
                f"Widen the bounds, as to {found[0]:g} and {found[1]:g}."
                if found
                else "Leave the bounds out."
            )
        alone = [
            each for row, each in enumerate(x_names) if not can_meet(slice(row, row + 1), bounds)
        ]
        totals = f"the totals of {quoted_list(alone or x_names)}{' together' * (not alone)}"
        if not np.isnan(batch.targets.size) and not can_meet(slice(0), bounds):
            totals = f"the population's size of {batch.targets.size:,.0f}"
        raise MixestError(f"For {name}, no {weights_meant} meet {totals}. {remedy}")
