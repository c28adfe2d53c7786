"""How much of the model's correction to take.

Each estimate is direct + β (corrected − direct), where β, from 0 to 1, minimises the estimated
design variance. So where the mixture or the lines are of no use, the direct estimate remains.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.classical import direct_residuals

# A change of up to this many of the direct estimate's standard errors is no surprise.
_USUAL_CHANGE = 3.0


@dataclass(frozen=True, eq=False)
class Corrected:
    """Estimates (B, G), the variable (B, G, n) whose weighted sum has their error, and β."""

    values: Floats
    residuals: Floats
    part: Floats | float = 0.0


def blended_shares(batch: Batch, plain: Corrected, change: Floats, predicted: Floats) -> Corrected:
    """One β serves all shares, so that they still add up to 1.

    The components were fitted to this sample, and so explain some of it by chance. β is scaled
    by 1 − 1/F, where F sets the gain per parameter against what is left per degree of freedom.
    """
    covariance, variance = (
        sums.sum(axis=1) for sums in _regression(batch, plain.residuals, predicted)
    )
    before = _variance(batch, plain.residuals).sum(axis=1)
    part = divide(covariance, variance, fill=0.0).clip(0, 1)
    gain = part * (2 * covariance - part * variance)
    auxiliaries = len(batch.population.x)
    parameters = auxiliaries * (auxiliaries + 3) / 2
    degrees = np.maximum(batch.counts.sum(axis=1) - parameters, 1)
    chance = divide(parameters * (before - gain), degrees * gain, fill=1.0).clip(0, 1)
    return _moved(plain, change, predicted, (part * (1 - chance))[:, None])


def blended_means(
    batch: Batch, targets: slice, plain: Corrected, change: Floats, predicted: Floats
) -> Corrected:
    """A surprising change comes from extrapolating to units unlike any in the sample.

    It is trusted the less, the larger it is and the less of the variance the model explains.
    """
    part = divide(*_regression(batch, plain.residuals, predicted), fill=0.0).clip(0, 1)
    left = plain.residuals - part[..., None] * predicted
    direct = np.nan_to_num(batch.shared(direct_residuals)[:, targets])
    before, after = _variance(batch, direct), _variance(batch, left)
    explained = (1 - divide(after, before, fill=1.0)).clip(0, 1)
    surprise = divide((part * change / _USUAL_CHANGE) ** 2, before, fill=0.0)
    return _moved(plain, change, predicted, part * explained ** np.maximum(surprise - 1, 0))


def _regression(batch: Batch, residuals: Floats, others: Floats) -> tuple[Floats, Floats]:
    weights = batch.weights[:, None]
    return batch.variance.regression(residuals * weights, others * weights)


def _variance(batch: Batch, residuals: Floats) -> Floats:
    weighted = residuals * batch.weights[:, None]
    return batch.variance.regression(weighted, weighted)[1]


def _moved(plain: Corrected, change: Floats, predicted: Floats, part: Floats) -> Corrected:
    residuals = plain.residuals - part[..., None] * predicted
    return Corrected(plain.values + part * change, residuals, part)
