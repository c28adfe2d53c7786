"""Any full-response estimator under nonresponse: π is multiplied by the estimated chance."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Value
from mixest.estimators.declaration import Estimator, Linearised
from mixest.estimators.nonresponse.classes import full_response, within_classes
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    answers_of,
    linearised_sums,
    model_of,
    response_share,
)
from mixest.sampling.scheme import Answers, Samples


@cache
def adjusted(estimator: Estimator) -> Estimator:
    if estimator.name in WEIGHTINGS:
        return estimator
    return replace(
        estimator,
        function=partial(_of_respondents, estimator.function),
        linearised=estimator.linearised and partial(_linearised, estimator.linearised),
        modelled=estimator.modelled and partial(_of_respondents, estimator.modelled),
        variances=estimator.variances and partial(_variances, estimator.variances),
        fit=estimator.fit and partial(_of_respondents, estimator.fit),
        failure=", or where ".join(
            filter(None, [estimator.failure, "the response model has no fit"])
        ),
    )


def adjustment(batch: Batch) -> Weighting:
    return batch.shared(_adjustment)


def domain_respondents(batch: Batch) -> Batch:
    """The same draws, in which all who gave their domain count as respondents."""
    assert batch.survey.item_response is not None
    survey, samples = batch.survey.item_response.of_domains, batch.samples
    if survey.response is None:
        return Batch(survey, replace(samples, answers=None))
    answers, units = answers_of(batch), samples.units
    without_y = (batch.population.codes[units] >= 0) & ~batch.known
    answers = Answers(answers.responded + without_y, answers.followed)
    return Batch(survey, replace(samples, answers=answers))


def _adjustment(batch: Batch) -> Weighting:
    """The model's weights, scaled within strata, and within domains where more gave that than y."""
    weighting = batch.shared(WEIGHTINGS[model_of(batch).adjustment])
    classes = batch.survey.scheme.weighting_classes[batch.samples.units]
    if classes.min() < classes.max():
        weighting = within_classes(weighting, classes, full_response(batch))
    item = batch.survey.item_response
    if item is not None or batch.population.domain_known:
        partly = item is not None and item.of_domains.response is not None
        target = adjustment(batch.shared(domain_respondents)) if partly else full_response(batch)
        domains = batch.population.codes[batch.samples.units] + 1
        if classes.min() < classes.max():
            cells = classes.astype(np.int64) * (batch.population.domain_count + 1) + domains
            weighting = within_classes(weighting, cells, target)
        # This gives the weight of any cell without a respondent to the rest of its domain.
        weighting = within_classes(weighting, domains, target)
        if not np.allclose(weighting.weights.sum(axis=1), target.weights.sum(axis=1), 1e-9):
            # A domain without any respondent passes its weight on to all the others.
            weighting = within_classes(weighting, 0 * domains, target)
    return weighting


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


def _variances(rule: Callable[[Batch, Floats], Floats], batch: Batch, variances: Floats) -> Floats:
    return rule(batch.shared(respondents), variances)


def _linearised(linearise: Callable[[Batch], Linearised], batch: Batch) -> Linearised:
    inner = batch.shared(respondents)
    given = linearise(inner)
    variables = given.contributions * divide(1.0, inner.weights, fill=0.0)[:, None]
    whole = linearised_sums(batch, adjustment(batch), variables)
    return replace(whole, fitted=given.fitted)
