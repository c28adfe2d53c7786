"""Quantiles. The one at level p is the least y at which the distribution function reaches p.

A quantile has no derivative to linearise. Its variable is that of the distribution function at the
estimate, and inference/woodruff.py carries the interval back to the scale of y.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimands.estimand import Estimand, WeightedSample

# Ties matter once they hold more of the weight than this many standard errors of a proportion.
TIED_ERRORS = 2


class Crossing(NamedTuple):
    """Where the groups' distribution functions pass a level. All but `below` (B, n) are (B, G).

    The units that are `below` make up the `proportions`, of the groups' `sizes`. If several are
    at the estimate, they hold the part `tie`, and are `tied` if that matters in a simple sample.
    """

    below: Flags
    proportions: Floats
    sizes: Floats
    tie: Floats
    tied: Flags


def crossing(groups: WeightedSample, level: float) -> Crossing:
    """The units up to the estimate count as below it. Of a tie, the nearer edge counts."""
    y, used = groups.sample.y, groups.sample.has_y & (groups.weights != 0)
    estimates = groups.of_own_group(groups.distributions.quantiles(level))
    under, equal, sizes = used & (y < estimates), used & (y == estimates), groups.sums(used)
    before, mass = (divide(groups.sums(each), sizes, fill=0.0) for each in (under, equal))
    errors = np.sqrt(divide(level * (1 - level), groups.counts(used), fill=0.0))
    tie = mass * (groups.counts(equal) > 1)
    tied = tie > TIED_ERRORS * errors
    lower = tied & (before > 0) & ((level - before < mass / 2 - 1e-9) | (before + mass > 1 - 1e-9))
    below = under | (equal & ~groups.of_own_group(lower))
    return Crossing(below, before + mass * ~lower, sizes, tie, tied)


def _estimate(level: float, groups: WeightedSample) -> Floats:
    return groups.distributions.quantiles(level)


def _variable(level: float, groups: WeightedSample) -> tuple[Floats, float]:
    found = crossing(groups, level)
    gaps = (groups.of_own_group(found.proportions) - found.below) * groups.sample.has_y
    return gaps * groups.of_own_group(divide(1.0, found.sizes)), 0.0


@cache
def quantile(name: str, per_cent: int) -> Estimand:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(per_cent % 10 * (per_cent // 10 != 1), "th")
    noun, level = name if name == "median" else f"{per_cent}{ending} percentile", per_cent / 100
    functions = partial(_estimate, level), partial(_variable, level)
    return Estimand(name, f"{noun.capitalize()}: {{}}", *functions, words=noun, level=level)
