"""The best whole-number sizes n′ and n, and the best k, for a budget or for a precision."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest.arrays import divide
from mixest.companions.two_phase.figures import Figures

# At least one nonrespondent in this many is followed up.
MOST_K = 100
_MOST_SIZE = 2_000_000


@dataclass(frozen=True)
class Costs:
    """For one unit: observing its x, contacting it, processing its answer, and following it up."""

    auxiliary: float
    contact: float
    answer: float
    follow_up: float

    def expected(self, figures: Figures, first: Any, second: Any, k: Any) -> Any:
        """Equation 4.2. Without auxiliaries there is no first phase to pay for."""
        silent = figures.nonresponse
        each = self.contact + self.answer * (1 - silent) + self.follow_up * silent / k
        return self.auxiliary * first * (len(figures.means) > 2) + second * each


@dataclass(frozen=True)
class Sizes:
    first: int
    second: int
    k: float
    cost: float
    mse: float


def for_budget(figures: Figures, costs: Costs, budget: float) -> Sizes | None:
    """Try every n. Given n, the error is convex in n′, so two whole numbers need a look."""
    most = min(figures.units, budget / costs.expected(figures, 1, 1, MOST_K), _MOST_SIZE)
    second = np.arange(2.0, int(most + 1e-9) + 1)
    if len(second) == 0:
        return None
    left = budget - costs.expected(figures, 0, second, np.inf)
    follow_all = second * costs.follow_up * figures.nonresponse
    price = costs.auxiliary * (len(figures.means) > 2)
    first = second[None]
    if price:
        gain = np.sqrt(max(figures.explained, 0) / price)
        rival = np.sqrt(figures.nonresponse * figures.silent * follow_all / second)
        best = np.maximum(
            left * divide(gain, price * gain + rival, fill=0.0), (left - follow_all) / price
        )
        affordable = np.minimum(
            np.floor((left - follow_all / MOST_K) / price + 1e-9), figures.units
        )
        first = np.clip([np.floor(best), np.ceil(best)], second, np.maximum(affordable, second))
    k = np.clip(divide(follow_all, left - price * first, fill=1.0), 1, MOST_K)
    errors = figures.mse(first, second, k)
    row, column = np.unravel_index(errors.argmin(), errors.shape)
    sizes = (int(first[row, column]), int(second[column]), float(k[row, column]))
    return Sizes(
        *sizes, float(costs.expected(figures, *sizes)), max(float(errors[row, column]), 0.0)
    )


def for_precision(figures: Figures, costs: Costs, mse: float) -> Sizes | None:
    """The error falls as the budget grows, so bisection finds the least budget that is enough."""

    def enough(budget: float) -> Sizes | None:
        found = for_budget(figures, costs, budget)
        return found if found and found.mse <= mse else None

    # This n is enough by itself, without auxiliaries and with everyone followed up.
    plain = 1 / (divide(mse, figures.ratio**2 * figures.spread, fill=np.inf) + 1 / figures.units)
    size = max(float(np.ceil(plain)), 2)
    low, high = 0.0, float(costs.expected(figures, size, size, 1)) * (1 + 1e-9)
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return enough(high)
