"""The sample: the observed units, with their stated design.

It is the same object whether mixest drew it or read it from a file, and it needs no frame. It holds
B samples at once, so one real sample and a simulation run the same code.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.compiled import kernel, with_twin
from mixest.data.population import Records
from mixest.lazy import cached_property
from mixest.models.moments import Moments, domain_moments
from mixest.sampling.clusters import SampledClusters
from mixest.sampling.scheme import Draws, Responses, Scheme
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
    def known(self) -> Flags:
        """The units that were drawn and answered."""
        drawn, responses = self.multipliers != 0, self.draws.responses
        return drawn & (responses.responded + responses.followed > 0) if responses else drawn

    @cached_property
    def answered(self) -> Flags:
        """Those of them with y. Only a sample without a frame has any others."""
        blanks = self.records.has_blanks
        return self.known & ~np.isnan(self.records.y[self.units]) if blanks else self.known

    @cached_property
    def classified(self) -> Flags:
        """Those of them with a domain."""
        blanks = self.records.has_blanks
        return self.known & (self.records.codes[self.units] >= 0) if blanks else self.known

    @cached_property
    def complete_cases(self) -> Flags:
        return self.answered & self.classified if self.records.has_blanks else self.known

    @cached_property
    def has_y(self) -> Flags:
        """Those that answered, less any that only count as respondents because nobody asked."""
        return self.answered & ~np.isnan(self.records.y[self.units])

    @cached_property
    def observed(self) -> Flags:
        """The known units that have a y of their own, each once however often it was drawn."""
        observed = self.known & ~np.isnan(self.records.y[self.units])
        if self.scheme.with_replacement:
            observed[:, 1:] &= self.units[:, 1:] != self.units[:, :-1]
        return observed

    @cached_property
    def y(self) -> Floats:
        values = self.records.y[self.units]
        if not np.isnan(self.placeholder):
            values = np.where(np.isnan(values), self.placeholder, values)
        return np.where(self.answered, values, 0.0)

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
        return self.records.codes[self.units] * self.classified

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
        weights = self.weights * self.complete_cases
        return domain_moments(values, self.codes, weights, self.records.domain_count)

    def of_own_domain(self, values: Floats) -> Floats:
        """For each unit, its own domain's entry of `values` (B, H)."""
        return values.take(self._cells)

    def domain_sums(self, values: Floats | Flags) -> Floats:
        """The sums (B, H) of `values`, which must be 0 for a unit without a domain."""
        shape = len(self.units), self.records.domain_count
        sums = np.bincount(self._cells.ravel(), values.ravel(), shape[0] * shape[1])
        return sums.astype(float).reshape(shape)

    def sizes_and_deviations(self, weights: Floats) -> Floats:
        """Each domain's sums (2, B, H) of the `weights`, and of those times y − ȳ_h."""
        count, weights = self.records.domain_count, np.ascontiguousarray(weights, dtype=float)
        # A read-only array is another type to a kernel, which would be compiled again for it.
        weights = weights.view()
        weights.flags.writeable = False
        return _domain_sums(self._cells, self.complete_cases, self.centred_y, weights, count)

    def gather(self, values: Floats) -> Floats:
        """The sampled units' part, (B, q, n), of `values` (q, M) for all the records."""
        return np.ascontiguousarray(values[:, self.units].transpose(1, 0, 2))

    @cached_property
    def _cells(self) -> Integers:
        """Where each unit's domain stands in a flattened (B, H)."""
        return self.codes + self.records.domain_count * np.arange(len(self.units))[:, None]


def _plain_domain_sums(
    cells: Integers, counted: Flags, values: Floats, weights: Floats, count: int
) -> Floats:
    terms = (weights[counted], (weights * values)[counted])
    sums = [np.bincount(cells[counted], each, len(cells) * count) for each in terms]
    return np.array(sums, dtype=float).reshape(2, len(cells), count)


@with_twin(_plain_domain_sums)
@kernel
def _domain_sums(
    cells: Integers, counted: Flags, values: Floats, weights: Floats, count: int
) -> Floats:
    sums = np.zeros((2, len(cells) * count))
    for sample in range(len(cells)):
        for unit in range(cells.shape[1]):
            if counted[sample, unit]:
                sums[0, cells[sample, unit]] += weights[sample, unit]
                sums[1, cells[sample, unit]] += weights[sample, unit] * values[sample, unit]
    return sums.reshape(2, len(cells), count)
