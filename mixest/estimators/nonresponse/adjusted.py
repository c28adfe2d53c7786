"""Any full-response estimator under nonresponse: π is multiplied by the estimated chance."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mixest.arrays import divide
from mixest.estimators.batch import Batch, Value
from mixest.estimators.declaration import Estimator, Linearised
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    answers_of,
    linearised_sums,
    model_of,
    response_share,
)
from mixest.sampling.scheme import Samples


@cache
def adjusted(estimator: Estimator) -> Estimator:
    if estimator.name in WEIGHTINGS:
        return estimator
    return replace(
        estimator,
        function=partial(_of_respondents, estimator.function),
        linearised=estimator.linearised and partial(_linearised, estimator.linearised),
        modelled=estimator.modelled and partial(_of_respondents, estimator.modelled),
        fit=estimator.fit and partial(_of_respondents, estimator.fit),
        failure=", or where ".join(
            filter(None, [estimator.failure, "the response model has no fit"])
        ),
    )


def adjustment(batch: Batch) -> Weighting:
    return batch.shared(WEIGHTINGS[model_of(batch).adjustment])


def respondents(batch: Batch) -> Batch:
    """The respondents as a sample of their own, drawn with probabilities π ρ."""
    weights = adjustment(batch).weights
    answers = answers_of(batch)
    multipliers = batch.samples.multipliers * (answers.responded + answers.followed) * (weights > 0)
    chances = divide(multipliers, weights * batch.variance.probabilities, fill=1.0)
    samples = replace(batch.samples, multipliers=multipliers, answers=None, chances=chances)
    return Batch(batch.survey, samples)


def observed_units(batch: Batch) -> Batch:
    """The batch on which the full-response estimators run."""
    return batch if batch.samples.answers is None else batch.shared(respondents)


def informants(batch: Batch, followed: bool) -> Batch:
    """The units that an estimator learns from, for counting them and their degrees of freedom."""
    answers = answers_of(batch)
    known = batch.samples.multipliers * (answers.responded + followed * answers.followed)
    chances = np.broadcast_to(response_share(batch), known.shape)
    return Batch(batch.survey, Samples(batch.samples.units, known, chances=chances))


def _of_respondents(function: Callable[[Batch], Value], batch: Batch) -> Value:
    return batch.shared(respondents).shared(function)


def _linearised(linearise: Callable[[Batch], Linearised], batch: Batch) -> Linearised:
    inner = batch.shared(respondents)
    given = linearise(inner)
    variables = given.contributions * divide(1.0, inner.weights, fill=0.0)[:, None]
    whole = linearised_sums(batch, adjustment(batch), variables)
    return replace(whole, fitted=given.fitted, floor=given.floor, extra=whole.extra + given.extra)
