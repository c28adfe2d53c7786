"""The sample: the observed units, with their stated design.

It is the same object whether mixest drew it or read it from a file, and it needs no frame. It holds
B samples at once, so one real sample and a simulation run the same code.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.population import Records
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
        """The units whose y and domain are known."""
        drawn, responses = self.multipliers > 0, self.draws.responses
        return drawn & (responses.responded + responses.followed > 0) if responses else drawn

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
        return np.where(self.known, values, 0.0)

    @cached_property
    def x(self) -> Floats:
        """The standardised auxiliaries, (B, q, n)."""
        return self.gather(self.records.standardised.values)

    @cached_property
    def codes(self) -> Integers:
        return self.records.codes[self.units] * self.known

    @cached_property
    def members(self) -> Flags:
        """Whether each unit is in each domain, (B, H, n)."""
        domains = np.arange(self.records.domain_count, dtype=self.codes.dtype)
        return (self.codes[:, None] == domains[:, None]) & self.known[:, None]

    @cached_property
    def counts(self) -> Integers:
        """The sampled units in each domain, (B, H)."""
        return self.members.sum(axis=2)

    @cached_property
    def moments(self) -> Moments:
        """Each domain's weighted moments of the standardised x and, last, of y."""
        return self.moments_of(np.concatenate([self.x, self.y[:, None]], axis=1))

    @cached_property
    def y_moments(self) -> Moments:
        return self.moments_of(self.y[:, None])

    @property
    def domain_means(self) -> Floats:
        """The direct estimates ȳ_h (B, H), which are 0 for a domain that the sample missed."""
        return self.y_moments.mean[..., 0]

    @cached_property
    def centred_y(self) -> Floats:
        """y − ȳ_h. Working with it keeps a huge y from costing digits."""
        return (self.y - self.of_own_domain(self.domain_means)) * self.known

    def moments_of(self, values: Floats) -> Moments:
        weights = self.weights * self.known
        return domain_moments(values, self.codes, weights, self.records.domain_count)

    def of_own_domain(self, values: Floats) -> Floats:
        """For each unit, its own domain's entry of `values` (B, H)."""
        return values.take(self.codes + values.shape[1] * np.arange(len(values))[:, None])

    def gather(self, values: Floats) -> Floats:
        """The sampled units' part, (B, q, n), of `values` (q, M) for all the records."""
        return np.ascontiguousarray(values[:, self.units].transpose(1, 0, 2))
