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
    """One β serves all shares, so that they still add up to 1."""
    covariance, variance = _regression(batch, plain.residuals, predicted)
    part = divide(covariance.sum(axis=1), variance.sum(axis=1), fill=0.0).clip(0, 1)
    return _moved(plain, change, predicted, part[:, None])


def blended_means(
    batch: Batch, targets: slice, plain: Corrected, change: Floats, predicted: Floats
) -> Corrected:
    """A surprising change comes from extrapolating to units unlike any in the sample.

    It is trusted the less, the larger it is and the less of the variance the model explains.
    """
    part = divide(*_regression(batch, plain.residuals, predicted), fill=0.0).clip(0, 1)
    left = plain.residuals - part[..., None] * predicted
    direct = np.nan_to_num(batch.shared(direct_residuals)[:, targets])
    before, after = (_regression(batch, each, each)[1] for each in (direct, left))
    explained = (1 - divide(after, before, fill=1.0)).clip(0, 1)
    surprise = divide((part * change / _USUAL_CHANGE) ** 2, before, fill=0.0)
    return _moved(plain, change, predicted, part * explained ** np.maximum(surprise - 1, 0))


def _regression(batch: Batch, residuals: Floats, others: Floats) -> tuple[Floats, Floats]:
    weights = batch.weights[:, None]
    return batch.variance.regression(residuals * weights, others * weights)


def _moved(plain: Corrected, change: Floats, predicted: Floats, part: Floats) -> Corrected:
    residuals = plain.residuals - part[..., None] * predicted
    return Corrected(plain.values + part * change, residuals, part)
