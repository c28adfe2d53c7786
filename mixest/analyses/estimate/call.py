"""`estimate`: domain and population figures from one sample and its frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from mixest.analyses.estimate.observed import observed_batch
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.estimate.roles import Roles
from mixest.analyses.estimate.several import Estimations
from mixest.analyses.estimate.tabulation import estimates_table
from mixest.checks import as_list
from mixest.data import columns
from mixest.data.population import Variables
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE, ITERATIONS, TOLERANCE, Method
from mixest.estimators.own.calling import require_estimate
from mixest.estimators.own.declaring import called
from mixest.estimators.own.naming import Own
from mixest.estimators.registry import Chosen, Selection, chosen_names, estimator_names, has_own
from mixest.options import Group, option, options_of, takes
from mixest.sampling.design import SampleDesign
from mixest.sampling.response.model import Assumptions


@dataclass(frozen=True, kw_only=True)
class Resampling(Group):
    jackknife: bool = option(
        True,
        "The article's estimators, and any of your own that state none, get standard errors by the "
        "jackknife, unless it is switched off.",
        kind=bool,
        flag="no-jackknife",
    )


@takes(
    columns=(Variables, Roles),
    design=(SampleDesign,),
    nonresponse=(Assumptions,),
    estimators=(Selection, Method, Resampling),
)
def estimate(
    data: pd.DataFrame,
    *,
    y: str | Sequence[str],
    x: str | Sequence[str],
    domain: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    missing_x: str = "refuse",
    domain_known: bool = False,
    pi: str | Sequence[str] | None = None,
    strata: str | Sequence[str] | None = None,
    weights: str | None = None,
    weights_are: str | None = None,
    cluster: str | None = None,
    design: str | None = None,
    lonely: str = "none",
    sample: pd.DataFrame | None = None,
    id: str | None = None,
    sampled: str | None = None,
    followed: str | None = None,
    response_x: str | Sequence[str] | None = None,
    groups: str | None = None,
    adjustment: str | None = None,
    compromise: float | None = None,
    estimators: Chosen | None = None,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
    jackknife: bool = True,
) -> Any:
    """Estimate domain means, shares and totals, and the population's mean and total.

    `data` is the frame: a row for each unit of the population. The sample is the rows that have
    y, or the table `sample`, which then holds the id, y, the domain, and any `pi` or `weights`.
    A list of study variables gives one table, with the column `variable`.
    """
    given = dict(locals())
    method, roles = Method.of(given), Roles.of(given)
    named = [
        each
        for name, option in options_of(estimate).items()
        if not option.choices
        for each in as_list(given[name])
    ]
    data, sample = (
        columns.respelled(data, named),
        None if sample is None else columns.respelled(sample, named),
    )
    asked = None if estimators is None else estimator_names(estimators)
    batches = {
        name: observed_batch(data, sample, roles, method, name, has_own(asked))
        for name in as_list(y)
    }
    if not batches:
        raise MixestError("y names no column. Name at least one study variable.")
    rows = data.iloc[:, :0] if id is None else columns.column(data, id).to_frame()
    names = list(chosen_names(asked, [batch.survey for batch in batches.values()]))
    for name, batch in product(names, batches.values()):
        if isinstance(name, Own):
            require_estimate(name, iter(batch.shared(called, name).attempts), "on this sample")
    settings = {**roles.settings(estimate), "estimators": names, **method.settings(estimate)}
    settings["design"] = next(iter(roles.design.design), None)
    settings["jackknife"] = bool(jackknife)
    parts = {
        name: Estimation(settings, batch, estimates_table(batch, names, bool(jackknife)), rows)
        for name, batch in batches.items()
    }
    return Estimations(settings, parts) if pd.api.types.is_list_like(y) else parts[y]
