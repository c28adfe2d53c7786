"""The response model in x and y, fitted by the missing-information equation (Eideh 2019).

A nonrespondent's score is replaced by its expectation. That needs y given x among respondents,
taken as normal and linear; among nonrespondents it is then the same, shifted by −γ_y σ².
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.weighting import model_of
from mixest.models.logit import fit_logit, linear, newton, solve, with_intercept

_NODES, _MASSES = np.polynomial.hermite_e.hermegauss(7)
_MOMENTS = _MASSES / _MASSES.sum() * _NODES ** np.arange(3)[:, None]


@dataclass(frozen=True, eq=False)
class _Data:
    """x (B, p − 1, n) has an intercept, y is standardised, and `mean` and `variance` fit y."""

    x: Floats
    y: Floats
    answered: Floats
    silent: Floats
    mean: Floats
    variance: Floats

    def rows(self, samples: Integers) -> "_Data":
        return _Data(*(values[samples] for values in vars(self).values()))


class _Equation:
    """The scores (B, p, n) of a respondent and of a nonrespondent, and their derivatives."""

    def __init__(self, data: _Data, coefficients: Floats) -> None:
        slope, base = coefficients[:, -1:], linear(coefficients[:, :-1], data.x)
        self.terms = np.concatenate([data.x, data.y[:, None]], axis=1)
        self.propensities = expit(base + slope * data.y)
        self.answering = self.terms * (1 - self.propensities)[:, None]
        # A nonrespondent's y is its centre plus the spread times a node, so every expectation is a
        # sum of the propensity's, or its slope's, moments over the nodes.
        spread, centre = np.sqrt(data.variance), data.mean - slope * data.variance
        odds = np.exp(
            (-base - slope * centre - slope * spread * _NODES[:, None, None]).clip(max=300)
        )
        propensities = 1 / (1 + odds)
        flat = np.einsum("kj,jbn->kbn", _MOMENTS[:2], propensities)
        curve = np.einsum("kj,jbn->kbn", _MOMENTS, propensities * propensities * odds)
        curve_y = centre * curve[:2] + spread * curve[1:]

        def by_terms(of_x: Floats, of_y: Floats) -> Floats:
            return np.concatenate([data.x * of_x[:, None], of_y[:, None]], axis=1)

        self.silence = -by_terms(flat[0], centre * flat[0] + spread * flat[1])
        # How a nonrespondent's score changes with its expected y, and with the variance of y.
        self.by_mean, widened = (
            -by_terms(slope * curve[power], slope * curve_y[power] + flat[power])
            for power in (0, 1)
        )
        self.by_variance = widened / (2 * spread[..., None]) - slope[..., None] * self.by_mean

        silent = data.silent[:, None]
        own = self.terms * (data.answered * self.propensities * (1 - self.propensities))[:, None]
        last = by_terms(curve_y[0], centre * curve_y[0] + spread * curve_y[1])
        last += data.variance[..., None] * self.by_mean
        hidden = [(by_terms(curve[0], curve_y[0]) * silent) @ data.x.mT, last @ silent.mT]
        self.information = own @ self.terms.mT + np.concatenate(hidden, axis=2)
        self.total = self.answering @ data.answered[..., None] + self.silence @ silent.mT


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """The fitted `propensities` (B, n) at the `terms` (B, p, n), of which y is the last.

    `own` and `common` (B, p, n) are the effects on the `coefficients` of a unit's answer, and of
    its being sampled.
    """

    coefficients: Floats
    converged: Flags
    propensities: Floats
    terms: Floats
    own: Floats
    common: Floats


def predictors_of_y(batch: Batch) -> tuple[Floats, Floats]:
    """The regressors (B, ·, n) of the response model without y, and those of the model for y."""
    model = model_of(batch)
    x = with_intercept(batch.sample.gather(model.x[model.beside_y]))
    return x, np.concatenate([x, batch.sample.gather(model.others)], axis=1)


def outcome_model(batch: Batch) -> OutcomeModel:
    sample = batch.sample
    responded, counts = sample.responses.responded, sample.multipliers
    answered, (x, predictors) = responded * counts, predictors_of_y(batch)
    parts = divide(answered, answered.sum(axis=1, keepdims=True), fill=0.0)
    y = (sample.y - (parts * sample.y).sum(axis=1, keepdims=True)) * (answered > 0)
    y = divide(y, np.sqrt((parts * y * y).sum(axis=1, keepdims=True)), fill=0.0)
    pulls = solve((predictors * answered[:, None]) @ predictors.mT, predictors * answered[:, None])
    mean = linear((pulls @ y[..., None])[..., 0], predictors)
    variance = (parts * (y - mean) ** 2).sum(axis=1, keepdims=True) + 1e-12
    data = _Data(x, y, answered, counts - answered, mean, variance)

    # Under the model, the chance given x alone is a logit in x and the expected y: a close start.
    start = fit_logit(np.concatenate([x, mean[:, None]], axis=1), responded, counts)
    start.coefficients[:, 0] += start.coefficients[:, -1] ** 2 * variance[:, 0] / 2
    complete = ~data.silent.any(axis=1)
    fitting = (
        start.converged & ~complete & (np.count_nonzero(answered, axis=1) > predictors.shape[1])
    )
    fitting &= (len(model_of(batch).others) > 0) & y.any(axis=1)

    def step(rows: Integers, coefficients: Floats) -> Floats:
        equation = _Equation(data.rows(rows), coefficients)
        return solve(equation.information, equation.total)[..., 0] * fitting[rows, None]

    solution = newton(np.where((fitting | complete)[:, None], start.coefficients, 0), step)
    equation, silent = _Equation(data, solution.coefficients), data.silent[..., None]
    through_mean = (equation.by_mean * silent.mT) @ predictors.mT @ pulls * (y - mean)[:, None]
    through_variance = (
        equation.by_variance @ silent * (parts * ((y - mean) ** 2 - variance))[:, None]
    )
    own = (
        (equation.answering - equation.silence) * answered[:, None]
        + through_mean
        + through_variance
    )
    solved = (fitting & solution.converged)[:, None, None]
    return OutcomeModel(
        solution.coefficients,
        solved[:, 0, 0] | complete,
        equation.propensities,
        equation.terms,
        solve(equation.information, own * solved),
        solve(equation.information, equation.silence * counts[:, None] * solved),
    )
