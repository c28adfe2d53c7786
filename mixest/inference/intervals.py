"""Estimates with their standard errors, and the intervals that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mixest.arrays import Flags, Floats, Integers, divide, row_sums
from mixest.compiled import kernel, with_twin
from mixest.estimands import Targets
from mixest.inference.proportions import binomial_interval
from mixest.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates, standard errors and degrees of freedom, each (B, K). NaN marks what is missing.

    A share, proportion or count has effective `trials`. Its error is `assumed` where the sample
    shows none. The other figures' intervals lie round their `centres`, and keep to the `signs`
    (B, 1): the one sign that all sampled y have, or 0.
    """

    values: Floats
    errors: Floats
    degrees: Integers
    trials: Floats
    assumed: Flags
    centres: Floats
    signs: Integers

    @classmethod
    def joined(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(*map(np.vstack, zip(*(vars(part).values() for part in parts), strict=True)))

    def rows(self, samples: slice) -> "Estimates":
        return Estimates(*(array[samples] for array in vars(self).values()))

    def intervals(self, targets: Targets, confidence: float) -> tuple[Floats, Floats]:
        """Korn and Graubard's where a target has a ceiling, and Student's for the others."""
        half_widths = student_quantiles(self.degrees, confidence) * self.errors
        low, high = self.centres - half_widths, self.centres + half_widths
        crossing = (low < 0) & (high > 0) & targets.linear
        low[crossing & (self.signs > 0)] = high[crossing & (self.signs < 0)] = 0

        bounded, ceilings = targets.bounded, targets.ceilings[targets.bounded]
        proportions = divide(self.values[:, bounded], ceilings, fill=0.0)
        ends = binomial_interval(proportions, self.trials[:, bounded], confidence)
        low[:, bounded], high[:, bounded] = (ceilings * end for end in ends)
        return low, high


def student_quantiles(degrees: Integers, confidence: float) -> Floats:
    """They are slow, so each is computed once."""
    present = np.flatnonzero(np.bincount(degrees.ravel()))
    table = np.zeros(present.max(initial=0) + 1)
    table[present] = stdtrit(present, (1 + confidence) / 2)
    return table[degrees]


def skewed_centres(sample: Sample, targets: Targets, values: Floats, half_widths: Floats) -> Floats:
    """The centres (B, K) of intervals, moved away from the nearer extreme of the sample.

    A sample that missed the tail of a skewed y has a small estimate and a small variance at once,
    so a symmetric interval would miss on one side alone. A unit's distance from the estimate counts
    in proportion to its weight.
    """
    weights = sample.weights * sample.responded
    weights *= divide(row_sums(sample.responded), row_sums(weights), fill=0.0)
    scales = targets.scales(1.0, targets.largest_sizes)
    groups = np.where(targets.of_unknown_size, targets.groups, -1)
    values = np.ascontiguousarray(values)
    below, above = _reaches(sample.y, sample.case_codes, weights, scales, groups, values)
    moves = (np.hypot(below, half_widths) - below) - (np.hypot(above, half_widths) - above)
    return np.where(targets.linear, values + moves, values)


def _plain_reaches(
    y: Floats, codes: Integers, weights: Floats, scales: Floats, groups: Integers, values: Floats
) -> Floats:
    counted = (codes[:, None] == groups[:, None]) | (groups[:, None] < 0)
    gaps = (scales[:, None] * y[:, None] * counted - values[..., None]) * weights[:, None]
    return np.array([-gaps.min(axis=2), gaps.max(axis=2)]).clip(0)


@with_twin(_plain_reaches)
@kernel
def _reaches(
    y: Floats, codes: Integers, weights: Floats, scales: Floats, groups: Integers, values: Floats
) -> Floats:
    """How far (2, B, K) below and above the `values` a target would be, were all units like one.

    It would be y times its `scales` (K), or 0 for a unit outside its `groups`; −1 stands for all.
    """
    reaches = np.zeros((2, *values.shape))
    for sample in range(len(values)):
        own, code, weight = y[sample], codes[sample], weights[sample]
        for target in range(values.shape[1]):
            value, scale, group = values[sample, target], scales[target], groups[target]
            # Numbers above 0 are in the order of their bits, and a search among those vectorises.
            below = above = np.int64(0)
            for unit in range(len(own)):
                counted = (group < 0) | (code[unit] == group)
                gap = (scale * own[unit] * counted - value) * weight[unit]
                below = max(below, np.float64(-gap).view(np.int64))
                above = max(above, np.float64(gap).view(np.int64))
            reaches[0, sample, target] = np.int64(below).view(np.float64)
            reaches[1, sample, target] = np.int64(above).view(np.float64)
    return reaches
