"""The predictors of Eideh (2019): respondents, plus nonrespondents, plus the unsampled.

With φ = 1 / ρ and w = 1 / π, the respondents weighted by φ − 1 stand for the nonrespondents, and
weighted by φ (w − 1) for the unsampled. Each part is scaled to its known count, or total of x.
"""

import numpy as np

from mixest.arrays import Floats, divide, row_sums
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.nonresponse.nonignorable import OutcomeModel, outcome_model
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    residual_factor,
    respondent_count,
    response_share,
)


def nonignorable(batch: Batch) -> Weighting:
    """w^in: an informative design and nonignorable nonresponse."""
    return _predictor(batch, batch.once(outcome_model), by_design=True)


def nonignorable_unweighted(batch: Batch) -> Weighting:
    """w^nn: the design is taken to be noninformative."""
    return _predictor(batch, batch.once(outcome_model), by_design=False)


def ignorable(batch: Batch) -> Weighting:
    """w^ii: all are taken to be equally likely to answer."""
    return _predictor(batch, None, by_design=True)


def unweighted_mean(batch: Batch) -> Weighting:
    """w^ni = N / m, for m respondents."""
    return _predictor(batch, None, by_design=False)


def ratio_predictor(batch: Batch) -> Weighting:
    """w^in for y proportional to the first x, with each part's ratio estimated by moments."""
    return _predictor(batch, batch.once(outcome_model), by_design=True, by_ratio=True)


def _predictor(
    batch: Batch, model: OutcomeModel | None, *, by_design: bool, by_ratio: bool = False
) -> Weighting:
    sample = batch.sample
    counts, first = sample.multipliers, batch.frame.x[0]
    answered = counts * sample.responses.responded
    propensities = response_share(sample) if model is None else model.propensities
    odds = divide(1 - propensities, propensities * (answered > 0), fill=0.0)
    beyond = divide(1.0, sample.variance.probabilities, fill=1.0) - 1 if by_design else 1.0
    x = first[sample.units] if by_ratio else np.ones_like(counts)
    total = batch.survey.once(_first_total) if by_ratio else batch.frame.size
    unsampled = total - row_sums(counts * x)
    # In a census nothing is left but rounding error.
    unsampled *= np.abs(unsampled) > 1e-9 * np.abs(row_sums(counts * x))
    loads = (answered * odds, answered * (1 + odds) * beyond)
    parts = [divide(load, row_sums(load * x), fill=0.0) for load in loads]
    sizes = (row_sums((counts - answered) * x), unsampled)
    weights = answered + sizes[0] * parts[0] + sizes[1] * parts[1]
    unfounded = (unsampled != 0) & ~parts[1].any(axis=1, keepdims=True)
    failed = unfounded if model is None else unfounded | ~model.converged[:, None]

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        fits = [variables @ part[..., None] * x[:, None] for part in parts]
        moves = [
            (variables - fit) * (size * part)[:, None]
            for fit, size, part in zip(fits, sizes, parts, strict=True)
        ]
        own = (variables - fits[0]) * answered[:, None] + moves[0] + moves[1]
        common = (fits[0] - fits[1]) * counts[:, None]
        count = respondent_count(sample)
        if model is None:
            return own * residual_factor(count, 1, propensities), common
        slopes = -(moves[0] + moves[1] * (1 - propensities)[:, None]) @ model.terms.mT
        own = (own + slopes @ model.own) * residual_factor(
            count, model.terms.shape[1], propensities
        )
        return own, common + slopes @ model.common

    return Weighting(np.where(failed, 0.0, weights), propensities, linearise, scaled=False)


def _first_total(survey: Survey) -> float:
    return float(survey.auxiliary.frame.x[0].sum())
