"""The design variance of an estimated total, for a batch of samples.

V = Σ_strata Σ_i c_i (u_i − ū)², where u_i is the weighted contribution of a unit, or of a cluster.
c_i is (1 − π_i) m / (m − 1) for the stratum's m with π < 1, and ū is the mean of u weighted by c.
This is the textbook formula under simple random and stratified sampling, and Hájek's (1964)
approximation under unequal probabilities. Poisson sampling has neither ū nor m / (m − 1). A second
stage adds π_i times the same sum within each cluster.

One unit tells nothing of its cluster's spread. So a cluster with one of several units sampled
counts as drawn with replacement, even if it was certain, which overstates the variance.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.lazy import cached_property
from mixest.sampling.clusters import SampledClusters
from mixest.sampling.deviations import deviations, squared_deviations
from mixest.sampling.scheme import CERTAIN, Draws, Scheme
from mixest.sampling.sums import group_sums


@dataclass(frozen=True, eq=False)
class DesignVariance:
    """The m primary units of a sample are its clusters, or else its units."""

    scheme: Scheme
    draws: Draws

    @cached_property
    def probabilities(self) -> Floats:
        return self._of_units(self.scheme.probabilities)

    @cached_property
    def fractions(self) -> Floats:
        """The sampling fractions (B, n) that the finite-population correction rests on."""
        stated = self.scheme.fractions
        return self.probabilities if stated is None else self._of_units(stated)

    @cached_property
    def clusters(self) -> SampledClusters | None:
        stated, units = self.scheme.clusters, self.draws.units
        if stated is None:
            return None
        listed = stated.codes[units] if stated.draws is None else stated.draws
        return SampledClusters.of(np.broadcast_to(listed, units.shape))

    @cached_property
    def random(self) -> Flags:
        """The sampled units (B, n) that might not have been drawn."""
        return (self.draws.multipliers > 0) & (self.fractions < CERTAIN)

    @cached_property
    def alone(self) -> Flags:
        """The units (B, n) of a stratum's only random primary unit."""
        return self._alone if self.clusters is None else self.clusters.spread(self._alone)

    @cached_property
    def lonely(self) -> Flags:
        """Those of them that hide their stratum's variance, since they are not centred."""
        return self.alone & (not self.scheme.centre_lonely)

    @property
    def overstated(self) -> Flags:
        """The certain clusters (B, m) that count as random, for having one sampled unit."""
        return self._random & (self._first_stage >= CERTAIN) & (self.clusters is not None)

    @property
    def term_count(self) -> int:
        return self._factors.shape[1] + (0 if self._within is None else self._within.shape[1])

    @property
    def active_terms(self) -> Flags:
        """The terms (B, `term_count`) that add to V: those of what was drawn at random."""
        return np.hstack([self._factors, *([] if self._within is None else [self._within])]) > 0

    def of_totals(self, contributions: Floats) -> Floats:
        """The variances (B, K) of the sums of `contributions` (B, K, n); NaN where unknowable."""
        variances = squared_deviations(*self._primary_arrays(contributions))
        if self._within is not None:
            terms = self._second_stage_terms(contributions)
            variances += np.einsum("bkt,bkt->bk", terms, terms)
        if self.scheme.size_variance:
            typical = divide((contributions * self.random[:, None]).sum(axis=2), self._random_size)
            variances += self.scheme.size_variance * typical**2
        if self.lonely.any():
            hidden = (np.abs(contributions) * self.lonely[:, None]).max(axis=2)
            variances[hidden > 1e-10 * np.abs(contributions).max(axis=2)] = np.nan
        return variances

    def effective_degrees(self, contributions: Floats) -> Floats:
        """Degrees of freedom (B, K) for the variance, from its terms v: 1.5 (Σ v)² / Σ v².

        Satterthwaite's factor would be 2, but a sample understates how heavy a tail is.
        """
        terms = self.terms(contributions) ** 2
        terms *= divide(1.0, terms.sum(axis=2, keepdims=True), fill=0.0)
        return divide(1.5, np.einsum("bkt,bkt->bk", terms, terms), fill=np.inf)

    def perturbations(self, chosen: Flags | Floats) -> Floats:
        """Changes (B, n) to the multipliers, along the `chosen` (B, `term_count`) terms of V.

        For a linear statistic, the squared effects of choosing each term in turn add up to V.
        """
        return self.half_gradients(chosen[:, None])[:, 0]

    def half_gradients(self, terms: Flags | Floats) -> Floats:
        """Half the gradient (B, K, n) of V by the contributions, from their `terms`."""
        factors, count = self._factors[:, None], self._factors.shape[1]
        changes = self._roots[:, None] * terms[..., :count]
        means = divide(self._by_stratum(changes), self._by_stratum(factors), fill=0.0)
        changes -= factors * self._to_primaries(means) * self._centred[:, None]
        if self.clusters is None:
            return changes
        changes = self.clusters.spread(changes)
        if self._within is not None:
            within = self._within[:, None]
            own = np.sqrt(within) * terms[..., count:]
            means = divide(self.clusters.totals(own), self.clusters.totals(within), fill=0.0)
            changes += own - within * means
        return changes

    def centres(self, contributions: Floats) -> Floats:
        """ū (B, K, n) of each unit's stratum. A cluster's units share it equally."""
        sums, factors, _, centred, _ = self._primary_arrays(contributions)
        totals, weights = map(self._by_stratum, (sums * factors[:, None], factors[:, None]))
        means = self._to_primaries(divide(totals, weights, fill=0.0)) * centred[:, None]
        if self.clusters is None:
            return means
        sizes = self.clusters.sums(np.ones(self.draws.units.shape))
        return self.clusters.spread(divide(means, sizes[:, None], fill=0.0))

    def draw_counts(self, codes: Integers, count: int) -> Integers:
        """The random draws (B, G, strata) that reach each of G groups; a code of -1 is in none.

        A cluster that was certain is a stratum of its own, and its units are the draws.
        """
        starts, batch = self.scheme.stratum_starts, len(codes)
        if self.clusters is None:
            places, width = self._to_primaries(np.arange(len(starts))), len(starts)
        else:
            places, width = self.clusters.slots, self.clusters.count
        cells = codes if width == 1 else np.maximum(codes.astype(np.int32) * width + places, -1)
        counts = group_sums(cells, self.random, count * width).astype(int)
        counts, random = counts.reshape(batch, count, width), self._random[:, None]
        if self.clusters is None:
            return counts
        first = self._by_stratum(np.minimum(counts, 1) * random)
        return np.concatenate([first, counts * ~random], axis=2)

    def terms(self, contributions: Floats) -> Floats:
        """(B, K, `term_count`), whose squares add up to V."""
        terms = deviations(*self._primary_arrays(contributions))
        if self._within is None:
            return terms
        return np.concatenate([terms, self._second_stage_terms(contributions)], axis=2)

    def _primary_arrays(
        self, contributions: Floats
    ) -> tuple[Floats, Floats, Floats, Floats, Integers]:
        sums = contributions if self.clusters is None else self.clusters.sums(contributions)
        edges = np.append(self.scheme.stratum_starts, sums.shape[2])
        return np.ascontiguousarray(sums, float), self._factors, self._roots, self._centred, edges

    def _second_stage_terms(self, contributions: Floats) -> Floats:
        assert self.clusters is not None and self._within is not None
        within = self._within[:, None]
        means = divide(self.clusters.sums(contributions * within), self.clusters.sums(within), 0.0)
        return (contributions - self.clusters.spread(means)) * np.sqrt(within)

    def _of_units(self, values: Floats) -> Floats:
        drawn = values[self.draws.units]
        return drawn if self.draws.propensities is None else drawn * self.draws.propensities

    @cached_property
    def _first_stage(self) -> Floats:
        """π of each primary unit, (B, m)."""
        if self.clusters is None or self.scheme.clusters is None:
            return self.fractions
        return self.clusters.first(self.scheme.clusters.probabilities[self.draws.units])

    @cached_property
    def _random(self) -> Flags:
        if self.clusters is None:
            return self.random
        drawn = self.clusters.sums(self.draws.multipliers) > 0
        return drawn & ((self._first_stage < CERTAIN) | self._single_unit)

    @cached_property
    def _random_size(self) -> Integers:
        return self.scheme.size - (self.fractions >= CERTAIN).sum(axis=1, keepdims=True)

    @cached_property
    def _stratum_counts(self) -> Floats:
        return self._to_primaries(self._by_stratum(self._random.astype(float)))

    @cached_property
    def _alone(self) -> Flags:
        return self._random & (self._stratum_counts == 1) & self.scheme.fixed_size

    @cached_property
    def _factors(self) -> Floats:
        """c_i, (B, m)."""
        counts, left = self._stratum_counts, 1 - self._first_stage
        if self.clusters is not None:
            left = np.where(self._single_unit, 1.0, left)
        if not self.scheme.fixed_size:
            return self._random * left
        lonely = 1.0 * self.scheme.centre_lonely
        return self._random * left * divide(counts, counts - 1, fill=lonely)

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self._factors)

    @cached_property
    def _centred(self) -> Floats:
        """1 for the primary units (B, m) that have a ū."""
        return ~(self._alone & self.scheme.centre_lonely) * float(self.scheme.fixed_size)

    @cached_property
    def _second_stage(self) -> Floats:
        """Each unit's π within its cluster, (B, n)."""
        assert self.clusters is not None
        return divide(self.fractions, self.clusters.spread(self._first_stage), fill=1.0)

    @cached_property
    def _second_random(self) -> Flags:
        return self.random & (self._second_stage < CERTAIN)

    @cached_property
    def _single_unit(self) -> Flags:
        """The clusters (B, m) of which one of several units was sampled."""
        assert self.clusters is not None
        return self.clusters.sums(self._second_random) == 1

    @cached_property
    def _within(self) -> Floats | None:
        """π_i times the second stage's c, (B, n); None if there is no such stage."""
        if self.clusters is None or not self._second_random.any():
            return None
        counts = self.clusters.totals(self._second_random)
        factors = self._second_random * (1 - self._second_stage) * divide(counts, counts - 1, 0.0)
        return factors * self.clusters.spread(self._first_stage)

    def _by_stratum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.scheme.stratum_starts, axis=-1)

    def _to_primaries(self, values: np.ndarray) -> np.ndarray:
        starts = self.scheme.stratum_starts
        if len(starts) == 1:
            return values
        return np.repeat(values, np.diff(starts, append=self._first_stage.shape[1]), axis=-1)
