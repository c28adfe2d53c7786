"""Weights from a regression on x: to the whole sample's mean of x, or to the frame's."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.propensity import response_rate
from mixest.estimators.nonresponse.weighting import (
    Weighting,
    model_of,
    residual_factor,
    respondent_count,
    weighting_estimates,
)
from mixest.models.moments import domain_moments, inverse_covariance


class RespondentRegression:
    """Weighted least squares on x, among the respondents."""

    def __init__(self, batch: Batch) -> None:
        sample = batch.sample
        self.seen = sample.weights * sample.responses.responded
        self.count = respondent_count(sample)
        self.total = sample.weights.sum(axis=1, keepdims=True)
        self.parts = divide(self.seen, self.seen.sum(axis=1, keepdims=True), fill=0.0)
        moments = domain_moments(sample.x, np.zeros_like(sample.codes), self.seen, 1)
        self.mean, self.precision = moments.mean[:, 0], inverse_covariance(moments.covariance[:, 0])
        self.centred = sample.x - self.mean[..., None]

    def weights(self, target: Floats) -> Floats:
        """Weights with the sample's sum, under which the mean of x is `target` (B, q)."""
        slopes = (target - self.mean)[:, None] @ self.precision
        return self.total * self.parts * (1 + (slopes @ self.centred)[:, 0])

    def fitted(self, variables: Floats) -> Floats:
        weighted = variables * self.parts[:, None]
        slopes = weighted @ self.centred.mT @ self.precision
        return weighted.sum(axis=2, keepdims=True) + slopes @ self.centred

    def own(self, residuals: Floats, weights: Floats) -> Floats:
        propensities = divide(self.seen, weights, fill=0.0)
        factors = residual_factor(self.count, self.mean.shape[1] + 1, propensities)
        return residuals * weights[:, None] * factors


def response_regression(batch: Batch) -> Weighting:
    """Equation 7 of Gamrot (2009), with an intercept."""
    sample = batch.sample
    regression = batch.once(RespondentRegression)
    sums = (sample.x @ sample.weights[..., None])[..., 0]
    weights = regression.weights(divide(sums, regression.total, fill=0.0))

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        fitted = regression.fitted(variables)
        return regression.own(variables - fitted, weights), fitted * sample.weights[:, None]

    return Weighting(weights, divide(regression.seen, weights, fill=0.0), linearise)


def bethlehem(batch: Batch) -> Weighting:
    """Equations 22 and 26 of Dihidar (2014). The implied propensities may lie outside 0 to 1."""
    regression = batch.once(RespondentRegression)
    weights = regression.weights(batch.survey.x_means)

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        means = variables @ divide(weights, regression.total, fill=0.0)[..., None]
        own = regression.own(variables - regression.fitted(variables), weights)
        return own, means * batch.sample.weights[:, None]

    return Weighting(weights, divide(regression.seen, weights, fill=0.0), linearise, scaled=False)


def lambda_composite(batch: Batch) -> Weighting:
    """λ times the response-rate weights and 1 − λ times Bethlehem's. Errors take λ as fixed."""
    first, second = batch.once(response_rate), batch.once(bethlehem)
    part = batch.once(compromise)
    weights = part * first.weights + (1 - part) * second.weights

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        pairs = zip(first.linearise(variables), second.linearise(variables), strict=True)
        own, common = (
            part[..., None] * one + (1 - part[..., None]) * other for one, other in pairs
        )
        return own, common

    propensities = divide(batch.once(RespondentRegression).seen, weights, fill=0.0)
    return Weighting(weights, propensities, linearise, scaled=False)


def compromise(batch: Batch) -> Floats:
    """λ (B, 1): Bethlehem's share of the two mean squared errors of the population mean.

    The squared gap between the two estimates stands for the squared bias of the first.
    """
    if (fixed := model_of(batch).compromise) is not None:
        return np.full((len(batch.sample.weights), 1), fixed)
    means, variances = [], []
    for adjust in (response_rate, bethlehem):
        found, mean = weighting_estimates(adjust, batch), batch.targets["mean"]
        assert found.influence is not None
        means.append(found.values[:, mean])
        variances.append(found.influence().variances(batch.sample)[:, mean])
    errors = sum(variances) + (means[0] - means[1]) ** 2
    return np.nan_to_num(divide(variances[1], errors), nan=0.5)
