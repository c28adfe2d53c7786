"""Step 3: what the model says of any unit, and its sums over the frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers, row_sums
from mixest.compiled import with_twin
from mixest.estimators.assisted.constants import EXTRAPOLATION
from mixest.estimators.assisted.covariates import Covariates
from mixest.estimators.assisted.frame import AssistedFrame, WeightedFrame
from mixest.estimators.assisted.kernels import frame_sums, known_frame_sums
from mixest.estimators.assisted.membership import FittedMembership, Membership
from mixest.estimators.assisted.regression import Regression
from mixest.lazy import cached_property
from mixest.sampling.sample import Sample

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class WorkingModel:
    """The fits to a `sample`, whose covariates are `points`. A known domain needs no membership."""

    frame: AssistedFrame
    sample: Sample
    points: Covariates
    membership: FittedMembership | None
    regression: Regression

    @cached_property
    def domain_gaps(self) -> Floats:
        """Each ȳ_h less that of the largest domain, (B, H); 0 for one that the sample missed."""
        means, counts = self.sample.domain_means, self.sample.counts
        largest = np.take_along_axis(means, counts.argmax(axis=1, keepdims=True), axis=1)
        return np.where(counts > 0, means - largest, 0.0)

    def predictions(self, units: Integers | None = None) -> Iterator["Predictions"]:
        """Those of all or some `units` of the frame, a part at a time."""
        whole = self.frame.covariates.units
        units = np.arange(whole.x.shape[1]) if units is None else units
        count = len(units) * self.sample.counts.size * len(whole.x) // _CHUNK_VALUES + 1
        return (Predictions(self, whole.part(part)) for part in np.array_split(units, count))


@dataclass(frozen=True, eq=False)
class Predictions:
    """τ_h, μ_h − ȳ_h and the variances that the model expects, at M units. Most are (B, H, M)."""

    model: WorkingModel
    points: Covariates

    @cached_property
    def posterior(self) -> Floats:
        if (membership := self.model.membership) is None:
            domains = np.arange(self.model.sample.records.domain_count)[:, None]
            return 1.0 * (np.atleast_2d(np.asarray(self.points.codes))[:, None] == domains)
        sampled = self.points is self.model.points
        return membership.fitted if sampled else membership.model.at(self.points)

    @cached_property
    def deviations(self) -> Floats:
        return self.model.regression.deviations(self.points)

    @cached_property
    def mean_variances(self) -> Floats:
        """The expected square of z (y − ȳ_h) − τ (μ − ȳ_h)."""
        return self.posterior * (self.variances + (1 - self.posterior) * self.deviations**2)

    @cached_property
    def population_variances(self) -> Floats:
        """The expected square (B, 1, M) of y − Σ τ_h μ_h."""
        means = self.deviations + self.model.domain_gaps[..., None]
        means -= row_sums(self.posterior * means)
        return row_sums(self.posterior * (self.variances + means**2))

    @cached_property
    def variances(self) -> Floats:
        variance = self.model.regression.variance
        return variance.level[..., None] * variance.factors(self.points)


@dataclass(frozen=True, eq=False)
class FrameSums:
    """Σ τ_h and Σ τ_h (μ_h − ȳ_h), each (B, H), over the whole frame.

    The others are the anticipated variances of the sums behind the domains' `means`, `sizes` and
    `totals`, and the domains' parts of that of the `population`'s total.
    """

    mass: Floats
    deviation: Floats
    means: Floats
    sizes: Floats
    totals: Floats
    population: Floats


def _plain_sums(model: WorkingModel) -> FrameSums:
    frame, means = model.frame.points, model.sample.domain_means[..., None]
    sums = np.zeros((6, *means.shape[:2]))
    for part, points in frame.in_parts(means.size):
        own = Predictions(model, points)
        beyond = model.regression.range.beyond(own.points.x)[:, None]
        factors = frame.variance_factors[part] * np.where(beyond, EXTRAPOLATION, 1.0)
        expected, gaps = factors * own.posterior, own.deviations + model.domain_gaps[..., None]
        within, of_size = expected * own.variances, expected * (1 - own.posterior)
        terms = (
            own.posterior * frame.weights[part],
            own.posterior * own.deviations * frame.weights[part],
            within + of_size * own.deviations**2,
            of_size,
            within + of_size * (own.deviations + means) ** 2,
            within + expected * (gaps - row_sums(own.posterior * gaps)) ** 2,
        )
        for total, each in zip(sums, terms, strict=True):
            total += each.sum(axis=2)
    return FrameSums(*sums)


@with_twin(_plain_sums)
def sum_predictions(model: WorkingModel) -> FrameSums:
    regression = model.regression.arrays()
    if model.membership:
        means = np.array([model.sample.domain_means, model.domain_gaps])
        membership = model.membership.model
        frame, picks, edges = _picked(model.frame, membership, model.regression)
        x, u, t = frame.covariates.x, frame.covariates.u, frame.covariates.t
        chosen = frame.weights, frame.variance_factors, picks, edges
        sums = frame_sums(membership.arrays(), regression, means, x, u, t, *chosen, EXTRAPOLATION)
        return FrameSums(*sums)
    frame = model.frame.points
    points, weighting = frame.covariates, (frame.weights, frame.variance_factors, EXTRAPOLATION)
    codes, sizes = np.asarray(points.codes), model.frame.covariates.frame.domain_sizes
    lost, variances = known_frame_sums(regression, points.x, points.t, codes, *weighting)
    linear = sizes * regression.offset + (regression.slopes * model.frame.domain_totals).sum(axis=2)
    mass = np.broadcast_to(1.0 * sizes, linear.shape)
    return FrameSums(mass, linear - lost, variances, 0 * variances, variances, variances)


def _picked(
    frame: AssistedFrame, membership: Membership, regression: Regression
) -> tuple[WeightedFrame, Integers, Integers]:
    """Some points, and which of them each sample sums over, as `frame_sums` takes that."""
    # The test of smoothness is for normal components.
    if not membership.mixture.slopes.size and (blocks := frame.blocks):
        factors = frame.variance_factors[0] * blocks.weights
        points = WeightedFrame(blocks.points, blocks.weights, factors)
        return points, *blocks.picks(membership, regression)
    count = len(frame.points.weights)
    edges = np.tile(np.array([0, count], np.int64), (len(membership.calibration), 1))
    return frame.points, np.arange(count, dtype=np.int32), edges
