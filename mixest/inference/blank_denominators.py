"""The error that blanks in a ratio's denominator add, where a frame's population is the target."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import hajek
from mixest.estimators.nonresponse.adjusted import observed_units


def response_variances(invited: Batch) -> Floats:
    """For a batch of one: what the design's variance (1, K) misses.

    Its correction counts the part f of the units as observed, where only f ρ have a denominator.
    No calibration reduces that error, so the direct estimator's variable serves every estimator.
    """
    batch, targets = observed_units(invited), invited.targets
    sample, variances = batch.sample, np.zeros((1, len(targets)))
    given = sample.has_y & ~np.isnan(sample.per)
    classes = sample.scheme.weighting_classes[sample.units]
    having, asked = (np.bincount(classes[0], each[0]) for each in (given, sample.has_y))
    missed = sample.variance.fractions * (1 - divide(having, asked, fill=1.0)[classes])
    for name, estimand, groups in targets.on(hajek(batch)):
        if estimand.of_two:
            squares = groups.weights * estimand.linearise(groups)[0] ** 2
            counts = groups.counts(given)
            variances[:, targets[name]] = groups.sums(squares * missed) * divide(counts, counts - 1)
    return variances
