"""Standard errors that allow for the EM fit: refit with each unit or cluster weighted down."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.estimands import Targets
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.estimators.registry import point_estimates
from mixest.inference.covariance import Covariance, Run
from mixest.models.mixture.summation import EXACT, Thinned
from mixest.progress import checkpoint
from mixest.sampling.scheme import Draws, Responses
from mixest.sampling.variance import DesignVariance

# Larger samples are split at random into this many groups, which adds about 3% of noise to an
# error and bounds the work.
MOST_REPLICATES = 500
# As in Fay's method, a unit is weighted down and not deleted, so a domain of two keeps its spread.
_STEP = 0.9
_CHUNK_VALUES = 100_000
_FRAME = 20_000


def jackknife(batch: Batch, runs: Sequence[Run]) -> list[Covariance]:
    count = len(batch.sample.units)
    variances, kept = np.zeros((len(runs), count, len(batch.targets))), []
    for rows, changes in _changes(batch, [run.estimator for run in runs]):
        np.add.at(variances.swapaxes(0, 1), rows, changes.swapaxes(0, 1) ** 2)
        kept += [changes] * (count == 1)
    variances[:, batch.sample.variance.lonely.any(axis=1)] = np.nan
    return [
        Covariance(
            np.sqrt(variances[place]),
            degrees(batch, run),
            partial(covariance_of, batch.targets, [changes[place] for changes in kept]),
        )
        for place, run in enumerate(runs)
    ]


def degrees(batch: Batch, run: Run) -> Integers:
    """Each domain pays for its slopes."""
    return run.support.degrees - max(batch.survey.records.numeric_count, 1)


def covariance_of(targets: Targets, changes: Sequence[Floats], name: str) -> Floats:
    """From the replicates' `changes`, in parts (R, K), whose squares add up to the variances."""
    chosen = np.nan_to_num(np.vstack(changes)[:, targets[name]])
    return chosen.T @ chosen


def for_refitting(batch: Batch) -> Batch:
    """A variance needs only the differences between fits, which part of a frame gives well."""
    auxiliary, (count, size) = batch.survey.auxiliary, batch.sample.units.shape
    large = len(batch.survey.records.y) > size + _FRAME
    if not (large and count == 1 and auxiliary.population and auxiliary.summation is EXACT):
        return batch
    thinned = Thinned(batch.sample.units[0], _FRAME)
    return Batch(batch.survey.with_auxiliary(summation=thinned), batch.draws)


def _changes(batch: Batch, estimators: Sequence[Estimator]) -> Iterator[tuple[Integers, Floats]]:
    """For some replicates at a time: their samples (R), and their changes (estimators, R, K)."""
    batch, (count, size) = for_refitting(batch), batch.sample.units.shape

    def estimates(batch: Batch) -> Floats:
        return np.array([point_estimates(each, batch).values for each in estimators])

    centres, step = estimates(batch), max(_CHUNK_VALUES // size, 1)
    ways = {_fewer_drawn: batch.sample.variance.term_count, _fewer_responding: size}
    for perturb, terms in list(ways.items())[: 1 + (batch.draws.responses is not None)]:
        replicates = min(terms, MOST_REPLICATES if size <= _FRAME else MOST_REPLICATES // 5)
        groups = np.random.default_rng(0).permutation(terms) % replicates
        for start in range(0, count * replicates, step):
            checkpoint()
            pairs = np.arange(start, min(start + step, count * replicates))
            rows, chosen = np.divmod(pairs, replicates)
            refit = Batch(batch.survey, perturb(batch, rows, groups == chosen[:, None]))
            yield rows, (estimates(refit) - centres[:, rows]) / _STEP
            refit.release()


def _fewer_drawn(batch: Batch, rows: Integers, chosen: Flags) -> Draws:
    draws = batch.draws.rows(rows)
    changes = DesignVariance(batch.survey.scheme, draws).perturbations(chosen)
    # Padding lies within a cluster, and must stay without weight when that cluster gains some.
    lowered = draws.multipliers - _STEP * changes * (draws.multipliers > 0)
    return replace(draws, multipliers=np.maximum(lowered, draws.multipliers / 100))


def _fewer_responding(batch: Batch, rows: Integers, chosen: Flags) -> Draws:
    """Weight responses down, for the part π (1 − ρ) of their variance that the design's misses."""
    sample, propensities = batch.sample, batch.once(adjustment).propensities
    factors = sample.variance.fractions * (1 - propensities.clip(0, 1))
    kept = 1 - _STEP * np.sqrt(factors[rows]) * chosen
    responses = Responses(*(each[rows] * kept for each in sample.responses))
    return replace(batch.draws.rows(rows), responses=responses)
