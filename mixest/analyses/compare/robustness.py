"""The sentence on which adjustment holds up as the nonresponse gets worse."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.scoring import interval_caveat
from mixest.arrays import Floats
from mixest.estimands import Target
from mixest.estimators.registry import declaration_of
from mixest.wording import listed

# A bias of under a third of the RMSE costs a 95% interval little more than one point.
MOST_BIAS_RATIO = 33
# Coverage may fall this many points short of the promise.
MOST_SHORTFALL = 5
CRITERION = (
    "An adjustment holds up if, at every point, its bias is under a third of its RMSE, it fails in "
    f"under 5% of samples, and any intervals come within {MOST_SHORTFALL} points of their promise."
)


def robustness_sentence(
    rows: pd.DataFrame, confidence: float, scores: Mapping[str, Floats] | None = None
) -> str:
    """`rows` and interval `scores` hold one target, for each estimator at each point of a sweep."""
    fine = rows["bias_ratio"] < MOST_BIAS_RATIO
    fine &= ~(rows["coverage"] < 100 * confidence - MOST_SHORTFALL)
    fine &= rows["failed"] < 0.05 * (rows["failed"] + rows["usable"])
    by_estimator = rows.assign(fine=fine).groupby("estimator", sort=False)
    errors, holds = by_estimator["rmse"].mean().dropna().sort_values(), by_estimator["fine"].all()
    if errors.empty:
        return "No estimator has a result in this scenario."
    holding = [name for name in errors.index if holds[name]]
    caveat = interval_caveat(scores or {}, [(holding or errors.index)[0]])
    return f"{_ranking(holding, errors.index[0])} {caveat}".strip()


def sweep_scores(sweep: Sequence[Comparison], target: Target) -> dict[str, Floats]:
    """A column for each point, for the estimators that have intervals at all of them."""
    points = [point.details.scores(*next(iter(point.details.outcomes)), target) for point in sweep]
    return {
        name: np.hstack([scores[name] for scores in points])
        for name in points[0]
        if all(name in scores for scores in points)
    }


def _ranking(holding: list[str], closest: str) -> str:
    labels = [declaration_of(name).label for name in holding]
    if not labels:
        least = declaration_of(closest).label
        return f"No adjustment holds up over the whole range. {least} has the least error."
    if len(labels) == 1:
        return f"Only {labels[0]} holds up over the whole range."
    return f"{listed(labels, 5)} hold up over the whole range. Of these, {labels[0]} errs least."
