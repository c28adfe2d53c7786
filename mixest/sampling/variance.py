"""The design variance of an estimated total, for a batch of samples.

V = Σ_strata Σ_k c_k (u_k − ū)², where u_k is a unit's weighted contribution, c_k is
(1 − π_k) m / (m − 1) for the stratum's m units with π < 1, and ū is the mean of u weighted by c.
This is the textbook formula under simple random and stratified sampling, and Hájek's (1964)
approximation under unequal probabilities. Poisson sampling has no ū.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.sampling.scheme import CERTAIN, Samples, Scheme


@dataclass(frozen=True, eq=False)
class DesignVariance:
    scheme: Scheme
    samples: Samples

    @cached_property
    def probabilities(self) -> Floats:
        drawn = self.scheme.probabilities[self.samples.units]
        return drawn if self.samples.chances is None else drawn * self.samples.chances

    @cached_property
    def random(self) -> Flags:
        """The sampled units (B, n) that might not have been drawn."""
        return (self.samples.multipliers > 0) & (self.probabilities < CERTAIN)

    @cached_property
    def lonely(self) -> Flags:
        """The units (B, n) that are their stratum's only random one, and so hide its variance."""
        return self.random & (self._stratum_counts == 1)

    @cached_property
    def factors(self) -> Floats:
        """c_k, (B, n)."""
        counts = self._stratum_counts
        return self.random * (1 - self.probabilities) * divide(counts, counts - 1, fill=0.0)

    def of_totals(self, contributions: Floats) -> Floats:
        """The variances (B, K) of the sums of `contributions` (B, K, n); NaN where unknowable."""
        centred = self._centred(contributions)
        variances = np.einsum("bkn,bkn,bn->bk", centred, centred, self.factors)
        if self.scheme.size_variance:
            variances += (
                self.scheme.size_variance * (contributions.sum(axis=2) / self.scheme.size) ** 2
            )
        if self.lonely.any():
            hidden = (np.abs(contributions) * self.lonely[:, None]).max(axis=2)
            variances[hidden > 1e-10 * np.abs(contributions).max(axis=2)] = np.nan
        return variances

    def covariance(self, contributions: Floats) -> Floats:
        """For a batch of one: the covariances (K, K) of the sums of `contributions` (1, K, n)."""
        centred = self._centred(contributions)[0]
        return (centred * self.factors[0]) @ centred.T

    def effective_degrees(self, contributions: Floats) -> Floats:
        """Degrees of freedom (B, K) for the variance, from its terms v: 1.5 (Σ v)² / Σ v².

        Satterthwaite's factor would be 2, but a sample understates how heavy a tail is.
        """
        terms = self._centred(contributions) ** 2 * self.factors[:, None]
        terms *= divide(1.0, terms.sum(axis=2, keepdims=True), fill=0.0)
        return divide(1.5, np.einsum("bkn,bkn->bk", terms, terms), fill=np.inf)

    def regression(self, contributions: Floats, others: Floats) -> tuple[Floats, Floats]:
        """The covariance (B, K) of two sets of sums, and the variance of those of `others`."""
        centred = self._centred(others)
        weighted = centred * self.factors[:, None]
        return (
            np.einsum("bkn,bkn->bk", weighted, contributions),
            np.einsum("bkn,bkn->bk", weighted, centred),
        )

    def perturbations(self, rows: Integers, chosen: Flags) -> Floats:
        """Changes (R, n) to the multipliers of the samples `rows`, along their `chosen` units.

        For a linear statistic, the squared effects of choosing each unit in turn add up to V.
        """
        factors = self.factors[rows]
        changes = np.sqrt(factors) * chosen
        if not self.scheme.fixed_size:
            return changes
        means = divide(self.by_stratum(changes), self.by_stratum(factors), fill=0.0)
        return changes - factors * self._to_units(means)

    def degrees_of_freedom(self, members: Flags) -> Integers:
        """Random units less strata, among the `members` (B, G, n) of each of G groups."""
        counts = self.by_stratum((members & self.random[:, None]).astype(np.int32))
        return np.maximum(counts - 1, 0).sum(axis=-1)

    def by_stratum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.scheme.stratum_starts, axis=-1)

    @cached_property
    def _stratum_counts(self) -> Floats:
        return self._to_units(self.by_stratum(self.random.astype(float)))

    def _centred(self, contributions: Floats) -> Floats:
        if not self.scheme.fixed_size:
            return contributions
        sums = self.by_stratum(contributions * self.factors[:, None])
        means = divide(sums, self.by_stratum(self.factors)[:, None], fill=0.0)
        return contributions - self._to_units(means)

    def _to_units(self, values: Floats) -> Floats:
        starts = self.scheme.stratum_starts
        if len(starts) == 1:
            return values
        return np.repeat(values, np.diff(starts, append=self.samples.units.shape[1]), axis=-1)
