"""The sample: the observed units, with their stated design.

It is the same object whether mixest drew it or read it from a file, and it needs no frame. It holds
B samples at once, so one real sample and a simulation run the same code.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.population import Records
from mixest.lazy import cached_property
from mixest.models.moments import Moments, domain_moments
from mixest.sampling.clusters import SampledClusters
from mixest.sampling.scheme import Draws, Responses, Scheme
from mixest.sampling.sums import FEW_GROUPS, group_sums
from mixest.sampling.variance import DesignVariance


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of the `records` that the `draws` name. Arrays are (B, n) unless they say more."""

    records: Records
    scheme: Scheme
    draws: Draws
    # The y of a unit that counts as a respondent although it was not asked.
    placeholder: float = np.nan

    @property
    def units(self) -> Integers:
        return self.draws.units

    @property
    def multipliers(self) -> Floats:
        return self.draws.multipliers

    @property
    def responses(self) -> Responses:
        assert self.draws.responses is not None
        return self.draws.responses

    @cached_property
    def variance(self) -> DesignVariance:
        return DesignVariance(self.scheme, self.draws)

    @property
    def clusters(self) -> SampledClusters | None:
        return self.variance.clusters

    @cached_property
    def weights(self) -> Floats:
        """The design weights."""
        return divide(self.multipliers, self.variance.probabilities, fill=0.0)

    @cached_property
    def unit_scale(self) -> Floats:
        """The factor (B, 1) that makes the design weights add up to the sample size."""
        sizes = self.counts.sum(axis=1, keepdims=True)
        return divide(sizes, self.weights.sum(axis=1, keepdims=True), fill=0.0)

    @cached_property
    def responded(self) -> Flags:
        """The units that were drawn and took part. The next two masks are the further stages."""
        drawn, responses = self.multipliers != 0, self.draws.responses
        return drawn & (responses.responded + responses.followed > 0) if responses else drawn

    @cached_property
    def has_domain(self) -> Flags:
        """The respondents that gave their domain. With a frame, all respondents did."""
        blanks = self.records.has_blanks
        return self.responded & (self.records.codes[self.units] >= 0) if blanks else self.responded

    @cached_property
    def has_y(self) -> Flags:
        """The respondents that gave y. With a frame, the others were not asked for it."""
        return self.responded & ~np.isnan(self.records.y[self.units])

    @cached_property
    def complete_cases(self) -> Flags:
        """The units that count in their domain's figures of y, if only with a placeholder."""
        return self.has_y & self.has_domain if self.records.has_blanks else self.responded

    @cached_property
    def distinct(self) -> Flags:
        """Those that gave y, each once however often it was drawn."""
        if not self.scheme.with_replacement:
            return self.has_y
        order = np.argsort(self.units, axis=1, kind="stable")
        first = np.empty_like(self.has_y)
        begins = np.diff(np.take_along_axis(self.units, order, axis=1), axis=1, prepend=-1) != 0
        np.put_along_axis(first, order, begins, axis=1)
        return self.has_y & first

    @cached_property
    def y(self) -> Floats:
        values = self.records.y[self.units]
        if not np.isnan(self.placeholder):
            values = np.where(np.isnan(values), self.placeholder, values)
        return np.where(self.population_codes == 0, values, 0.0)

    @cached_property
    def per(self) -> Floats:
        """The denominator of a ratio, which is NaN where it is blank."""
        assert self.records.per is not None
        return self.records.per[self.units]

    @cached_property
    def order_by_y(self) -> Integers:
        """The positions of the units by rising y, with those that lack it last."""
        return np.argsort(np.where(self.has_y, self.y, np.inf), axis=1, kind="stable")

    @cached_property
    def order_by_domain(self) -> Integers:
        """The same within each domain in turn."""
        codes = np.take_along_axis(self.codes.astype(np.int16), self.order_by_y, axis=1)
        return np.take_along_axis(self.order_by_y, np.argsort(codes, axis=1, kind="stable"), axis=1)

    @cached_property
    def x(self) -> Floats:
        """The standardised auxiliaries, (B, q, n)."""
        return self.gather(self.records.standardised.values)

    @cached_property
    def codes(self) -> Integers:
        return self.records.codes[self.units] * self.has_domain

    @cached_property
    def case_codes(self) -> Integers:
        """The same, with −1 for a unit that is no complete case."""
        return (self.codes + np.int32(1)) * self.complete_cases - np.int32(1)

    @cached_property
    def population_codes(self) -> Integers:
        """The same for the population as the one group, in which a unit needs no domain."""
        return (self.has_y if self.records.has_blanks else self.responded) - np.int32(1)

    @cached_property
    def members(self) -> Flags:
        """Whether each unit is in each domain, (B, H, n)."""
        domains = np.arange(self.records.domain_count, dtype=self.codes.dtype)
        return (self.codes[:, None] == domains[:, None]) & self.complete_cases[:, None]

    @cached_property
    def counts(self) -> Integers:
        """The sampled units in each domain, (B, H)."""
        return self.domain_sums(self.complete_cases).astype(int)

    @cached_property
    def moments(self) -> Moments:
        """Each domain's weighted moments of the standardised x and, last, of y."""
        return self.moments_of(np.concatenate([self.x, self.y[:, None]], axis=1))

    @cached_property
    def y_moments(self) -> Moments:
        """The same for y alone, in a time that does not grow with the number of domains."""
        if self.records.domain_count <= FEW_GROUPS:
            return self.moments_of(self.y[:, None])
        weights = self.weights * self.complete_cases
        sizes = self.domain_sums(weights)
        # Measured from one of them, equal values give a variance of exactly zero.
        origins = np.zeros(sizes.shape)
        origins.put(self._cells[self.complete_cases], self.y[self.complete_cases])
        gaps = self.y - self.of_own_domain(origins)
        shifts = divide(self.domain_sums(weights * gaps), sizes, fill=0.0)
        gaps -= self.of_own_domain(shifts)
        variances = divide(self.domain_sums(weights * gaps**2), sizes, fill=0.0)
        return Moments(sizes, (origins + shifts)[..., None], variances[..., None, None])

    @property
    def domain_means(self) -> Floats:
        """The direct estimates ȳ_h (B, H), which are 0 for a domain that the sample missed."""
        return self.y_moments.mean[..., 0]

    @cached_property
    def centred_y(self) -> Floats:
        """y − ȳ_h. Working with it keeps a huge y from costing digits."""
        return (self.y - self.of_own_domain(self.domain_means)) * self.complete_cases

    def moments_of(self, values: Floats) -> Moments:
        return domain_moments(values, self.case_codes, self.weights, self.records.domain_count)

    def of_own_domain(self, values: Floats) -> Floats:
        """For each unit, its own domain's entry of `values` (B, H)."""
        return values.take(self._cells)

    def in_own_domain(self, values: Floats) -> Floats:
        """For each unit, its own domain's entry of `values` (B, H, n); 0 if it has no domain."""
        return values.take(self._places) * self.complete_cases

    def with_own_domain(self, values: Floats, own: Floats) -> Floats:
        """A copy of `values` (B, H, n), in which those entries are replaced by `own` (B, n)."""
        changed, places = values.copy(), self._places
        changed.ravel()[places] = np.where(self.complete_cases, own, values.take(places))
        return changed

    def domain_sums(self, values: Floats | Flags) -> Floats:
        """The sums (B, H) of `values`, which must be 0 for a unit without a domain."""
        return group_sums(self.codes, values, self.records.domain_count)

    def sizes_and_deviations(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each domain's sums (B, H) of the `weights`, and of those times y − ȳ_h."""
        codes, count = self.case_codes, self.records.domain_count
        return group_sums(codes, weights, count), group_sums(codes, weights * self.centred_y, count)

    def gather(self, values: Floats) -> Floats:
        """The sampled units' part, (B, q, n), of `values` (q, M) for all the records."""
        gathered = np.empty((len(self.units), len(values), self.units.shape[1]), values.dtype)
        # Row by row, the processor fetches many units of a large frame at once.
        for position, row in enumerate(values):
            gathered[:, position] = row[self.units]
        return gathered

    @cached_property
    def _cells(self) -> Integers:
        """Where each unit's domain stands in a flattened (B, H)."""
        return self.codes + self.records.domain_count * np.arange(len(self.units))[:, None]

    @cached_property
    def _places(self) -> Integers:
        """The same in a flattened (B, H, n)."""
        return self._cells * self.units.shape[1] + np.arange(self.units.shape[1])
