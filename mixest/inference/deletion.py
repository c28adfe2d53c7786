"""A jackknife that really deletes each unit or cluster, since a function may ignore the weights.

It moves along the terms of the design variance, so for a weighted sum it gives exactly that.
"""

from functools import cache

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.own.calling import Caller
from mixest.estimators.own.declaring import called
from mixest.inference.covariance import Covariance, Run
from mixest.inference.jackknife import covariance_of
from mixest.progress import checkpoint
from mixest.sampling.variance import DesignVariance

# Of more units or clusters, an evenly spaced choice is deleted.
MOST_DELETED = 2_000
_CHUNK_VALUES = 100_000


def stated_or_deleted(batch: Batch, run: Run, *, resample: bool) -> Covariance:
    """The errors that a user's function states; with `resample`, the jackknife's for the rest."""
    found, support = batch.once(called, run.estimator.own), run.support
    values, errors = found.figures
    lacking = np.isnan(errors) & ~np.isnan(values) & ~support.too_few & resample
    lacking &= batch.targets.bounded | ~support.constant
    # Deleting one unit at a time says nothing of a quantile's error, however large the sample.
    lacking &= ~batch.targets.quantiles
    first = cache(lambda: _changes(found.caller, 0, values[0]))
    for row in np.flatnonzero(lacking.any(axis=1)).tolist():
        changes = _changes(found.caller, row, values[row]) if row else first()
        errors[row] = np.where(lacking[row], np.sqrt((changes**2).sum(axis=0)), errors[row])
    return Covariance(
        errors, support.degrees, lambda name: covariance_of(batch.targets, [first()], name)
    )


def _changes(caller: Caller, row: int, centre: Floats) -> Floats:
    """Changes (R, K) from the estimates `centre` of a sample, whose squares sum to the variance."""
    one = Batch(caller.batch.survey, caller.batch.draws.rows(slice(row, row + 1))).sample
    terms = np.flatnonzero(one.variance.active_terms[0])
    deleted = terms[
        np.linspace(0, len(terms) - 1, min(len(terms), MOST_DELETED)).round().astype(int)
    ]
    changes = [np.where(one.variance.lonely.any(), np.nan, 0 * centre)]
    step = max(_CHUNK_VALUES // one.weights.size, 1)
    for start in range(0, len(deleted), step):
        checkpoint()
        chosen = deleted[start : start + step, None] == np.arange(one.variance.term_count)
        copies = one.draws.rows(np.zeros(len(chosen), dtype=int))
        moves = DesignVariance(one.scheme, copies).perturbations(chosen)
        lengths = moves.max(axis=1, keepdims=True)
        weights = one.weights * np.where(moves > 0, 0.0, 1 - divide(moves, lengths, fill=0.0))
        samples = caller.tables.samples(one.records, copies.units, weights)
        for sample, length in zip(samples, lengths, strict=True):
            moved = caller.attempt(sample, row).figures[0] - centre
            changes.append(moved * length * np.sqrt(len(terms) / len(deleted)))
    return np.array(changes)
