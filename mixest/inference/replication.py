"""Variances from a file's replicate weights, for a batch of one.

An estimator is run again with each replicate's weights, so any calibration is repeated. Those that
fit a model to the frame and have influence values apply the weights to these instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.classical.calibrated import known_totals
from mixest.estimators.own.declaring import called
from mixest.estimators.registry import point_estimates
from mixest.inference.covariance import Covariance, Run
from mixest.inference.jackknife import covariance_of, for_refitting
from mixest.inference.woodruff import replicate_changes
from mixest.progress import checkpoint
from mixest.sampling.replicates import Replicates
from mixest.wording import quoted_list

_CHUNK_VALUES = 100_000
_RANK_FLOOR = 1e-11
_LEFT_OUT = (
    "Some replicates give no estimate here, as when they leave out all of the domain's units. They "
    "add nothing to the error, as in R, which may then be too small."
)


def replicated(batch: Batch, runs: Sequence[Run]) -> list[Covariance]:
    replicates = batch.survey.scheme.replicates
    assert replicates is not None
    plain = batch.draws.responses is None and batch.survey.item_response is None
    changes = {
        run: _reweighted(batch, run, replicates)
        for run in runs
        if plain and run.estimator.reweights
    }
    others = (run for run in runs if run not in changes)
    refitted = [run for run in others if not (run.estimator.sums_frame and run.point.influence)]
    changes |= zip(refitted, _refitted(batch, refitted, replicates), strict=True)
    covariances = []
    for run in runs:
        inflation = None
        if run not in changes and run.point.influence:
            influence = run.point.influence()
            changes[run] = (replicates.factors() - 1) @ influence.values[0].T
            inflation = influence.inflation
        terms = changes[run] * np.sqrt(replicates.scales)[:, None]
        # As in R, a replicate that misses a domain adds nothing there. One that fails wholly would
        # have been among the farthest, so without it no variance can be given.
        failure = _failure(batch, run, replicates, terms)
        variances = np.where(bool(failure), np.nan, np.nansum(terms**2, axis=0))[None]
        errors = np.sqrt(inflation(variances) if inflation else variances)
        if run.estimator.own:
            stated = batch.once(called, run.estimator.own).figures[1]
            errors = np.where(np.isnan(stated) & ~batch.targets.quantiles, errors, stated)
        errors[np.isnan(run.point.values)] = np.nan
        among = partial(covariance_of, batch.targets, [terms])
        remarks = {failure: np.isnan(errors)} if failure else {}
        remarks[_LEFT_OUT] = np.isnan(terms[replicates.scales > 0]).any(axis=0) & (errors > 0)
        covariances.append(Covariance(errors, run.support.degrees, among, remarks))
    return covariances


def _failure(batch: Batch, run: Run, replicates: Replicates, terms: Floats) -> str:
    """A sentence that names the replicates in which the estimator fails, if there are any."""
    names = np.array(replicates.names, dtype=object)
    if run.estimator.calibrates and (short := batch.once(_short_of_totals)).any():
        return (
            f"No interval can be given: the replicate weights {quoted_list(names[short], 3)} "
            "cannot meet the totals. They leave out every unit of some level, or too many units "
            "for so many totals. Merge small levels, or calibrate to fewer totals."
        )
    # A domain that the sample missed has a total of 0 whatever happens, so the population tells.
    whole = ~batch.targets.by_domain & ~np.isnan(run.point.values[0])
    if (failed := np.isnan(terms[:, whole if whole.any() else slice(None)]).all(axis=1)).any():
        cause = f" That happens where {run.estimator.failure}." * bool(run.estimator.failure)
        return (
            "No interval can be given: the estimator fails with the replicate weights "
            f"{quoted_list(names[failed], 3)}.{cause}"
            + " Widen the bounds."
            * (run.estimator.calibrates and bool(batch.survey.method.bounds))
        )
    return ""


def _short_of_totals(batch: Batch) -> Flags:
    """The replicates (R) whose units span fewer of the totals than the full sample's do."""
    replicates, responded = batch.survey.scheme.replicates, batch.sample.responded[0]
    assert replicates is not None
    features = known_totals(batch, batch.sample.weights).features[0]

    def rank(units: Flags) -> int:
        own = features[:, units]
        return int(np.linalg.matrix_rank(own @ own.T, hermitian=True, rtol=_RANK_FLOOR))

    full = rank(responded)
    kept = (responded & (each != 0) for each in replicates.weights)
    return np.array([(each != responded).any() and rank(each) < full for each in kept])


def _reweighted(batch: Batch, run: Run, replicates: Replicates) -> Floats:
    """The changes (R, K) in the estimates. Only the weights differ, so one sample serves all."""
    weights, function = batch.sample.weights, cast(Any, run.estimator.function)
    # mixest may have scaled the stated weights, or put exact ones in their place.
    factors = divide(weights, replicates.stated, fill=1.0)
    unchanged = np.allclose(factors, 1, rtol=1e-14, atol=0)
    changes, step = replicate_changes(batch, run.point), max(_CHUNK_VALUES // weights.size, 1)

    @cache
    def copies(count: int) -> Batch:
        return batch if count == 1 else Batch(batch.survey, batch.draws.rows(np.zeros(count, int)))

    def changes_from(start: int) -> Floats:
        part = replicates.weights[start : start + step]
        own = part[0][None] if len(part) == 1 else np.array(part)
        return changes(function(copies(len(own)), own if unchanged else own * factors))

    return np.vstack([*map(changes_from, range(0, len(replicates.weights), step))])


def _refitted(batch: Batch, runs: Sequence[Run], replicates: Replicates) -> Floats:
    """The same (runs, R, K) where a replicate is a sample of its own, with its own fits."""
    batch, count = for_refitting(batch), len(replicates.weights)
    changes = np.empty((len(runs), count, len(batch.targets)))
    changes_of = [replicate_changes(batch, point_estimates(run.estimator, batch)) for run in runs]
    step = max(_CHUNK_VALUES // len(replicates.stated), 1)
    for start in range(0, count * bool(runs), step):
        checkpoint()
        factors = replicates.factors(rows := slice(start, start + step))
        copies = batch.draws.rows(np.zeros(len(factors), dtype=int))
        refit = Batch(batch.survey, replace(copies, multipliers=factors))
        for own, run, changed in zip(changes, runs, changes_of, strict=True):
            own[rows] = changed(point_estimates(run.estimator, refit))
        refit.release()
    return changes
