"""An estimand is a function of a weighted sample. Its true value is that function of a census."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Floats, divide, row_sums, weighted_sums
from mixest.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class WeightedSample:
    """A sample with final `weights` (B, n), in G groups: its domains, or the whole as one.

    `sizes` and `means` (B, G) are the groups' estimated sizes and means of y. `population_size` is
    N, or its estimate (B, 1). Weights are `scaled` if they were made to add up to N.
    """

    sample: Sample
    weights: Floats
    sizes: Floats
    means: Floats
    population_size: Floats | float
    scaled: bool
    by_domain: bool = True

    @classmethod
    def of(cls, sample: Sample, weights: Floats, size: float, scaled: bool) -> "WeightedSample":
        sizes = weighted_sums(sample.members, weights)
        changes = divide(weighted_sums(sample.members, weights * sample.centred_y), sizes)
        return cls(sample, weights, sizes, sample.domain_means + changes, size, scaled)

    @classmethod
    def by_design(cls, sample: Sample, size: float, scaled: bool) -> "WeightedSample":
        """With the design weights, as they are or scaled to the population's `size`."""
        sizes = sample.y_moments.weight
        factor = divide(size, row_sums(sizes), fill=0.0) if scaled else 1.0
        means = np.where(sizes == 0, np.nan, sample.domain_means)
        return cls(sample, sample.weights * factor, sizes * factor, means, size, scaled)

    @property
    def totals(self) -> Floats:
        return np.where(self.sizes == 0, 0.0, self.sizes * self.means)

    @property
    def whole(self) -> "WeightedSample":
        sizes = np.broadcast_to(self.population_size, (len(self.sizes), 1))
        means = divide(row_sums(self.totals), sizes)
        return replace(self, sizes=sizes, means=means, by_domain=False)

    def of_own_group(self, values: Floats) -> Floats:
        """For each unit, its own group's entry of `values` (B, G)."""
        return self.sample.of_own_domain(values) if self.by_domain else values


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

    @property
    def domain_name(self) -> str:
        """The name of its targets for domains."""
        return f"domain_{self.name}"

    def scale(self, y: Floats | float, sizes: Floats | float) -> Floats | float:
        """Its value in groups of these `sizes` if all units had this `y`; a share's ceiling."""
        return (y * sizes if self.additive else y) if self.of_y else 1.0
