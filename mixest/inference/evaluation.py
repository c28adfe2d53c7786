"""Run estimators on a batch, and put standard errors to their estimates.

A standard error of 0 means that a figure is known: counted in full, or fixed by strata or totals.
Where a sample merely shows no error, a proportion gets a cautious one, and any other figure none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.compiled import use_kernels
from mixest.estimands import Targets
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.registry import point_estimates
from mixest.inference.blank_denominators import response_variances
from mixest.inference.covariance import Covariance, Run
from mixest.inference.intervals import Estimates, skewed_centres, student_quantiles
from mixest.inference.known_figures import cap_sizes, held_fixed
from mixest.inference.methods import VARIANCE_METHODS, variance_method
from mixest.inference.proportions import effective_trials, most_trials, possible, smoothed
from mixest.inference.support import Support, support_for
from mixest.inference.woodruff import QuantileStatus, with_woodruff
from mixest.progress import checkpoint

# A standard error below this part of the spread of y is rounding error.
ROUNDING = 1e-10
# For this many sampled units, the plain twins take as long as loading the kernels does.
_MANY_UNITS = 100_000


@dataclass(frozen=True, eq=False)
class Evaluation(Run):
    covariance: Covariance
    estimates: Estimates
    quantiles: QuantileStatus


def evaluate(
    batch: Batch, estimators: Sequence[Estimator], *, resample: bool, errors: bool = True
) -> list[Evaluation]:
    """Without `resample`, those that need the jackknife get no standard `errors`."""
    if batch.sample.units.size >= _MANY_UNITS:
        use_kernels()
    runs = []
    for each in estimators:
        runs.append(Run(each, point_estimates(each, batch), support_for(batch, each)))
        checkpoint(finished=1)
    covariances: dict[Run, Covariance] = {}
    methods = {run: variance_method(run.estimator, batch.survey.scheme, resample) for run in runs}
    methods = methods if errors else dict.fromkeys(runs, "none")
    for name, method in VARIANCE_METHODS.items():
        if chosen := [run for run in runs if methods[run] == name]:
            covariances |= zip(chosen, method(batch, chosen), strict=True)
            checkpoint(finished=len(chosen))
    return [_evaluation(batch, run, covariances[run]) for run in runs]


def _evaluation(batch: Batch, run: Run, covariance: Covariance) -> Evaluation:
    found = _final(batch, run, covariance)
    found, status = with_woodruff(batch, run.point, found, run.support.counts)
    return Evaluation(**vars(run), covariance=covariance, estimates=found, quantiles=status)


def _final(batch: Batch, run: Run, covariance: Covariance) -> Estimates:
    targets, support, values = batch.targets, run.support, run.point.values
    errors, degrees, constant = covariance.errors, covariance.degrees, support.constant
    if run.estimator.own:
        # A user's figures stay as the function gave them.
        return _checked(run, values, errors, degrees, constant & targets.bounded)
    if modelled := run.point.model_errors is not None:
        constant = constant[:, targets["mean"]] & ~support.complete
    if targets.proportion:
        values = possible(values, targets)
    scheme, has_frame = batch.survey.scheme, batch.survey.auxiliary.population is not None
    if support.of_ratios and has_frame and not scheme.replicates:
        errors = np.sqrt(errors**2 + batch.once(response_variances))
    if scheme.relative:
        values = np.where(targets.where(lambda estimand: estimand.additive), np.nan, values)
    errors = np.where((support.too_few & (not modelled)) | np.isnan(values), np.nan, errors)
    if batch.survey.known_sizes is not None:
        values, errors = _with_full_counts(support, values, errors)
    found = _checked(run, values, errors, degrees, constant)
    if targets.domain_sizes is not None:
        found = _with_exact_sizes(found, targets, targets.domain_sizes)
    if not run.estimator.skewed_intervals:
        return found
    half_widths = student_quantiles(found.degrees, batch.survey.method.confidence) * found.errors
    return replace(found, centres=skewed_centres(batch.sample, targets, found.values, half_widths))


def _with_full_counts(support: Support, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """A domain of which every unit was observed has its true figures, for any estimator."""
    targets, sample = support.targets, support.sample
    counted = support.complete & (support.counts > 0) & targets.by_domain & targets.of_y
    if not counted.any():
        return values, errors
    truth = targets.estimates(WeightedSample.of(sample, 1.0 * sample.distinct, targets.size, False))
    return np.where(counted, truth, values), np.where(counted, 0.0, errors)


def _checked(
    run: Run, values: Floats, errors: Floats, degrees: Integers, constant: Flags
) -> Estimates:
    """Replace each error that the sample does not show, and find the effective trials."""
    support, targets, bounded = run.support, run.support.targets, run.support.targets.bounded
    degrees, exact = np.maximum(degrees, 1).astype(np.int32), support.complete
    if np.isnan(errors).all():
        trials = np.full(values.shape, np.nan)
        return Estimates(
            values, errors, degrees, trials, np.zeros_like(exact), values, support.signs
        )
    vanishing = errors <= ROUNDING * support.scales
    exact = (exact | held_fixed(run, values, constant)) & vanishing
    assumed = (constant | vanishing) & ~exact & ~np.isnan(errors)
    errors = np.where(exact, 0.0, np.where(assumed & ~bounded, np.nan, errors))

    ceilings, confidence = targets.ceilings[bounded], support.survey.method.confidence
    proportions, spreads = (divide(each[:, bounded], ceilings, 0.0) for each in (values, errors))
    own_degrees, cautious = degrees[:, bounded], assumed[:, bounded]
    # Korn and Graubard's allowance for having fewer degrees of freedom than units.
    most_degrees = np.maximum(support.base_counts[:, bounded] - 1, own_degrees)
    quantiles = [student_quantiles(each, confidence) for each in (most_degrees, own_degrees)]
    found = effective_trials(proportions, spreads) * (quantiles[0] / quantiles[1]) ** 2
    most = most_trials(proportions, cap_sizes(run, values, errors)[:, bounded])
    found = np.where(exact[:, bounded], found, np.minimum(found, most))
    if cautious.any():
        draws = support.independent_draws[:, bounded]
        least = smoothed(proportions.clip(0, 1), draws)[1]
        found = np.where(cautious & (spreads < least), draws, found)
        spreads = np.where(cautious, np.maximum(spreads, least), spreads)
        errors[:, bounded] = np.where(cautious, ceilings * spreads, errors[:, bounded])
    trials = np.full(values.shape, np.nan)
    trials[:, bounded] = found
    return Estimates(values, errors, degrees, trials, assumed, values, support.signs)


def _with_exact_sizes(found: Estimates, targets: Targets, sizes: Integers) -> Estimates:
    """A known domain's share has no error, and its total is its size times its mean."""
    means, shares, totals = (targets[f"domain_{name}"] for name in ("mean", "share", "total"))
    found = Estimates(*(array.copy() for array in vars(found).values()))
    found.values[:, shares], found.errors[:, shares] = sizes / targets.size, 0.0
    found.trials[:, shares], found.assumed[:, shares] = np.inf, False
    for array in (found.values, found.errors):
        array[:, totals] = array[:, means] * sizes
    for same in (found.degrees, found.trials, found.assumed):
        same[:, totals] = same[:, means]
    return replace(found, centres=found.values)
