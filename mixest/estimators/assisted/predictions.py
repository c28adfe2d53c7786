"""Step 3: what the model says of any unit, and its sums over the frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.assisted.frame import WeightedPlaces, frame_nodes
from mixest.estimators.assisted.kernels import Model, frame_sums
from mixest.estimators.assisted.known import known_sums
from mixest.estimators.assisted.lines import MOST_GROWTH, fit_regression
from mixest.estimators.assisted.membership import fit_membership
from mixest.estimators.assisted.places import Places, frame_places, sample_places, sample_range
from mixest.estimators.batch import Batch

_CHUNK_VALUES = 1_000_000


@dataclass(frozen=True, eq=False)
class Predictions:
    """τ_h, μ_h − ȳ_h and the variances that the model expects, at M units. Most are (B, H, M)."""

    batch: Batch
    places: Places

    @cached_property
    def posterior(self) -> Floats:
        if self.batch.population.domain_known:
            domains = np.arange(self.batch.population.domain_count)[:, None]
            return 1.0 * (np.atleast_2d(np.asarray(self.places.codes))[:, None] == domains)
        membership = self.batch.shared(fit_membership)
        sampled = self.places is self.batch.shared(sample_places)
        return membership.fitted if sampled else membership.model.at(self.places)

    @cached_property
    def rises(self) -> Floats:
        return self.batch.shared(fit_regression).lines.rises(self.places)

    @cached_property
    def beyond(self) -> Flags:
        """The units (B, M) that lie outside the sample's range of some auxiliary."""
        return self.places.beyond(*self.batch.shared(sample_range))

    @cached_property
    def mean_variances(self) -> Floats:
        """The expected square of z (y − ȳ_h) − τ (μ − ȳ_h)."""
        return self.posterior * (self._scatter + (1 - self.posterior) * self.rises**2)

    @cached_property
    def population_variances(self) -> Floats:
        """The expected square (B, 1, M) of y − Σ τ_h μ_h."""
        means = self.rises + self.batch.shared(domain_gaps)[..., None]
        means -= (self.posterior * means).sum(axis=1, keepdims=True)
        return (self.posterior * (self._scatter + means**2)).sum(axis=1, keepdims=True)

    @cached_property
    def _scatter(self) -> Floats:
        scatter = self.batch.shared(fit_regression).scatter
        return scatter.level[..., None] * scatter.factors(self.places)


@dataclass(frozen=True, eq=False)
class FrameSums:
    """Σ τ_h and Σ τ_h (μ_h − ȳ_h), each (B, H), over the whole frame.

    The others are Σ (1/π − 1) × the expected squared residual, over the units beyond the sample's
    range: for the domains' `means`, `sizes` and `totals`, and their parts of the `population`.
    """

    mass: Floats
    rise: Floats
    means: Floats
    sizes: Floats
    totals: Floats
    population: Floats


def sample_predictions(batch: Batch) -> Predictions:
    return Predictions(batch, batch.shared(sample_places))


def frame_predictions(batch: Batch, units: Integers | None = None) -> Iterator[Predictions]:
    """Those of all or some `units` of the frame, a part at a time."""
    whole = batch.survey.shared(frame_places)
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
        mass, rise, doubt = known_sums(batch)
        return FrameSums(mass, rise, doubt, 0 * doubt, doubt, doubt)
    return sums_over(batch, batch.survey.shared(frame_nodes), *batch.shared(sample_range))


def sums_over(batch: Batch, nodes: WeightedPlaces, low: Floats, high: Floats) -> FrameSums:
    """The variances are of the `nodes` outside the range (B, q) from `low` to `high`."""
    membership, regression = batch.shared(fit_membership).model, batch.shared(fit_regression)
    parts = (
        *(membership.mixture.offset, membership.mixture.whitening, membership.mixture.mean),
        *(membership.logits, membership.votes, membership.centre, membership.tightness),
        membership.shift,
        *(batch.moments.mean[..., -1], batch.shared(domain_gaps)),
        *(regression.lines.offset, regression.lines.slopes),
        *(regression.scatter.level, regression.scatter.growth),
        low,
        high,
    )
    model = Model(*(np.ascontiguousarray(part, dtype=float) for part in parts))
    x, u, t = nodes.places.x, nodes.places.u, nodes.places.t
    return FrameSums(*frame_sums(model, x, u, t, nodes.weights, nodes.risks, MOST_GROWTH))
