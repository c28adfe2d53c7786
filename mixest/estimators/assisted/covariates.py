"""The auxiliaries of any units, on the three scales that `em_assisted` uses."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Population
from mixest.estimators.batch import Survey
from mixest.models.mixture.scale import Scale
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import CERTAIN

# The standard deviation of an indicator that half the units have. A rare one counts as the same.
INDICATOR_SPREAD = 0.5
# A frame's `spread` and `t`, which all its designs and sample sizes share.
_SCORES: WeakKeyDictionary[Scale, tuple[Floats, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Covariates:
    """Each is (·, M), or (B, ·, n) for a batch's own units.

    `x` serves the mean of y: the standardised auxiliaries. `u` serves membership: the same on the
    family's scale, where a skewed one is logged. `t` serves the variance of y: u in standard
    deviations, with the tails of any other drawn in by asinh. The design may add two rows to `x`
    and `t`: the code of the part of the domain that the strata settle, and last π, where that tells
    something that the auxiliaries do not.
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

    @classmethod
    def of(cls, sample: Sample, x: Floats) -> "Range":
        """The design's rows have no limits."""
        known = sample.responded[:, None]
        low, high = x.min(2, where=known, initial=np.inf), x.max(2, where=known, initial=-np.inf)
        unlimited = (np.arange(x.shape[1]) >= sample.x.shape[1]) | ~known.any(axis=2)
        return cls(np.where(unlimited, -1e300, low), np.where(unlimited, 1e300, high))

    def excess(self, x: Floats) -> Floats:
        """How far `x` (q, M) lies outside, (B, q, M)."""
        return x - x.clip(self.low[..., None], self.high[..., None])

    def beyond(self, x: Floats) -> Flags:
        return np.asarray((self.excess(x) != 0).any(axis=1))


class FrameCovariates:
    """`units` has the whole frame's covariates, and `spread` (q) the standard deviation of u."""

    def __init__(self, survey: Survey) -> None:
        self.frame: Population = survey.auxiliary.frame
        self.scale: Scale = survey.family.regressors
        if self.scale not in _SCORES:
            spread = self.scale.frame.values.std(axis=1)
            spread[self.frame.numeric_count :] = INDICATOR_SPREAD
            _SCORES[self.scale] = spread, _scores(self.scale, spread, self.scale.frame.values)
        self.spread, t = _SCORES[self.scale]
        self.parts = survey.scheme.domain_parts
        self.design_rows = _probability_rows(survey)
        if self.parts is not None:
            self.design_rows = np.hstack([np.tile(self.parts, (2, 1, 1)), self.design_rows])
        x, t = _with_rows(self.frame.standardised.values, t, self.design_rows)
        self.units = Covariates(x, self.scale.frame.values, t, self.frame.codes)

    def of(self, x: Floats, u: Floats, design_rows: Floats) -> Covariates:
        x, t = _with_rows(x, _scores(self.scale, self.spread, u), design_rows)
        return Covariates(x, u, t)

    def at(self, x: Floats) -> Covariates:
        """For any x (q, M) in the user's units, with the π that is usual there."""
        scaling = self.frame.standardised
        standardised = (x - scaling.centre[:, None]) / scaling.scale[:, None]
        usual = np.zeros((*self.design_rows.shape[:2], x.shape[1]))
        return self.of(standardised, self.scale.points(x), usual)

    def sampled(self, sample: Sample) -> Covariates:
        x = sample.gather(self.units.x) if self.design_rows.size else sample.x
        u = sample.gather(self.units.u) if self.scale.logged.any() else sample.x
        return Covariates(x, u, sample.gather(self.units.t), sample.codes)


def _scores(scale: Scale, spread: Floats, u: Floats) -> Floats:
    t = u / spread[:, None]
    return np.arcsinh(t, out=t, where=~scale.logged[:, None])


def _with_rows(x: Floats, t: Floats, design_rows: Floats) -> tuple[Floats, Floats]:
    if not design_rows.size:
        return x, t
    return np.vstack([x, design_rows[0]]), np.vstack([t, design_rows[1]])


def _probability_rows(survey: Survey) -> Floats:
    """π, less its linear part in x, and log π, both standardised: (2, 1, N), or else (2, 0, N).

    Where y follows the units' measure of size, a line with π in it is as good as Horvitz–Thompson.
    The π of a cluster sample is no measure of a unit's size, and under nonresponse it is not the
    chance of being observed.
    """
    probabilities, x = survey.scheme.probabilities, survey.records.standardised.values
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
