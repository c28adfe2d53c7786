"""What the analyst knows and assumes about who answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import as_list, look_up, number_between
from mixest.data import columns
from mixest.data.auxiliaries import checked_auxiliaries
from mixest.data.population import Population
from mixest.data.scaling import standardise
from mixest.errors import MixestError
from mixest.options import Group, option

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


@dataclass(frozen=True, kw_only=True)
class Assumptions(Group):
    response_x: str | Sequence[str] | None = option(None, "What predicts answering", several=True)
    groups: str | None = option(None, "Response groups")
    adjustment: str | None = option(None, "Chance of answering from", choices=ADJUSTMENTS)
    compromise: float | None = option(None, kind=float)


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
    assumptions: Assumptions
    # False if no model was asked for, and respondents just stand for the others of their class.
    stated: bool = True


def response_model(
    data: pd.DataFrame, population: Population, stated: Assumptions, follow_up: bool = False
) -> ResponseModel:
    response_x, compromise = stated.response_x, stated.compromise
    adjustment = "logit" if stated.adjustment is None else stated.adjustment
    look_up(ADJUSTMENTS, adjustment, "adjustment")
    if adjustment == "hansen_hurwitz" and not follow_up:
        raise MixestError("That adjustment needs a follow-up of nonrespondents. Choose another.")
    if compromise is not None:
        compromise = number_between(compromise, "The compromise", 0, 1)
    auxiliaries, names = population.standardised.values, population.x_names
    if response_x is None:
        x, beside_y, others, listed = auxiliaries, slice(1, None), [0], None
    else:
        variables = population.variables
        codes = [name for name in variables.categorical or () if name in as_list(response_x)]
        own = checked_auxiliaries(data, response_x, population.y_name, codes, variables.missing_x)
        x, beside_y, listed = standardise(own.values).values, slice(None), own.columns
        others = [row for row, name in enumerate(names) if name not in own.names]
    return ResponseModel(
        x,
        _group_codes(data, stated.groups, x[0]),
        beside_y,
        auxiliaries[others],
        tuple(names[row] for row in others),
        adjustment,
        compromise,
        follow_up,
        replace(stated, response_x=listed, adjustment=adjustment, compromise=compromise),
    )


def classes_alone(population: Population) -> ResponseModel:
    """The model for blanks in y where no adjustment was asked for."""
    nothing, groups = np.zeros((0, population.size)), np.zeros(population.size, dtype=int)
    return ResponseModel(
        nothing, groups, slice(0), nothing, (), "respondent_mean", None, False, Assumptions(), False
    )


def adjustment_sentence(adjustment: str) -> str:
    return (
        "The direct, ratio, regression and mixture estimators multiply π by the chance of "
        f"answering from: {ADJUSTMENTS[adjustment].lower()}. Any strata keep their weight."
    )


def _group_codes(data: pd.DataFrame, name: str | None, x: Floats) -> Integers:
    if name is None:
        cuts = np.unique(np.quantile(x, np.arange(1, _USUAL_GROUPS) / _USUAL_GROUPS))
        return np.searchsorted(cuts, x)
    codes, labels = columns.complete_labels(data, name, "Give every unit a response group.")
    if len(labels) > columns.MOST_DOMAINS:
        raise MixestError(columns.too_many_groups(name, len(labels)))
    return codes
