"""Run estimators on a batch, and put standard errors to their estimates.

A standard error of 0 means that a figure was counted in full. Where a sample merely shows no
error, a proportion gets a cautious one, and any other figure gets none.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.estimates import Estimates, student_quantiles
from mixest.estimators.information import Information, information_for
from mixest.estimators.jackknife import jackknife_variances
from mixest.estimators.own.declaring import called
from mixest.estimators.own.deleting import deletion_changes
from mixest.estimators.proportions import effective_trials, most_trials, possible, smoothed

# A standard error below this part of the spread of y is rounding error.
_ROUNDING = 1e-10


def evaluate(batch: Batch, estimators: Sequence[Estimator], *, resample: bool) -> list[Estimates]:
    """Without `resample`, estimators that need the jackknife get no standard errors."""
    refitted = [each for each in estimators if each.needs_jackknife and each.own is None]
    variances = {}
    if resample and refitted:
        found = jackknife_variances(batch, [estimator.function for estimator in refitted])
        variances = dict(zip(refitted, found, strict=True))
    return [
        _own_estimates(batch, each, resample)
        if each.own
        else _estimates(batch, each, variances.get(each))
        for each in estimators
    ]


def _own_estimates(batch: Batch, estimator: Estimator, resample: bool) -> Estimates:
    """Just what the function gave, with the jackknife's standard errors where it gave none."""
    found, information = batch.shared(called, estimator.own), information_for(batch, estimator)
    (values, errors), bounded = found.figures, ~np.isnan(batch.survey.layout.ceilings)
    lacking = np.isnan(errors) & ~np.isnan(values) & ~information.too_few & resample
    lacking &= bounded | ~information.constant
    for row in np.flatnonzero(lacking.any(axis=1)).tolist():
        changes = deletion_changes(found.caller, row, values[row])
        errors[row] = np.where(lacking[row], np.sqrt((changes**2).sum(axis=0)), errors[row])
    constant = information.constant & bounded
    return _checked(batch, information, values, errors, information.degrees, constant)


def _estimates(batch: Batch, estimator: Estimator, resampled: Floats | None) -> Estimates:
    values, information = batch.shared(estimator.function), information_for(batch, estimator)
    layout, unknown, constant = batch.survey.layout, information.too_few, information.constant
    if estimator.modelled:
        modelled = batch.shared(estimator.modelled)
        variance, unknown = modelled.variances, np.zeros_like(unknown)
        degrees: Integers = np.broadcast_to(modelled.degrees.astype(np.int64), values.shape)
        constant = constant[:, -1:] & ~information.complete
    elif estimator.linearised:
        linearised = estimator.linearised(batch)
        variance, degrees = linearised.variances(batch), information.degrees - linearised.fitted
        if estimator.variances:
            variance = estimator.variances(batch, variance)
        # A proportion's interval allows for its skewness by itself.
        fewer = np.isnan(layout.ceilings) & (linearised.most_degrees < degrees)
        degrees = np.where(fewer, np.rint(linearised.most_degrees), degrees).astype(np.int64)
    else:
        variance = np.full(values.shape, np.nan) if resampled is None else resampled
        degrees = information.degrees - len(batch.population.numeric.x)
    if layout.proportion:
        values = possible(values, layout)
    errors = np.where(unknown | np.isnan(values), np.nan, np.sqrt(variance))
    if batch.survey.known_sizes is not None:
        values, errors = _with_full_counts(batch, information, values, errors)
    found = _checked(
        batch, information, values, errors, degrees, constant, bool(estimator.modelled)
    )
    if batch.population.domain_known:
        found = _with_exact_sizes(found, batch)
    if estimator.centres is None:
        return found
    reaches = student_quantiles(found.degrees, batch.survey.method.confidence) * found.errors
    return replace(found, centres=estimator.centres(batch, found.values, reaches))


def _with_full_counts(
    batch: Batch, information: Information, values: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """A domain of which every unit was observed has its true mean and total, for any estimator."""
    layout, sizes = batch.survey.layout, batch.survey.known_sizes
    counted = information.complete[:, layout.means] & (information.counts[:, layout.means] > 0)
    if not counted.any():
        return values, errors
    own = information.batch
    sums = ((own.members & own.observed[:, None]) @ own.y[..., None])[..., 0]
    values, errors = values.copy(), errors.copy()
    for kind, truth in ((layout.means, divide(sums, np.asarray(sizes))), (layout.totals, sums)):
        values[:, kind][counted], errors[:, kind][counted] = truth[counted], 0.0
    return values, errors


def _checked(
    batch: Batch,
    information: Information,
    values: Floats,
    errors: Floats,
    degrees: Integers,
    constant: Flags,
    modelled: bool = False,
) -> Estimates:
    """Replace each error that the sample does not show, and find the effective trials."""
    layout, sizes = batch.survey.layout, batch.survey.known_sizes
    degrees, exact = np.maximum(degrees, 1).astype(np.int32), information.complete.copy()
    vanishing = errors <= _ROUNDING * information.scales
    if sizes is not None:
        exact[:, layout.shares] |= np.abs(values[:, layout.shares] - sizes / layout.size) < 1e-9
    exact &= vanishing
    assumed = (constant | vanishing) & ~exact & ~np.isnan(errors)
    errors = np.where(exact, 0.0, np.where(assumed & np.isnan(layout.ceilings), np.nan, errors))

    trials, bounded = np.full(values.shape, np.nan), ~np.isnan(layout.ceilings)
    ceilings, confidence = layout.ceilings[bounded], batch.survey.method.confidence
    proportions, spreads = (divide(each[:, bounded], ceilings, 0.0) for each in (values, errors))
    own_degrees, cautious = degrees[:, bounded], assumed[:, bounded]
    # Korn and Graubard's allowance for having fewer degrees of freedom than units.
    most_degrees = np.maximum(information.base_counts[:, bounded] - 1, own_degrees)
    quantiles = [student_quantiles(each, confidence) for each in (most_degrees, own_degrees)]
    found = effective_trials(proportions, spreads) * (quantiles[0] / quantiles[1]) ** 2
    if not modelled:
        most = most_trials(proportions, information.kish_sizes[:, bounded])
        found = np.where(exact[:, bounded], found, np.minimum(found, most))
    if cautious.any():
        draws = information.independent_draws[:, bounded]
        least = smoothed(proportions.clip(0, 1), draws)[1]
        found = np.where(cautious & (spreads < least), draws, found)
        spreads = np.where(cautious, np.maximum(spreads, least), spreads)
        errors[:, bounded] = np.where(cautious, ceilings * spreads, errors[:, bounded])
    trials[:, bounded] = found
    return Estimates(values, errors, degrees, trials, assumed, values, information.signs)


def _with_exact_sizes(found: Estimates, batch: Batch) -> Estimates:
    """A known domain's share has no error, and its total is its size times its mean."""
    layout, sizes = batch.survey.layout, batch.population.domain_sizes
    found = Estimates(*(array.copy() for array in vars(found).values()))
    found.values[:, layout.shares], found.errors[:, layout.shares] = sizes / layout.size, 0.0
    found.trials[:, layout.shares], found.assumed[:, layout.shares] = np.inf, False
    for array in (found.values, found.errors):
        array[:, layout.totals] = array[:, layout.means] * sizes
    for same in (found.degrees, found.trials, found.assumed):
        same[:, layout.totals] = same[:, layout.means]
    return replace(found, centres=found.values)
