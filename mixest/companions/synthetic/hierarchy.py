"""A regression for each area, with coefficients that are normal between areas, fitted by EM.

Each area contributes its likelihood, and not an estimate of its own coefficients. So an area with
too few units for a regression, or none, needs no special rule.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from mixest.arrays import Floats, Integers, divide

_MOST_ITERATIONS = 300
# A prior with this variance and the weight of one area keeps the variance between areas above
# zero. With few small areas it would otherwise collapse.
_PRIOR_VARIANCE = 0.1
# A wide prior on the mean coefficients keeps them finite where a regressor separates the values.
_PRIOR_PRECISION = 1e-2


@dataclass(frozen=True, eq=False)
class AreaModel:
    """The posterior of the mean coefficients μ, and of each area's coefficients given μ.

    An area's are normal, with mean `shrinkage` μ + `offsets` and covariance `covariances`.
    """

    kind: str
    mean: Floats
    mean_covariance: Floats
    shrinkage: Floats
    offsets: Floats
    covariances: Floats
    dispersion: float
    cap: float  # The largest log rate of a count.

    def draw(self, x: Floats, areas: Integers, generator: np.random.Generator) -> Floats:
        """Values from the posterior predictive distribution, at x (N, p)."""
        mean_noise = generator.normal(size=len(self.mean))
        mean = self.mean + np.linalg.cholesky(self.mean_covariance) @ mean_noise
        noise = generator.normal(size=(*self.offsets.shape, 1))
        deviations = (np.linalg.cholesky(self.covariances) @ noise)[..., 0]
        coefficients = self.shrinkage @ mean + self.offsets + deviations
        linear = np.einsum("ni,ni->n", x, coefficients[areas])
        if self.kind == "continuous":
            return linear + np.sqrt(self.dispersion) * generator.normal(size=len(x))
        if self.kind == "binary":
            return (generator.random(len(x)) < expit(linear)) * 1.0
        rates, excess = np.exp(np.minimum(linear, self.cap)), self.dispersion - 1
        if excess > 0:
            rates = generator.gamma(rates / excess, excess)
        return generator.poisson(rates) * 1.0


def fit_areas(
    kind: str, x: Floats, y: Floats, weights: Floats, areas: Integers, count: int
) -> AreaModel:
    """Fit a "continuous", "binary" or "count" y on standardised x (n, p) with an intercept.

    Within an area, the design `weights` are divided by a factor so that they add up to its
    effective sample size (Kish). That factor is the area's weight in the mean coefficients.
    """
    weight_sums = np.bincount(areas, weights, count)
    area_weights = divide(np.bincount(areas, weights**2, count), weight_sums, 0.0)
    weights = weights / area_weights[areas]
    area_weights *= weights.sum() / (weights @ area_weights[areas])
    size, identity = x.shape[1], np.eye(x.shape[1])
    members = csr_array((weights, (areas, np.arange(len(y)))), shape=(count, len(y)))
    products, present = (x[:, :, None] * x[:, None]).reshape(len(y), -1), np.unique(areas)
    mean = identity[0] * (np.log(y.mean() + 1e-3) if kind == "count" else 0.0)
    coefficients, between, dispersion = np.tile(mean, (count, 1)), 0.1 * identity, 1.0
    for _ in range(_MOST_ITERATIONS):
        linear = np.einsum("ni,ni->n", x, coefficients[areas])
        fitted, variances = _moments(kind, linear)
        information = np.asarray(members @ (products * variances[:, None]))
        precisions = information.reshape(count, size, size) / dispersion
        scores = members @ (x * (variances * linear + y - fitted)[:, None]) / dispersion
        inverse = np.linalg.inv(between)
        covariances = np.linalg.inv(precisions + inverse)
        covariances = (covariances + covariances.mT) / 2
        shrinkage, offsets = covariances @ inverse, (covariances @ scores[..., None])[..., 0]
        precision = np.tensordot(area_weights, precisions @ shrinkage, 1)
        precision += _PRIOR_PRECISION * identity
        mean_covariance = np.linalg.inv((precision + precision.T) / 2)
        mean = mean_covariance @ inverse @ (area_weights @ offsets)
        change = shrinkage @ mean + offsets - coefficients
        coefficients += change / max(np.abs(change).max(), 1)
        deviations = (coefficients - mean)[present]
        prior = _PRIOR_VARIANCE * (dispersion if kind == "continuous" else 1) * identity
        squares = deviations.T @ deviations + covariances[present].sum(axis=0)
        between = (squares + prior) / (len(present) + 1)
        if kind != "binary":
            mean_part = shrinkage @ mean_covariance @ shrinkage.mT
            parameters = np.einsum("cij,cji->", precisions, covariances)
            parameters += np.einsum("cij,cji->", precisions, mean_part)
            degrees = max(weights.sum() - parameters, 1)
            pearson = weights @ ((y - fitted) ** 2 / variances) / degrees
            dispersion = max(float(pearson), 1.0 if kind == "count" else 1e-6)
        if np.abs(change).max() < 1e-6:
            break
    cap = float(np.log(2 * np.abs(y).max() + 1))
    return AreaModel(kind, mean, mean_covariance, shrinkage, offsets, covariances, dispersion, cap)


def _moments(kind: str, linear: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance function of the generalised linear model."""
    if kind == "continuous":
        return linear, np.ones(len(linear))
    if kind == "binary":
        probabilities = expit(linear)
        return probabilities, np.maximum(probabilities * (1 - probabilities), 1e-9)
    rates = np.exp(linear.clip(-20, 40))
    return rates, rates
