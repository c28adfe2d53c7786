"""The auxiliaries of any units, on the three scales that `em_assisted` uses."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.assisted.mixture import family_points, survey_family
from mixest.estimators.batch import Batch, Survey

INDICATOR_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Places:
    """Each is (q, M), or (B, q, n) for a batch's own units.

    `x` is the standardised auxiliaries, and `u` the same on the family's scale, where a skewed one
    is logged. `t` is u in standard deviations, with the tails of any other drawn in by asinh.
    """

    x: Floats
    u: Floats
    t: Floats
    # Each unit's domain, where the frame knows it.
    codes: Integers | None = None

    def beyond(self, low: Floats, high: Floats) -> Flags:
        """The units (B, M) that lie outside the range (B, q) of some auxiliary."""
        return np.asarray(((self.x < low[..., None]) | (self.x > high[..., None])).any(axis=1))

    def part(self, units: slice | Integers) -> "Places":
        codes = None if self.codes is None else self.codes[..., units]
        return Places(self.x[..., units], self.u[..., units], self.t[..., units], codes)


def frame_spread(survey: Survey) -> Floats:
    """The standard deviation (q) of u in the frame. A rare indicator counts as a common one."""
    spread = survey.shared(survey_family).scale.values.std(axis=1)
    return np.where(np.arange(len(spread)) < survey.population.amounts, spread, INDICATOR_SPREAD)


def places(survey: Survey, x: Floats, u: Floats, codes: Integers | None = None) -> Places:
    t = u / survey.shared(frame_spread)[:, None]
    return Places(
        x, u, np.where(survey.shared(survey_family).logged[:, None], t, np.arcsinh(t)), codes
    )


def places_at(survey: Survey, x: Floats) -> Places:
    """For any x (q, M) in the user's units."""
    scaling = survey.population.standardised
    standardised = (x - scaling.centre[:, None]) / scaling.scale[:, None]
    return places(survey, standardised, survey.shared(survey_family).points(x))


def frame_places(survey: Survey) -> Places:
    family = survey.shared(survey_family)
    return places(
        survey, survey.population.standardised.values, family.scale.values, survey.population.codes
    )


def sample_places(batch: Batch) -> Places:
    t = batch.gather(batch.survey.shared(frame_places).t)
    return Places(batch.x, batch.shared(family_points), t, batch.codes)


def sample_range(batch: Batch) -> tuple[Floats, Floats]:
    """The least and the greatest sampled x, each (B, q)."""
    known = batch.known[:, None]
    return batch.x.min(2, where=known, initial=np.inf), batch.x.max(2, where=known, initial=-np.inf)
