"""Means, shares and totals, which follow from the groups' estimated sizes and totals."""

from mixest.arrays import Floats, divide, row_sums
from mixest.estimands.estimand import Estimand, WeightedSample


def _mean_variable(groups: WeightedSample) -> tuple[Floats, float]:
    # A mean is a ratio of two estimates, unless its divisor is N and the weights miss that freely.
    centres = groups.means * (groups.by_domain or groups.scaled or not groups.divides_by_size)
    deviations = groups.sample.y - groups.of_own_group(centres)
    return deviations * groups.of_own_group(divide(1.0, groups.sizes)), 0.0


def _shares_and_divisor(groups: WeightedSample) -> tuple[Floats, Floats]:
    if not groups.sample.records.has_blanks:
        sizes, whole = groups.sizes, groups.whole.sizes
    else:
        sizes = groups.sample.domain_sums(groups.weights * groups.sample.has_domain)
        whole = row_sums(sizes)
    return divide(sizes, whole), whole


def _shares(groups: WeightedSample) -> Floats:
    return _shares_and_divisor(groups)[0]


def _share_variable(groups: WeightedSample) -> tuple[Floats, Floats]:
    shares, whole = _shares_and_divisor(groups)
    return divide(1.0, whole), divide(shares * (groups.scaled or not groups.divides_by_size), whole)


def _total_variable(groups: WeightedSample) -> tuple[Floats, Floats | float]:
    return groups.sample.y, groups.totals / groups.population_size if groups.scaled else 0.0


MEAN = Estimand("mean", "{}", lambda groups: groups.means, _mean_variable)
SHARE = Estimand(
    "share", "Share of the population", _shares, _share_variable, only_by_domain=True, of_y=False
)
TOTAL = Estimand("total", "Total: {}", lambda groups: groups.totals, _total_variable, additive=True)
