"""An estimand is a function of a weighted sample. Its true value is that function of a census."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide, row_sums
from mixest.estimands.distribution import Distributions
from mixest.lazy import cached_property
from mixest.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """A sample with final `weights` (B, n), in G groups: its domains, or the whole as one.

    `sizes` and `means` (B, G) are the groups' estimated sizes and means of y, from the units with
    y. `population_size` is NaN if it is unknown. Weights are `scaled` if made to add up to it.
    """

    sample: Sample
    weights: Floats
    sizes: Floats
    means: Floats
    population_size: float
    scaled: bool
    by_domain: bool = True

    @classmethod
    def of(cls, sample: Sample, weights: Floats, size: float, scaled: bool) -> "WeightedSample":
        sizes, deviations = sample.sizes_and_deviations(weights)
        means = sample.domain_means + divide(deviations, sizes)
        return cls(sample, weights, sizes, means, size, scaled and not np.isnan(size))

    @classmethod
    def by_design(
        cls, sample: Sample, size: float, scaled: bool, weights: Floats | None = None
    ) -> "WeightedSample":
        """With the design weights or others, as they are or scaled to the population's `size`."""
        weights = sample.weights if weights is None else weights
        if scaled and not np.isnan(size):
            weights = weights * divide(size, row_sums(weights * sample.responded), fill=0.0)
        return cls.of(sample, weights, size, scaled)

    @property
    def totals(self) -> Floats:
        return np.where(self.sizes == 0, 0.0, self.sizes * self.means)

    @property
    def divides_by_size(self) -> bool:
        """Whether shares and the population's mean have N as their divisor, and not an estimate."""
        records = self.sample.records
        return not (records.has_blanks or records.one_of_several or np.isnan(self.population_size))

    @cached_property
    def whole(self) -> "WeightedSample":
        sizes, totals = row_sums(self.sizes), row_sums(self.totals)
        if self.divides_by_size:
            sizes = np.full(sizes.shape, float(self.population_size))
        elif self.sample.records.has_blanks:
            sizes = row_sums(self.weights * self.sample.has_y)
            totals = row_sums(self.weights * self.sample.y)
        return replace(self, sizes=sizes, means=divide(totals, sizes), by_domain=False)

    def codes(self, of_y: bool = True) -> Integers:
        """Each unit's group (B, n); -1 if it is in none, or lacks a y that is needed."""
        sample = self.sample
        if not self.by_domain:
            return sample.population_codes
        return sample.case_codes if of_y else np.where(sample.has_domain, sample.codes, -1)

    @cached_property
    def distributions(self) -> Distributions:
        sample, codes = self.sample, self.sample.codes * self.by_domain
        order = sample.order_by_domain if self.by_domain else sample.order_by_y
        weights = np.where(sample.has_y & (self.codes() >= 0), np.nan_to_num(self.weights), 0.0)
        y, weights = (np.take_along_axis(each, order, 1) for each in (sample.y, weights))
        codes = np.take_along_axis(codes, order, 1)
        return Distributions.weighted(y, weights, codes, self.sizes.shape[1])

    def of_own_group(self, values: np.ndarray) -> np.ndarray:
        """For each unit, its own group's entry of `values` (B, G)."""
        return self.sample.of_own_domain(values) if self.by_domain else values

    def sums(self, values: Floats | Flags, of_y: bool = True) -> Floats:
        """The weighted sums (B, G) of `values` (B, n) over each group."""
        terms = np.where(self.codes(of_y) >= 0, self.weights * values, 0.0)
        return self.sample.domain_sums(terms) if self.by_domain else row_sums(terms)

    def counts(self, chosen: Flags) -> Floats:
        """How many of each group's units are `chosen`, (B, G)."""
        chosen = chosen & (self.codes() >= 0)
        return self.sample.domain_sums(chosen) if self.by_domain else row_sums(chosen)


@dataclass(frozen=True)
class Estimand:
    """A statistic of each domain, and unless it is `only_by_domain` of the population too.

    `estimate` gives its values (B, G). `linearise` gives its linearised variable as a pair a and c:
    for group g and unit k, the variable is a_k − c_g if k is in g, and otherwise −c_g.
    """

    name: str
    # An axis title, in which {} stands for the name of y.
    title: str
    estimate: Callable[[WeightedSample], Floats]
    linearise: Callable[[WeightedSample], tuple[Floats, Floats | float]]
    only_by_domain: bool = False
    # Whether it depends on y, and so rests on those who gave y.
    of_y: bool = True
    # Whether it grows with the size of its group, as a total does.
    additive: bool = False
    # Whether it depends on the column `per` as well.
    of_two: bool = False
    # For a quantile: the part of the units that lie below it.
    level: float | None = None
    # What a sentence calls it, if not by its name.
    words: str = ""

    @property
    def noun(self) -> str:
        return self.words or self.name

    @property
    def linear(self) -> bool:
        """Whether it follows from the groups' sizes and their totals of y."""
        return self.level is None and not self.of_two

    @property
    def domain_name(self) -> str:
        """The name of its targets for domains."""
        return f"domain_{self.name}"

    def scale(self, y: Floats | float, sizes: Floats | float) -> Floats | float:
        """Its value in groups of these `sizes` if all units had this `y`; a share's ceiling."""
        return (y * sizes if self.additive else y) if self.of_y else 1.0
