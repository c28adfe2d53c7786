"""Step 3: what the model says of any unit, and its sums over the frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.estimators.assisted.constants import EXTRAPOLATION
from mixest.estimators.assisted.covariates import Covariates, frame_covariates, sample_covariates
from mixest.estimators.assisted.frame import weighted_frame
from mixest.estimators.assisted.kernels import frame_sums
from mixest.estimators.assisted.known import known_sums
from mixest.estimators.assisted.lines import fit_regression
from mixest.estimators.assisted.membership import fit_membership
from mixest.estimators.batch import Batch

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Predictions:
    """τ_h, μ_h − ȳ_h and the variances that the model expects, at M units. Most are (B, H, M)."""

    batch: Batch
    points: Covariates

    @cached_property
    def posterior(self) -> Floats:
        if self.batch.population.domain_known:
            domains = np.arange(self.batch.population.domain_count)[:, None]
            return 1.0 * (np.atleast_2d(np.asarray(self.points.codes))[:, None] == domains)
        membership = self.batch.shared(fit_membership)
        sampled = self.points is self.batch.shared(sample_covariates)
        return membership.fitted if sampled else membership.model.at(self.points)

    @cached_property
    def deviations(self) -> Floats:
        return self.batch.shared(fit_regression).deviations(self.points)

    @cached_property
    def mean_variances(self) -> Floats:
        """The expected square of z (y − ȳ_h) − τ (μ − ȳ_h)."""
        return self.posterior * (self._variances + (1 - self.posterior) * self.deviations**2)

    @cached_property
    def population_variances(self) -> Floats:
        """The expected square (B, 1, M) of y − Σ τ_h μ_h."""
        means = self.deviations + self.batch.shared(domain_gaps)[..., None]
        means -= (self.posterior * means).sum(axis=1, keepdims=True)
        return (self.posterior * (self._variances + means**2)).sum(axis=1, keepdims=True)

    @cached_property
    def _variances(self) -> Floats:
        variance = self.batch.shared(fit_regression).variance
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


def sample_predictions(batch: Batch) -> Predictions:
    return Predictions(batch, batch.shared(sample_covariates))


def frame_predictions(batch: Batch, units: Integers | None = None) -> Iterator[Predictions]:
    """Those of all or some `units` of the frame, a part at a time."""
    whole = batch.survey.shared(frame_covariates)
    units = np.arange(batch.population.size) if units is None else units
    count = len(units) * batch.counts.size * len(whole.x) // _CHUNK_VALUES + 1
    for part in np.array_split(units, count):
        yield Predictions(batch, whole.part(part))


def domain_gaps(batch: Batch) -> Floats:
    """Each ȳ_h less that of the largest domain, (B, H); 0 for a domain that the sample missed."""
    means = batch.moments.mean[..., -1]
    largest = np.take_along_axis(means, batch.counts.argmax(axis=1, keepdims=True), axis=1)
    return np.where(batch.counts > 0, means - largest, 0.0)


def summed_predictions(batch: Batch) -> FrameSums:
    if batch.population.domain_known:
        mass, deviation, variances = known_sums(batch)
        return FrameSums(mass, deviation, variances, 0 * variances, variances, variances)
    frame = batch.survey.shared(weighted_frame)
    means = np.array([batch.moments.mean[..., -1], batch.shared(domain_gaps)])
    sums = frame_sums(
        batch.shared(fit_membership).model.arrays(),
        batch.shared(fit_regression).arrays(),
        *(means, frame.covariates.x, frame.covariates.u, frame.covariates.t),
        *(frame.weights, frame.variance_factors, EXTRAPOLATION),
    )
    return FrameSums(*sums)
