"""Standard errors that allow for the EM fit: refit with each unit or cluster weighted down."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.models.mixture.frame import exact_frame, thinned_frame
from mixest.sampling.scheme import Answers, Samples
from mixest.sampling.variance import DesignVariance

# Larger samples are split at random into this many groups, which adds about 3% of noise to an
# error and bounds the work.
MOST_REPLICATES = 500
# As in Fay's method, a unit is weighted down and not deleted, so a domain of two keeps its spread.
_STEP = 0.9
_CHUNK_VALUES = 100_000
_FRAME = 20_000


def jackknife_variances(batch: Batch, functions: Sequence[Callable[[Batch], Floats]]) -> Floats:
    """The variances (functions, B, K) of the estimates that `functions` give."""
    variances = np.zeros((len(functions), len(batch.known), batch.survey.layout.count))
    for rows, changes in jackknife_changes(batch, functions):
        for variance, change in zip(variances, changes, strict=True):
            np.add.at(variance, rows, change**2)
    variances[:, batch.variance.lonely.any(axis=1)] = np.nan
    return variances


def jackknife_changes(
    batch: Batch, functions: Sequence[Callable[[Batch], Floats]]
) -> Iterator[tuple[Integers, Floats]]:
    """For some replicates at a time: their samples (R), and their changes (functions, R, K)."""
    samples = batch.samples
    count, size = samples.units.shape
    if batch.survey.frame is exact_frame and count == 1 and batch.population.size > size + _FRAME:
        # A variance needs only the differences between fits, which part of the frame gives well.
        frame = partial(thinned_frame, samples.units[0], _FRAME)
        batch = Batch(replace(batch.survey, frame=frame), samples)
    centres = np.array([batch.shared(function) for function in functions])
    step = max(_CHUNK_VALUES // size, 1)
    ways = {_fewer_drawn: batch.variance.term_count, _fewer_answering: size}
    for disturb, terms in list(ways.items())[: 1 + (samples.answers is not None)]:
        replicates = min(terms, MOST_REPLICATES if size <= _FRAME else MOST_REPLICATES // 5)
        groups = np.random.default_rng(0).permutation(terms) % replicates
        for start in range(0, count * replicates, step):
            pairs = np.arange(start, min(start + step, count * replicates))
            rows, chosen = np.divmod(pairs, replicates)
            refit = Batch(batch.survey, disturb(batch, rows, groups == chosen[:, None]))
            yield rows, (np.array([each(refit) for each in functions]) - centres[:, rows]) / _STEP
            refit.release()


def _fewer_drawn(batch: Batch, rows: Integers, chosen: Flags) -> Samples:
    samples = batch.samples.rows(rows)
    changes = DesignVariance(batch.survey.scheme, samples).perturbations(chosen)
    # Padding lies within a cluster, and must stay without weight when that cluster gains some.
    lowered = samples.multipliers - _STEP * changes * (samples.multipliers > 0)
    return replace(samples, multipliers=np.maximum(lowered, samples.multipliers / 100))


def _fewer_answering(batch: Batch, rows: Integers, chosen: Flags) -> Samples:
    """Weight answers down, for the part π (1 − ρ) of their variance that the design's misses."""
    samples = batch.samples.rows(rows)
    assert samples.answers is not None
    factors = batch.variance.probabilities * (1 - adjustment(batch).chances.clip(0, 1))
    kept = 1 - _STEP * np.sqrt(factors[rows]) * chosen
    answers = Answers(samples.answers.responded * kept, samples.answers.followed * kept)
    return replace(samples, answers=answers)
