"""The auxiliaries of any units, on the three scales that `em_assisted` uses."""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.assisted.mixture import family_points, survey_family
from mixest.estimators.batch import Batch, Survey
from mixest.sampling.scheme import CERTAIN

# The standard deviation of an indicator that half the units have. A rare one counts as the same.
INDICATOR_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Covariates:
    """Each is (·, M), or (B, ·, n) for a batch's own units.

    `x` serves the lines: the standardised auxiliaries. `u` serves membership: the same on the
    family's scale, where a skewed one is logged. `t` serves the variance of y: u in standard
    deviations, with the tails of any other drawn in by asinh. Where π tells something that the
    auxiliaries do not, `x` and `t` have a last row for it.
    """

    x: Floats
    u: Floats
    t: Floats
    # Each unit's domain, where the frame knows it.
    codes: Integers | None = None

    def part(self, units: slice | Integers) -> "Covariates":
        codes = None if self.codes is None else self.codes[..., units]
        return Covariates(self.x[..., units], self.u[..., units], self.t[..., units], codes)


@dataclass(frozen=True, eq=False)
class Range:
    """The least and the greatest sampled value (B, q) of each row of x."""

    low: Floats
    high: Floats

    def excess(self, x: Floats) -> Floats:
        """How far `x` (q, M) lies outside, (B, q, M)."""
        return x - x.clip(self.low[..., None], self.high[..., None])

    def beyond(self, x: Floats) -> Flags:
        return np.asarray((self.excess(x) != 0).any(axis=1))


def frame_spread(survey: Survey) -> Floats:
    """The standard deviation (q) of u in the frame."""
    spread = survey.shared(survey_family).scale.values.std(axis=1)
    return np.where(np.arange(len(spread)) < survey.population.amounts, spread, INDICATOR_SPREAD)


def design_rows(survey: Survey) -> Floats:
    """π, less its linear part in x, and log π, both standardised: (2, 1, N), or else (2, 0, N).

    Where y follows the units' measure of size, a line with π in it is as good as Horvitz–Thompson.
    The π of a cluster sample is no measure of a unit's size, and under nonresponse it is not the
    chance of being observed.
    """
    probabilities, x = survey.scheme.probabilities, survey.population.standardised.values
    random, none = probabilities < CERTAIN, np.zeros((2, 0, len(probabilities)))
    plain = survey.scheme.clusters is None and survey.response is None
    known = plain and not np.isnan(probabilities).any()
    if not (known and random.any() and np.ptp(probabilities[random]) > 1e-12):
        return none
    own, gaps = probabilities[random], x - x[:, random].mean(axis=1, keepdims=True)
    slopes = np.linalg.lstsq(gaps[:, random].T, own - own.mean(), rcond=1e-9)[0]
    rest, logs = probabilities - own.mean() - slopes @ gaps, np.log(probabilities / own.mean())
    if rest[random].std() < 1e-6 * own.std():
        return none
    return np.array([each / each[random].std() for each in (rest, logs)])[:, None]


def covariates(survey: Survey, x: Floats, u: Floats, design: Floats) -> Covariates:
    t = u / survey.shared(frame_spread)[:, None]
    t = np.where(survey.shared(survey_family).logged[:, None], t, np.arcsinh(t))
    if design.size:
        x, t = np.vstack([x, design[0]]), np.vstack([t, design[1]])
    return Covariates(x, u, t)


def covariates_at(survey: Survey, x: Floats) -> Covariates:
    """For any x (q, M) in the user's units, with the π that is usual there."""
    scaling, rows = survey.population.standardised, survey.shared(design_rows).shape[1]
    standardised = (x - scaling.centre[:, None]) / scaling.scale[:, None]
    usual = np.zeros((2, rows, x.shape[1]))
    return covariates(survey, standardised, survey.shared(survey_family).points(x), usual)


def frame_covariates(survey: Survey) -> Covariates:
    population, family = survey.population, survey.shared(survey_family)
    x, design = population.standardised.values, survey.shared(design_rows)
    found = covariates(survey, x, family.scale.values, design)
    return Covariates(found.x, found.u, found.t, population.codes)


def sample_covariates(batch: Batch) -> Covariates:
    whole = batch.survey.shared(frame_covariates)
    x = batch.x if len(whole.x) == batch.x.shape[1] else batch.gather(whole.x)
    return Covariates(x, batch.shared(family_points), batch.gather(whole.t), batch.codes)


def sample_range(batch: Batch) -> Range:
    """A row for π has no limits."""
    x, known = batch.shared(sample_covariates).x, batch.known[:, None]
    low, high = x.min(2, where=known, initial=np.inf), x.max(2, where=known, initial=-np.inf)
    unlimited = (np.arange(x.shape[1]) >= batch.x.shape[1]) | ~known.any(axis=2)
    return Range(np.where(unlimited, -1e300, low), np.where(unlimited, 1e300, high))
