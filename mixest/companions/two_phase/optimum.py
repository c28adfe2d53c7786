"""The best whole-number sizes n′ and n, and the best k, for a budget or for a precision."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest.arrays import divide
from mixest.companions.two_phase.moments import RatioMoments

# At least one nonrespondent in this many is followed up.
MOST_K = 100
_MOST_SIZE = 2_000_000


@dataclass(frozen=True)
class Costs:
    """The unit costs of observing x, making contact, processing an answer and following up."""

    auxiliary: float
    contact: float
    answer: float
    follow_up: float

    def expected(self, moments: RatioMoments, first: Any, second: Any, k: Any) -> Any:
        """Equation 4.2. Without auxiliaries there is no first phase to pay for."""
        rate = moments.nonresponse
        each = self.contact + self.answer * (1 - rate) + self.follow_up * rate / k
        return self.auxiliary * first * (len(moments.means) > 2) + second * each


@dataclass(frozen=True)
class Sizes:
    first: int
    second: int
    k: float
    cost: float
    mse: float


def for_budget(moments: RatioMoments, costs: Costs, budget: float) -> Sizes | None:
    """Try every n. The MSE is convex in n′, so its optimum is only rounded down and up."""
    most = min(moments.units, budget / costs.expected(moments, 1, 1, MOST_K), _MOST_SIZE)
    second = np.arange(2.0, int(most + 1e-9) + 1)
    if len(second) == 0:
        return None
    remaining = budget - costs.expected(moments, 0, second, np.inf)
    full_follow_up = second * costs.follow_up * moments.nonresponse
    price = costs.auxiliary * (len(moments.means) > 2)
    first = second[None]
    if price:
        first_phase_term = np.sqrt(max(moments.explained, 0) / price)
        late_variance = moments.nonresponse * moments.nonrespondent_variance
        follow_up_term = np.sqrt(late_variance * full_follow_up / second)
        share = divide(first_phase_term, price * first_phase_term + follow_up_term, fill=0.0)
        best = np.maximum(remaining * share, (remaining - full_follow_up) / price)
        affordable = np.floor((remaining - full_follow_up / MOST_K) / price + 1e-9)
        largest = np.maximum(np.minimum(affordable, moments.units), second)
        first = np.clip([np.floor(best), np.ceil(best)], second, largest)
    k = np.clip(divide(full_follow_up, remaining - price * first, fill=1.0), 1, MOST_K)
    errors = moments.mse(first, second, k)
    row, column = np.unravel_index(errors.argmin(), errors.shape)
    sizes = (int(first[row, column]), int(second[column]), float(k[row, column]))
    cost = float(costs.expected(moments, *sizes))
    return Sizes(*sizes, cost, max(float(errors[row, column]), 0.0))


def for_precision(moments: RatioMoments, costs: Costs, mse: float) -> Sizes | None:
    """The error falls as the budget grows, so bisection finds the least budget that is enough."""

    def enough(budget: float) -> Sizes | None:
        found = for_budget(moments, costs, budget)
        return found if found and found.mse <= mse else None

    # This n is enough by itself, without auxiliaries and with everyone followed up.
    relative_mse = divide(mse, moments.ratio**2 * moments.variance, fill=np.inf)
    size = max(float(np.ceil(1 / (relative_mse + 1 / moments.units))), 2)
    low, high = 0.0, float(costs.expected(moments, size, size, 1)) * (1 + 1e-9)
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return enough(high)
