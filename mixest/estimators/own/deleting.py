"""A jackknife that really deletes each unit or cluster, since a function may ignore the weights.

It moves along the terms of the design variance, so for a weighted sum it gives exactly that.
"""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.own.calling import Caller
from mixest.sampling.variance import DesignVariance

# Of more units or clusters, an evenly spaced choice is deleted.
MOST_DELETED = 2_000
_CHUNK_VALUES = 100_000


def deletion_changes(caller: Caller, row: int, centre: Floats) -> Floats:
    """Changes (R, K) from the estimates `centre` of a sample, whose squares sum to the variance."""
    batch = caller.batch
    one = Batch(batch.survey, batch.samples.rows(slice(row, row + 1)))
    terms = np.flatnonzero(one.variance.active_terms[0])
    deleted = terms[
        np.linspace(0, len(terms) - 1, min(len(terms), MOST_DELETED)).round().astype(int)
    ]
    changes = [np.where(one.variance.lonely.any(), np.nan, 0 * centre)]
    step = max(_CHUNK_VALUES // one.weights.size, 1)
    for start in range(0, len(deleted), step):
        chosen = deleted[start : start + step, None] == np.arange(one.variance.term_count)
        copies = one.samples.rows(np.zeros(len(chosen), dtype=int))
        moves = DesignVariance(batch.survey.scheme, copies).perturbations(chosen)
        lengths = moves.max(axis=1, keepdims=True)
        weights = one.weights * np.where(moves > 0, 0.0, 1 - divide(moves, lengths, fill=0.0))
        samples = caller.tables.samples(batch.population, copies.units, weights)
        for sample, length in zip(samples, lengths, strict=True):
            moved = caller.attempt(sample, row).figures[0] - centre
            changes.append(moved * length * np.sqrt(len(terms) / len(deleted)))
    return np.array(changes)
