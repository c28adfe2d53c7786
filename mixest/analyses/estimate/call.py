"""`estimate`: domain and population figures from one sample and its frame."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from mixest.analyses.estimate.observed import Roles, observed_batch
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.estimate.tabulation import estimates_table
from mixest.data import columns
from mixest.estimators.method import CONFIDENCE, Method
from mixest.estimators.registry import chosen_names
from mixest.models.mixture.em import ITERATIONS, TOLERANCE


def estimate(
    data: pd.DataFrame,
    *,
    y: str,
    x: str | Sequence[str],
    domain: str,
    pi: str | None = None,
    strata: str | None = None,
    weights: str | None = None,
    sample: pd.DataFrame | None = None,
    id: str | None = None,
    sampled: str | None = None,
    followed: str | None = None,
    response_x: str | Sequence[str] | None = None,
    groups: str | None = None,
    adjustment: str | None = None,
    compromise: float | None = None,
    estimators: str | Sequence[str] | None = None,
    iterations: int = ITERATIONS,
    tolerance: float = TOLERANCE,
    family: str = "auto",
    confidence: float = CONFIDENCE,
) -> Estimation:
    """Estimate domain means, shares and totals, and the population's mean and total.

    Cluster samples are not covered.

    Parameters
    ----------
    data
        The frame: a row for each unit of the population. The sample is the rows that have y.
    y, x, domain
        The columns of the study variable, the auxiliary or auxiliaries, and the domain.
    pi, weights
        The column of inclusion probabilities, or of design weights. With neither, the sample
        counts as simple random, within `strata` if given.
    strata
        The column of strata.
    sample, id
        The sample as a table of its own, and the column that joins it to the frame. It then holds
        y, the domain, and `pi` or `weights`. `id` also labels the rows of the result's `units()`.
    sampled, followed
        The columns that mark, with 1 or yes, who was sampled, and who answered only on follow-up.
        With `sampled`, those without y are nonrespondents, and the estimates adjust for them.
    response_x, groups
        The columns that predict who answers: by default x, and the quartiles of the first of them.
    adjustment
        What supplies the chances of answering for the general estimators: "logit", the default,
        "response_groups", "response_rate", "nonignorable" or "hansen_hurwitz". Naming it makes the
        rows of a separate `sample` that lack y nonrespondents.
    compromise
        λ of "lambda_composite"; by default it is estimated.
    estimators
        Their names; by default all that apply, but for "horvitz_thompson" and "logistic_greg".
        "em_assisted" is the recommended one.
    iterations, tolerance
        EM stops after `iterations`, or once no parameter moves by `tolerance` of its component's
        spread. `tolerance=0` runs exactly `iterations`.
    family
        The components of "em_assisted": "normal", "lognormal" or "auto".
    confidence
        The level of the intervals.
    """
    method = Method.checked(iterations, tolerance, family, confidence)
    roles = Roles(
        y,
        x,
        domain,
        pi,
        weights,
        strata,
        id,
        sampled,
        followed,
        response_x,
        groups,
        adjustment,
        compromise,
    )
    batch = observed_batch(data, sample, roles, method)
    rows = data.iloc[:, :0] if id is None else columns.column(data, id).to_frame()
    names = list(chosen_names(estimators, [batch.survey]))
    settings = {**asdict(roles), "estimators": names, **method.settings()}
    return Estimation(settings, batch, estimates_table(batch, names), rows)
