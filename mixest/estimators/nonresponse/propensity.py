"""Weight each respondent by 1 / (π ρ), with ρ from groups or from a logit in x."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    model_of,
    residual_factor,
    respondent_count,
    response_share,
)
from mixest.models.logit import fit_logit, linear, solve, with_intercept
from mixest.sampling.sample import Sample


def respondent_mean(batch: Batch) -> Weighting:
    sample = batch.sample
    return within_groups(sample, np.zeros_like(sample.units), sample.responses.responded)


def response_groups(batch: Batch) -> Weighting:
    """A group without a respondent is left to the scaling, and so gets the others' mean."""
    sample = batch.sample
    codes = model_of(batch).groups[sample.units]
    return within_groups(sample, codes, sample.responses.responded)


def within_groups(sample: Sample, codes: Integers, observed: Floats) -> Weighting:
    """The `observed` units (B, n) of each group stand for all its sampled ones."""
    groups = (codes[:, None] == np.arange(codes.max() + 1)[:, None]) * 1.0
    seen = sample.weights * observed

    def of_group(values: Floats) -> Floats:
        return values @ groups.mT @ groups

    seen_weight, weight, count = of_group(
        np.stack([seen, sample.weights, seen > 0], axis=1)
    ).swapaxes(0, 1)
    propensities = divide(seen_weight, weight, fill=0.0)
    weights = divide(seen, propensities, fill=0.0)

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        means = of_group(variables * divide(seen, seen_weight, fill=0.0)[:, None])
        scaled = weights[:, None] * residual_factor(np.maximum(count, 2), 1, propensities)
        return (variables - means) * scaled, means * sample.weights[:, None]

    return Weighting(weights, propensities, linearise)


def response_rate(batch: Batch) -> Weighting:
    """Dihidar's (2014) estimator for data missing completely at random: ρ = respondents / n."""
    sample = batch.sample
    x = with_intercept(sample.x[:, :0])
    return _by_likelihood(sample, x, response_share(sample))


def logit(batch: Batch) -> Weighting:
    """Equation 25 of Wywiał (2009), with the design's π as in Dihidar (2014)."""
    sample = batch.sample
    x = with_intercept(sample.gather(model_of(batch).x))
    fit = fit_logit(x, sample.responses.responded, sample.multipliers)
    weighting = _by_likelihood(sample, x, expit(linear(fit.coefficients, x)))
    return replace(weighting, converged=fit.converged)


def _by_likelihood(sample: Sample, x: Floats, propensities: Floats) -> Weighting:
    """Fitting the `propensities` takes from a variable's error what x (B, p, n) explains of it."""
    responded, counts = sample.responses.responded, sample.multipliers
    weights = divide(sample.weights * responded, propensities, fill=0.0)

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        information = (x * (counts * propensities * (1 - propensities))[:, None]) @ x.mT
        slopes = solve(information, (x * (weights * (1 - propensities))[:, None]) @ variables.mT)
        explained = slopes.mT @ x * counts[:, None]
        own = variables * weights[:, None] - explained * responded[:, None]
        factors = residual_factor(respondent_count(sample), x.shape[1], propensities)
        return own * factors, explained * propensities[:, None]

    return Weighting(weights, propensities, linearise, scaled=False)
