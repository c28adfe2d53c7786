"""The predictors of Eideh (2019): respondents, plus nonrespondents, plus the unsampled.

With φ = 1 / ρ and w = 1 / π, the respondents weighted by φ − 1 stand for the nonrespondents, and
weighted by φ (w − 1) for the unsampled. Each part is scaled to its known count, or total of x.
"""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.nonresponse.nonignorable import OutcomeModel, outcome_model
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    answers_of,
    residual_factor,
    respondent_count,
    response_share,
)


def nonignorable(batch: Batch) -> Weighting:
    """w^in: an informative design and nonignorable nonresponse."""
    return _predictor(batch, batch.shared(outcome_model), by_design=True)


def nonignorable_unweighted(batch: Batch) -> Weighting:
    """w^nn: the design is taken to be noninformative."""
    return _predictor(batch, batch.shared(outcome_model), by_design=False)


def ignorable(batch: Batch) -> Weighting:
    """w^ii: all are taken to be equally likely to answer."""
    return _predictor(batch, None, by_design=True)


def unweighted_mean(batch: Batch) -> Weighting:
    """w^ni = N / m, for m respondents."""
    return _predictor(batch, None, by_design=False)


def ratio_predictor(batch: Batch) -> Weighting:
    """w^in for y proportional to the first x, with each part's ratio estimated by moments."""
    return _predictor(batch, batch.shared(outcome_model), by_design=True, by_ratio=True)


def _predictor(
    batch: Batch, model: OutcomeModel | None, *, by_design: bool, by_ratio: bool = False
) -> Weighting:
    counts, first = batch.samples.multipliers, batch.population.x[0]
    answered = counts * answers_of(batch).responded
    chances = (
        np.broadcast_to(response_share(batch), counts.shape) if model is None else model.chances
    )
    odds = divide(1 - chances, chances * (answered > 0), fill=0.0)
    beyond = divide(1.0, batch.variance.probabilities, fill=1.0) - 1 if by_design else 1.0
    x = first[batch.samples.units] if by_ratio else np.ones_like(counts)
    unsampled = (batch.survey.shared(_first_total) if by_ratio else batch.population.size) - _sum(
        counts * x
    )
    # In a census nothing is left but rounding error.
    unsampled *= np.abs(unsampled) > 1e-9 * np.abs(_sum(counts * x))
    claims = (answered * odds, answered * (1 + odds) * beyond)
    parts = [divide(claim, _sum(claim * x), fill=0.0) for claim in claims]
    sizes = (_sum((counts - answered) * x), unsampled)
    weights = answered + sizes[0] * parts[0] + sizes[1] * parts[1]
    unfounded = (unsampled != 0) & ~parts[1].any(axis=1, keepdims=True)
    failed = unfounded if model is None else unfounded | ~model.converged[:, None]

    def split(variables: Floats) -> tuple[Floats, Floats]:
        fits = [variables @ part[..., None] * x[:, None] for part in parts]
        moves = [
            (variables - fit) * (size * part)[:, None]
            for fit, size, part in zip(fits, sizes, parts, strict=True)
        ]
        own = (variables - fits[0]) * answered[:, None] + moves[0] + moves[1]
        common = (fits[0] - fits[1]) * counts[:, None]
        count = respondent_count(batch)
        if model is None:
            return own * residual_factor(count, 1, chances), common
        slopes = -(moves[0] + moves[1] * (1 - chances)[:, None]) @ model.terms.mT
        own = (own + slopes @ model.own) * residual_factor(count, model.terms.shape[1], chances)
        return own, common + slopes @ model.common

    return Weighting(np.where(failed, 0.0, weights), chances, split, scaled=False)


def _sum(values: Floats) -> Floats:
    return values.sum(axis=1, keepdims=True)


def _first_total(survey: Survey) -> float:
    return float(survey.population.x[0].sum())
