"""Estimates with their standard errors, and the intervals that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.estimators.proportions import binomial_interval
from mixest.estimators.targets import Layout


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

    def intervals(self, layout: Layout, confidence: float) -> tuple[Floats, Floats]:
        """Korn and Graubard's where a target has a ceiling, and Student's for the others."""
        reaches = student_quantiles(self.degrees, confidence) * self.errors
        low, high = self.centres - reaches, self.centres + reaches
        crossing = (low < 0) & (high > 0)
        low[crossing & (self.signs > 0)] = high[crossing & (self.signs < 0)] = 0

        bounded = ~np.isnan(layout.ceilings)
        ceilings = layout.ceilings[bounded]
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
