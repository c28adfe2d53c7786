"""The auxiliaries of any units, on the three scales that `em_assisted` uses."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.estimators.assisted.mixture import family_points, survey_family
from mixest.estimators.batch import Batch, Survey


@dataclass(frozen=True, eq=False)
class Places:
    """Each is (q, M), or (B, q, n) for a batch's own units.

    `x` is the standardised auxiliaries, and `u` the same on the family's scale, where a skewed one
    is logged. `t` is u in standard deviations, with the tails of any other drawn in by asinh.
    """

    x: Floats
    u: Floats
    t: Floats

    def part(self, units: slice | Integers) -> "Places":
        return Places(self.x[..., units], self.u[..., units], self.t[..., units])


def frame_spread(survey: Survey) -> Floats:
    """The standard deviation (q) of u in the frame."""
    return survey.shared(survey_family).scale.values.std(axis=1)


def places(survey: Survey, x: Floats, u: Floats) -> Places:
    t = u / survey.shared(frame_spread)[:, None]
    return Places(x, u, np.where(survey.shared(survey_family).logged[:, None], t, np.arcsinh(t)))


def frame_places(survey: Survey) -> Places:
    family = survey.shared(survey_family)
    return places(survey, survey.population.standardised.values, family.scale.values)


def sample_places(batch: Batch) -> Places:
    return places(batch.survey, batch.x, batch.shared(family_points))
