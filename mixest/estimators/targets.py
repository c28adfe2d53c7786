"""The K = 3H + 2 quantities that every estimator estimates, and their order along an axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.models.moments import domain_moments

TARGETS = {
    "domain_mean": "Domain mean",
    "domain_share": "Domain share",
    "domain_total": "Domain total",
    "mean": "Population mean",
    "total": "Population total",
}


@dataclass(frozen=True)
class Layout:
    """Where each target stands: H means, H shares, H totals, then the mean and the total."""

    domain_count: int
    size: int
    proportion: bool
    # The domains' sizes, if the frame knows the domain.
    sizes: tuple[int, ...] | None = None

    @classmethod
    def of(cls, population: Population) -> "Layout":
        sizes = tuple(population.domain_sizes.tolist()) if population.domain_known else None
        return cls(population.domain_count, population.size, population.counted is not None, sizes)

    @property
    def count(self) -> int:
        return 3 * self.domain_count + 2

    @property
    def means(self) -> slice:
        return slice(0, self.domain_count)

    @property
    def shares(self) -> slice:
        return slice(self.domain_count, 2 * self.domain_count)

    @property
    def totals(self) -> slice:
        return slice(2 * self.domain_count, 3 * self.domain_count)

    @property
    def groups(self) -> Integers:
        """Each target's domain; H stands for the whole population."""
        return np.array([*range(self.domain_count)] * 3 + [self.domain_count] * 2)

    @property
    def bases(self) -> Integers:
        """The group whose sampled units each target rests on.

        A share rests on the whole sample. So does a count of answers in a domain of unknown size,
        which is N times the share of the units that are in the domain and give that answer.
        """
        bases = self.groups
        bases[self.shares] = self.domain_count
        if self.proportion and self.sizes is None:
            bases[self.totals] = self.domain_count
        return bases

    @property
    def ceilings(self) -> Floats:
        """The largest value (K) of each share, proportion and count; NaN for the other targets."""
        ceilings = np.full(self.count, 1.0 if self.proportion else np.nan)
        ceilings[self.shares] = 1
        ceilings[self.totals] *= self.size if self.sizes is None else self.sizes
        ceilings[-1] *= self.size
        return ceilings


def stack_targets(means: Floats, shares: Floats, totals: Floats, size: int) -> Floats:
    """Join the domains' figures along axis 1, and add the population's mean and total."""
    total = totals.sum(axis=1, keepdims=True)
    return np.concatenate([means, shares, totals, total / size, total], axis=1)


def from_means(means: Floats, shares: Floats, size: int) -> Floats:
    """All targets (B, K) from means and shares (B, H). A domain of share 0 has no mean."""
    absent = shares == 0
    totals = np.where(absent, 0.0, size * shares * means)
    values = stack_targets(np.where(absent, np.nan, means), shares, totals, size)
    values[absent.all(axis=1)] = np.nan
    return values


def true_values(population: Population) -> Floats:
    """The targets (K) in a population that is fully known."""
    ones = np.ones((1, population.size))
    moments = domain_moments(
        population.y[None, None], population.codes[None], ones, population.domain_count
    )
    return from_means(moments.mean[..., 0], moments.weight / population.size, population.size)[0]


def target_columns(labels: tuple) -> dict[str, pd.Series]:
    """The `target` and `domain` columns of a result table."""
    *of_domains, mean, total = TARGETS
    return {
        "target": pd.Series([name for name in of_domains for _ in labels] + [mean, total]),
        "domain": pd.Series([*labels] * 3 + [None, None], dtype=object),
    }


def target_names(table: pd.DataFrame, whole: str = "(all)") -> list[str]:
    """The domain of each row of a result table as text, with `whole` for the population."""
    of_domain = table["target"].str.startswith("domain")
    return [
        str(label) if own else whole for label, own in zip(table["domain"], of_domain, strict=True)
    ]


def reported(table: pd.DataFrame, population: Population) -> pd.DataFrame:
    """A copy of a result table, without the domain's rows if there is no domain."""
    if population.divided:
        return table.copy()
    return table[~table["target"].str.startswith("domain")].reset_index(drop=True)
