"""Weight each respondent by 1 / (π ρ), with ρ from groups or from a logit in x."""

import numpy as np
from scipy.special import expit

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    answers_of,
    model_of,
    residual_factor,
    respondent_count,
    response_share,
)
from mixest.models.logit import Solution, fit_logit, linear, solve, with_intercept


def respondent_mean(batch: Batch) -> Weighting:
    return within_groups(batch, np.zeros_like(batch.samples.units), answers_of(batch).responded)


def response_groups(batch: Batch) -> Weighting:
    """A group without a respondent is left to the scaling, and so gets the others' mean."""
    codes = model_of(batch).groups[batch.samples.units]
    return within_groups(batch, codes, answers_of(batch).responded)


def within_groups(batch: Batch, codes: Integers, observed: Floats) -> Weighting:
    """The `observed` units (B, n) of each group stand for all its sampled ones."""
    groups = (codes[:, None] == np.arange(codes.max() + 1)[:, None]) * 1.0
    seen = batch.weights * observed

    def of_group(values: Floats) -> Floats:
        return values @ groups.mT @ groups

    seen_weight, weight, count = of_group(
        np.stack([seen, batch.weights, seen > 0], axis=1)
    ).swapaxes(0, 1)
    chances = divide(seen_weight, weight, fill=0.0)
    weights = divide(seen, chances, fill=0.0)

    def split(variables: Floats) -> tuple[Floats, Floats]:
        means = of_group(variables * divide(seen, seen_weight, fill=0.0)[:, None])
        scaled = weights[:, None] * residual_factor(np.maximum(count, 2), 1, chances)
        return (variables - means) * scaled, means * batch.weights[:, None]

    return Weighting(weights, chances, split)


def response_rate(batch: Batch) -> Weighting:
    """Dihidar's (2014) estimator for data missing completely at random: ρ = respondents / n."""
    x = with_intercept(batch.x[:, :0])
    return _by_likelihood(batch, x, np.broadcast_to(response_share(batch), batch.weights.shape))


def logit(batch: Batch) -> Weighting:
    """Equation 25 of Wywiał (2009), with the design's π as in Dihidar (2014)."""
    x = batch.shared(_regressors)
    return _by_likelihood(batch, x, expit(linear(batch.shared(logit_fit).coefficients, x)))


def logit_fit(batch: Batch) -> Solution:
    return fit_logit(
        batch.shared(_regressors), answers_of(batch).responded, batch.samples.multipliers
    )


def _regressors(batch: Batch) -> Floats:
    return with_intercept(batch.gather(model_of(batch).x))


def _by_likelihood(batch: Batch, x: Floats, chances: Floats) -> Weighting:
    """Fitting the `chances` removes from a variable's error what x (B, p, n) explains of it."""
    responded, counts = answers_of(batch).responded, batch.samples.multipliers
    weights = divide(batch.weights * responded, chances, fill=0.0)

    def split(variables: Floats) -> tuple[Floats, Floats]:
        information = (x * (counts * chances * (1 - chances))[:, None]) @ x.mT
        slopes = solve(information, (x * (weights * (1 - chances))[:, None]) @ variables.mT)
        explained = slopes.mT @ x * counts[:, None]
        own = variables * weights[:, None] - explained * responded[:, None]
        return own * residual_factor(
            respondent_count(batch), x.shape[1], chances
        ), explained * chances[:, None]

    return Weighting(weights, chances, split, scaled=False)
