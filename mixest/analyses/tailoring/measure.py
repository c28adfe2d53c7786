"""The measure of size at which the product of the means' anticipated variances is least.

A unit adds g_h to the error of mean h, whose variance is about V_h = Σ g_h / π. For a fixed n, the
product of the V_h is least at π ∝ √(Σ_h g_h / V_h), which is found by iteration (compare Isaki and
Fuller 1982; Chromy 1987). The means are those of the domains and of the population.
"""

from collections.abc import Callable

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.data.population import Population
from mixest.data.stand_ins import PilotSample
from mixest.estimators.assisted.constants import PRIOR_UNITS
from mixest.estimators.assisted.covariates import FrameCovariates
from mixest.estimators.assisted.estimator import working_model
from mixest.estimators.assisted.pilot import pilot_batch
from mixest.estimators.assisted.predictions import Predictions
from mixest.estimators.assisted.regression import fit_regression
from mixest.estimators.batch import Batch

# This part of the sample is spread equally, in case the pilot misleads.
GUARD = 0.2
_STEPS = 5
# The model is fitted beside this many units of the frame at most.
_MOST_FITTED = 10_000
_CHUNK_VALUES = 200_000


def tailored_sizes(pilot: PilotSample, frame: Population) -> Floats:
    """Their mean is 1. Nothing is read of the `frame` but any domain that it knows."""
    x, known = pilot.frame_x, frame.codes if frame.domain_known else None
    fitted = x[:, _spanning_units(x)]
    weights = 1 + pilot.weights * fitted.shape[1] / pilot.weights.sum()
    present, codes = np.unique(pilot.codes, return_inverse=True)
    both = np.hstack([fitted, pilot.x])
    batch = pilot_batch(both, pilot.numeric_count, pilot.y, codes, 1 / weights)
    squares = (
        _for_unknown_domains(batch, x, fitted)
        if known is None
        else _for_known_domains(batch, x, known, present)
    )
    batch.release()
    return _guarded(squares)


def _spanning_units(x: Floats) -> Integers:
    """Evenly spaced units, with those at the ends of each auxiliary."""
    spaced = np.arange(0, x.shape[1], -(-x.shape[1] // _MOST_FITTED))
    return np.union1d(spaced, [*x.argmin(axis=1), *x.argmax(axis=1)])


def _for_unknown_domains(batch: Batch, x: Floats, fitted: Floats) -> Floats:
    model = working_model(batch)

    def in_parts(x: Floats, reduced: Callable[[Floats], Floats]) -> Floats:
        """Of g (H + 1, M), which would be too large for all units at once."""
        count = x.size * batch.frame.domain_count // _CHUNK_VALUES + 1
        points = map(model.frame.covariates.at, np.array_split(x, min(count, x.shape[1]), axis=1))
        found = (Predictions(model, each) for each in points)
        terms = (np.vstack([*each.mean_variances, *each.population_variances]) for each in found)
        return np.hstack([reduced(np.nan_to_num(each)) for each in terms])

    terms = in_parts(fitted, lambda each: each)
    factors = _factors(lambda inverses: terms @ inverses, lambda own: own @ terms, terms.shape[1])
    return in_parts(x, lambda each: factors @ each)


def _for_known_domains(batch: Batch, x: Floats, known: Integers, present: Integers) -> Floats:
    """g_h is σ²_h in a unit's own domain. One that the pilot hardly reached borrows its level."""
    covariates, sample = FrameCovariates(batch.survey), batch.sample
    variance = fit_regression(sample, covariates.sampled(sample)).variance
    degrees, sums = np.zeros((2, known.max() + 1))
    degrees[present] = sample.counts[0] - 1
    sums[present] = degrees[present] * variance.level[0]
    pooled = divide(sums.sum(), degrees.sum(), fill=0.0) or 1.0
    levels = (sums + PRIOR_UNITS * pooled) / (degrees + PRIOR_UNITS)
    terms = levels[known] * variance.factors(covariates.at(x))[0, 0]

    def variances(inverses: Floats) -> Floats:
        own = np.bincount(known, terms * inverses)
        return np.append(own, own.sum())

    def squares(factors: Floats) -> Floats:
        return terms * (factors[known] + factors[-1])

    return squares(_factors(variances, squares, len(known)))


def _factors(
    variances: Callable[[Floats], Floats], squares: Callable[[Floats], Floats], count: int
) -> Floats:
    """Each 1 / V_h, from equal chances on. A mean that the model takes as exact has none."""
    sizes: Floats = np.ones(count)
    for _ in range(_STEPS):
        factors = divide(1.0, variances(1 / sizes), fill=0.0)
        sizes = _guarded(squares(factors))
    return factors


def _guarded(squares: Floats) -> Floats:
    roots = np.sqrt(squares)
    return GUARD + (1 - GUARD) * divide(roots, roots.mean(), fill=1.0)
