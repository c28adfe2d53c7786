"""How far each unit of one sample moves an estimate, and how much of its variance it makes.

A variance is a quadratic form V = u'Qu in the units' weighted influence values u. The usual
estimate of a unit's conditional bias (Moreno-Rebollo and others 1999) is its entry of Qu, which is
n / (n − 1) (w − 1) (y − ȳ) for the total of a simple random sample. Its share of the variance is
that times its u, over V. For this u is measured from what is usual in the stratum, which V ignores.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator, PointEstimates
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.estimators.registry import point_estimates
from mixest.inference.jackknife import for_refitting
from mixest.sampling.influence import Influence
from mixest.sampling.sample import Sample

_CHUNK_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class UnitInfluence:
    """For some targets, each unit's `conditional_biases` and `variance_shares`, both (K, n).

    `relief` (K) is the part of the variance that would go if the unit with the largest share had
    given a usual answer. Where units are compared in clusters, that can be far less than its share.
    """

    conditional_biases: Floats
    variance_shares: Floats
    relief: Floats


def unit_influences(
    batch: Batch, influence: Influence, positions: slice
) -> Iterator[UnitInfluence]:
    """For a batch of one, and a few of the targets at the `positions` at a time."""
    first, response = positions.indices(len(batch.targets))[0], influence.response_terms
    for part in influence.parts(batch.sample, positions):
        rows, first = slice(first, first + part.shape[1]), first + part.shape[1]
        terms = None if response is None else np.nan_to_num(response[0, rows])
        yield _of_values(batch, np.nan_to_num(part[0]), terms)


def influence_of(batch: Batch, estimator: Estimator, point: PointEstimates) -> Influence:
    """The estimator's own influence values, or else those from leaving out each unit in turn."""
    return point.influence() if point.influence else batch.once(_by_deletion, estimator)


def _of_values(batch: Batch, values: Floats, response_terms: Floats | None) -> UnitInfluence:
    sample, rows = batch.sample, np.arange(len(values))
    biases, unusual = _half_gradient(sample, values), _unusual(sample, values)
    parts, variances = unusual * biases, (values * biases).sum(axis=1)
    of_response = np.zeros(values.shape) if response_terms is None else response_terms**2
    parts += of_response
    leaders: Integers = parts.argmax(axis=1)
    usual = values.copy()
    usual[rows, leaders] -= unusual[rows, leaders]
    relief = variances - (usual * _half_gradient(sample, usual)).sum(axis=1)
    relief += of_response[rows, leaders]
    variances += of_response.sum(axis=1)
    if response_terms is not None and batch.draws.responses is not None:
        missing = 1 - batch.once(adjustment).propensities.clip(0, 1)
        biases += response_terms * np.sqrt(sample.variance.fractions * missing)
    return UnitInfluence(biases, divide(parts, variances[:, None]), divide(relief, variances))


def _half_gradient(sample: Sample, values: Floats) -> Floats:
    """Qu (K, n), by the design or by its replicates."""
    if (replicates := sample.scheme.replicates) is None:
        variance = sample.variance
        return variance.half_gradients(variance.terms(values[None]))[0]
    found, step = np.zeros(values.shape), max(10 * _CHUNK_VALUES // values.shape[1], 1)
    for start in range(0, len(replicates.scales), step):
        changes = replicates.factors(rows := slice(start, start + step)) - 1
        found += (values @ changes.T * replicates.scales[rows]) @ changes
    return found


def _unusual(sample: Sample, values: Floats) -> Floats:
    """Replicates do not tell the strata, so there the whole sample's mean is what is usual."""
    if sample.scheme.replicates is None:
        return values - sample.variance.centres(values[None])[0]
    return values - sample.weights * values.sum(axis=1, keepdims=True) / sample.weights.sum()


def _by_deletion(batch: Batch, estimator: Estimator) -> Influence:
    batch, size = for_refitting(batch), batch.sample.units.shape[1]
    centre, step = point_estimates(estimator, batch).values, max(_CHUNK_VALUES // size, 1)
    changes = []
    for start in range(0, size, step):
        left_out = np.arange(start, min(start + step, size))
        copies = batch.draws.rows(np.zeros(len(left_out), dtype=int))
        kept = copies.multipliers * (np.arange(size) != left_out[:, None])
        refit = Batch(batch.survey, replace(copies, multipliers=kept))
        changes.append(centre - point_estimates(estimator, refit).values)
        refit.release()
    return Influence(np.vstack(changes).T[None] * (size - 1) / size)
