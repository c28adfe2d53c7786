"""Means, shares and totals, which follow from the groups' estimated sizes and totals."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimands.estimand import Estimand, WeightedSample


def _mean_variable(groups: WeightedSample) -> tuple[Floats, float]:
    # A mean is a ratio of two estimates, unless its divisor is N and the weights miss that freely.
    centres = groups.means * (groups.by_domain or groups.scaled)
    deviations = groups.sample.y - groups.of_own_group(centres)
    return deviations * groups.of_own_group(divide(1.0, groups.sizes)), 0.0


def _shares(groups: WeightedSample) -> Floats:
    return divide(groups.sizes, groups.population_size)


def _share_variable(groups: WeightedSample) -> tuple[Floats, Floats]:
    inverse = divide(np.ones((len(groups.sizes), 1)), groups.population_size)
    return inverse, _shares(groups) * groups.scaled * inverse


def _total_variable(groups: WeightedSample) -> tuple[Floats, Floats]:
    return groups.sample.y, divide(groups.totals * groups.scaled, groups.population_size)


MEAN = Estimand("mean", "{}", lambda groups: groups.means, _mean_variable)
SHARE = Estimand(
    "share", "Share of the population", _shares, _share_variable, only_by_domain=True, of_y=False
)
TOTAL = Estimand("total", "Total: {}", lambda groups: groups.totals, _total_variable, additive=True)
