"""What the analyst knows and assumes about who answers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import look_up, number_between
from mixest.data import columns
from mixest.data.population import Population, checked_auxiliaries
from mixest.data.scaling import standardise
from mixest.errors import MixestError

# The weightings that can supply the other estimators' response probabilities.
ADJUSTMENTS = {
    "logit": "Logit in x",
    "response_groups": "Response groups",
    "response_rate": "Overall response rate",
    "nonignorable": "Logit in x and y",
    "hansen_hurwitz": "Follow-up",
}
# The estimators and adjustments that rest on the response model with y.
MODELS_WITH_Y = {"nonignorable", "nonignorable_unweighted", "ratio_predictor"}
_USUAL_GROUPS = 4


@dataclass(frozen=True, eq=False)
class ResponseModel:
    """`x` (p, N), standardised, predicts who answers, as do the `groups` (N).

    In the model with y, only the rows `beside_y` of x do. `others` (q, N) are then the auxiliaries
    that predict y but not the answer, and so identify that model.
    """

    x: Floats
    groups: Integers
    beside_y: slice
    others: Floats
    other_names: tuple[str, ...]
    adjustment: str
    compromise: float | None
    follow_up: bool
    settings: dict[str, object]


def response_model(
    data: pd.DataFrame,
    population: Population,
    *,
    response_x: str | Sequence[str] | None = None,
    groups: str | None = None,
    adjustment: str = "logit",
    compromise: float | None = None,
    follow_up: bool = False,
) -> ResponseModel:
    look_up(ADJUSTMENTS, adjustment, "adjustment")
    if adjustment == "hansen_hurwitz" and not follow_up:
        raise MixestError("That adjustment needs a follow-up of nonrespondents. Choose another.")
    if compromise is not None:
        compromise = number_between(compromise, "The compromise", 0, 1)
    auxiliaries, names = population.standardised.values, population.x_names
    if response_x is None:
        x, beside_y, others, listed = auxiliaries, slice(1, None), [0], None
    else:
        own_names, values, _ = checked_auxiliaries(data, response_x, population.y_name)
        x, beside_y, listed = standardise(values).values, slice(None), list(own_names)
        others = [row for row, name in enumerate(names) if name not in own_names]
    settings = {"response_x": listed, "groups": groups, "adjustment": adjustment}
    return ResponseModel(
        x,
        _group_codes(data, groups, x[0]),
        beside_y,
        auxiliaries[others],
        tuple(names[row] for row in others),
        adjustment,
        compromise,
        follow_up,
        {**settings, "compromise": compromise},
    )


def response_offers(*, follow_up: bool, positive_x: bool) -> set[str]:
    """Which of the estimators' needs a survey with nonresponse meets."""
    met = {
        "": True,
        "nonresponse": True,
        "follow-up": follow_up,
        "nonresponse and positive x": positive_x,
    }
    return {need for need, is_met in met.items() if is_met}


def adjustment_sentence(adjustment: str) -> str:
    return (
        "The direct, ratio, regression and mixture estimators multiply π by the chance of "
        f"answering from: {ADJUSTMENTS[adjustment].lower()}."
    )


def _group_codes(data: pd.DataFrame, name: str | None, x: Floats) -> Integers:
    if name is None:
        cuts = np.unique(np.quantile(x, np.arange(1, _USUAL_GROUPS) / _USUAL_GROUPS))
        return np.searchsorted(cuts, x)
    codes, labels = columns.complete_labels(data, name, "Give every unit a response group.")
    if len(labels) > columns.MOST_DOMAINS:
        raise MixestError(columns.too_many_groups(name, len(labels)))
    return codes
