"""Any full-response estimator under nonresponse: π is multiplied by the response propensity."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixest.arrays import divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.estimators.nonresponse.classes import full_response, within_classes
from mixest.estimators.nonresponse.declarations import WEIGHTINGS
from mixest.estimators.nonresponse.weighting import Weighting, model_of, weighting_influence
from mixest.sampling.influence import Influence
from mixest.sampling.scheme import Responses


def adjusted(function: Callable[[Batch], PointEstimates], batch: Batch) -> PointEstimates:
    """Run an estimator on the respondents, and allow for the estimation of their weights."""
    inner = observed_units(batch)
    found = inner.once(function)

    def influence() -> Influence:
        assert found.influence is not None
        given = found.influence()
        variables = given.values * divide(1.0, inner.sample.weights, fill=0.0)[:, None]
        whole = weighting_influence(batch, batch.once(adjustment), variables)
        return replace(whole, fitted_slopes=given.fitted_slopes, inflation=given.inflation)

    return replace(found, influence=found.influence and influence)


def adjustment(batch: Batch) -> Weighting:
    """The model's weights, scaled within strata, and within domains where more gave that than y."""
    sample, item = batch.sample, batch.survey.item_response
    weighting = batch.once(WEIGHTINGS[model_of(batch).adjustment])
    classes, target = sample.scheme.weighting_classes[sample.units], full_response(sample)
    if classes.min() < classes.max():
        weighting = within_classes(weighting, classes, target)
    if item is None and not sample.records.domain_known:
        return weighting
    if item is not None and item.of_domains.response is not None:
        target = batch.once(domain_respondents).once(adjustment)
    domains = sample.records.codes[sample.units] + 1
    if classes.min() < classes.max():
        cells = classes.astype(np.int64) * (sample.records.domain_count + 1) + domains
        weighting = within_classes(weighting, cells, target)
    # This gives the weight of any cell without a respondent to the rest of its domain.
    weighting = within_classes(weighting, domains, target)
    if np.allclose(weighting.weights.sum(axis=1), target.weights.sum(axis=1), 1e-9):
        return weighting
    # A domain without any respondent passes its weight on to all the others.
    return within_classes(weighting, 0 * domains, target)


def observed_units(batch: Batch) -> Batch:
    """The batch on which the full-response estimators run."""
    return batch if batch.draws.responses is None else batch.once(_respondents)


def domain_respondents(batch: Batch) -> Batch:
    """The same draws, in which all who gave their domain count as respondents."""
    assert batch.survey.item_response is not None
    survey, sample, responses = batch.survey.item_response.of_domains, batch.sample, None
    if survey.response is not None:
        without_y = (sample.records.codes[sample.units] >= 0) & ~sample.responded
        responses = Responses(sample.responses.responded + without_y, sample.responses.followed)
    return Batch(survey, replace(batch.draws, responses=responses))


def _respondents(batch: Batch) -> Batch:
    """The respondents as a sample of their own, drawn with probabilities π ρ."""
    sample, weights = batch.sample, batch.once(adjustment).weights
    multipliers = sample.multipliers * sum(sample.responses) * (weights > 0)
    propensities = divide(multipliers, weights * sample.variance.probabilities, fill=1.0)
    draws = replace(batch.draws, multipliers=multipliers, responses=None, propensities=propensities)
    return Batch(batch.survey, draws)
