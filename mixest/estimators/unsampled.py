"""Fit a mixture to a batch: the sampled units in their domains, and the rest of the frame by EM."""

import numpy as np

from mixest.arrays import Floats, divide, row_sums
from mixest.estimators.batch import Batch, Survey
from mixest.models.mixture.em import Fits, run_em
from mixest.models.mixture.family import Family
from mixest.models.mixture.frame import Frame, Points
from mixest.models.mixture.steps import MStep
from mixest.models.moments import Moments


def outside_weights(survey: Survey, stated_only: bool = False) -> Floats:
    """Each unit's weight (N) when it is not sampled, but for `outside_factors`."""
    if survey.response is not None:
        return np.ones(len(survey.records.y))
    return survey.scheme.stated_outside_weights if stated_only else survey.scheme.outside_weights


def outside_factors(batch: Batch) -> Floats:
    """Under nonresponse, N / (N − m) for m respondents; (B)."""
    counts, size = batch.sample.multipliers.sum(axis=1), batch.frame.size
    return divide(size, size - counts, fill=0.0) if batch.survey.response else np.ones(len(counts))


def fit_mixture(
    batch: Batch,
    family: Family,
    frame: Frame,
    points: Floats,
    sampled: Moments,
    step: MStep,
    start: Moments | None = None,
) -> Fits:
    """The sample's `points` (B, q, n) and their moments are on the family's scale."""
    sample, survey = batch.sample, batch.survey
    if survey.response is None:
        weights = sample.multipliers * survey.scheme.outside_weights[sample.units]
    else:
        # Taking the m respondents out in proportion to their weights leaves the rest unbiased,
        # as 1 / (1 − πρ) would if it were known for all.
        scale = divide(row_sums(sample.multipliers), row_sums(sample.weights), fill=0.0)
        weights = sample.weights * scale
    removed, factors = Points(points, -weights), outside_factors(batch)
    return run_em(family, sampled, frame, removed, factors, survey.method.stopping, step, start)
