"""A regression for each area, with coefficients that are normal between areas, fitted by EM.

An area enters by its likelihood's precision and not by its own estimate. So an area with too few
units for a regression, or none, needs no special rule.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from mixest.arrays import Floats, Integers, divide

_MOST_ITERATIONS = 300
# One area's worth of this variance keeps the variance between areas from collapsing to zero,
# which few small areas would otherwise let it do.
_PRIOR_VARIANCE = 0.1
# A wide prior on the mean coefficients keeps them finite where a regressor separates the values.
_PRIOR_PRECISION = 1e-2


@dataclass(frozen=True, eq=False)
class AreaModel:
    """Area c's coefficients, given their mean μ, are normal: `pulls` μ + `own`, `covariances`."""

    kind: str
    mean: Floats
    mean_covariance: Floats
    pulls: Floats
    own: Floats
    covariances: Floats
    dispersion: float
    ceiling: float

    def draw(self, x: Floats, areas: Integers, generator: np.random.Generator) -> Floats:
        """Values from the posterior predictive distribution, at x (N, p)."""
        mean = self.mean + np.linalg.cholesky(self.mean_covariance) @ generator.normal(
            size=len(self.mean)
        )
        noise = np.linalg.cholesky(self.covariances) @ generator.normal(size=(*self.own.shape, 1))
        linear = np.einsum("ni,ni->n", x, (self.pulls @ mean + self.own + noise[..., 0])[areas])
        if self.kind == "continuous":
            return linear + np.sqrt(self.dispersion) * generator.normal(size=len(x))
        if self.kind == "binary":
            return (generator.random(len(x)) < expit(linear)) * 1.0
        rates, excess = np.exp(np.minimum(linear, self.ceiling)), self.dispersion - 1
        return (
            generator.poisson(generator.gamma(rates / excess, excess) if excess > 0 else rates)
            * 1.0
        )


def fit_areas(
    kind: str, x: Floats, y: Floats, weights: Floats, areas: Integers, count: int
) -> AreaModel:
    """For a "continuous", "binary" or "count" y, and standardised x (n, p) with an intercept.

    An area's design `weights` are scaled to its effective sample size (Kish). What that takes out
    of them weights the area in the mean coefficients, so that the areas add up to the whole.
    """
    stands_for = divide(
        np.bincount(areas, weights**2, count), np.bincount(areas, weights, count), 0.0
    )
    weights = weights / stands_for[areas]
    stands_for *= weights.sum() / (weights @ stands_for[areas])
    size, identity = x.shape[1], np.eye(x.shape[1])
    members = csr_array((weights, (areas, np.arange(len(y)))), shape=(count, len(y)))
    products, present = (x[:, :, None] * x[:, None]).reshape(len(y), -1), np.unique(areas)
    mean = identity[0] * (np.log(y.mean() + 1e-3) if kind == "count" else 0.0)
    coefficients, between, dispersion = np.tile(mean, (count, 1)), 0.1 * identity, 1.0
    for _ in range(_MOST_ITERATIONS):
        linear = np.einsum("ni,ni->n", x, coefficients[areas])
        fitted, variances = _moments(kind, linear)
        precisions = (
            np.asarray(members @ (products * variances[:, None])).reshape(count, size, size)
            / dispersion
        )
        scores = members @ (x * (variances * linear + y - fitted)[:, None]) / dispersion
        inverse = np.linalg.inv(between)
        covariances = np.linalg.inv(precisions + inverse)
        covariances = (covariances + covariances.mT) / 2
        pulls, own = covariances @ inverse, (covariances @ scores[..., None])[..., 0]
        precision = np.tensordot(stands_for, precisions @ pulls, 1) + _PRIOR_PRECISION * identity
        mean_covariance = np.linalg.inv((precision + precision.T) / 2)
        mean = mean_covariance @ inverse @ (stands_for @ own)
        change = pulls @ mean + own - coefficients
        coefficients += change / max(np.abs(change).max(), 1)
        gaps = (coefficients - mean)[present]
        prior = _PRIOR_VARIANCE * (dispersion if kind == "continuous" else 1) * identity
        between = (gaps.T @ gaps + covariances[present].sum(axis=0) + prior) / (len(present) + 1)
        if kind != "binary":
            used = np.einsum("cij,cji->", precisions, covariances) + np.einsum(
                "cij,cji->", precisions, pulls @ mean_covariance @ pulls.mT
            )
            pearson = weights @ ((y - fitted) ** 2 / variances) / max(weights.sum() - used, 1)
            dispersion = max(float(pearson), 1.0 if kind == "count" else 1e-6)
        if np.abs(change).max() < 1e-6:
            break
    ceiling = float(np.log(2 * np.abs(y).max() + 1))
    return AreaModel(kind, mean, mean_covariance, pulls, own, covariances, dispersion, ceiling)


def _moments(kind: str, linear: Floats) -> tuple[Floats, Floats]:
    """The mean, and the variance but for the dispersion."""
    if kind == "continuous":
        return linear, np.ones(len(linear))
    if kind == "binary":
        chances = expit(linear)
        return chances, np.maximum(chances * (1 - chances), 1e-9)
    rates = np.exp(linear.clip(-20, 40))
    return rates, rates
