"""The ratio of two totals: that of y, over that of the column `per`, among the units with both."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimands.estimand import Estimand, WeightedSample


def _parts(groups: WeightedSample) -> tuple[Floats, Floats]:
    per = groups.sample.per
    both = groups.sample.has_y & ~np.isnan(per)
    return np.where(both, groups.sample.y, 0.0), np.where(both, per, 0.0)


def _ratios(groups: WeightedSample) -> Floats:
    y, per = _parts(groups)
    return divide(groups.sums(y), groups.sums(per))


def _variable(groups: WeightedSample) -> tuple[Floats, float]:
    y, per = _parts(groups)
    inverses = groups.of_own_group(divide(1.0, groups.sums(per)))
    return (y - groups.of_own_group(_ratios(groups)) * per) * inverses, 0.0


RATIO = Estimand("ratio", "Ratio: {}", _ratios, _variable, of_two=True)
