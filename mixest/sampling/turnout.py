"""Who answered a real survey, for its note on the methods."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Integers


@dataclass(frozen=True, eq=False)
class Turnout:
    """The units (S) of each stratum that were `sampled`, and that `answered`.

    Where the weights are `adjusted`, the respondents stand for the others.
    """

    labels: tuple
    sampled: Integers
    answered: Integers
    adjusted: bool

    @classmethod
    def of(
        cls, strata: Integers, labels: tuple, sampled: Flags, has_y: Flags, adjusted: bool
    ) -> "Turnout":
        invited, answered = (
            np.bincount(strata[each], minlength=strata.max() + 1)
            for each in (sampled, sampled & has_y)
        )
        return cls(labels, invited, answered, adjusted)

    @property
    def by_stratum(self) -> list[tuple[object, int, int]]:
        found = zip(self.labels, self.sampled.tolist(), self.answered.tolist(), strict=False)
        return [each for each in found if each[1]]
