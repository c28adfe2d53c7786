"""Table 1 of Khare and Sinha (2014). It takes no simulation."""

import numpy as np
import pandas as pd

from mixest.companions.two_phase.moments import VILLAGES, RatioMoments, moments_from_summary
from mixest.companions.two_phase.optimum import Costs
from mixest.progress import Progress

NOTES = (
    "Mean squared errors are times 100,000. The article's figures for the nonrespondents are read "
    "as standard deviations, and the stray R in its equation 4.7 is left out.",
    "Sizes are the article's optimum in real numbers, which it rounds. A plan in mixest searches "
    "whole numbers, with n′ at most N and k at least 1, so its sizes may differ.",
    "The correlations are printed to three digits, which accounts for small differences.",
)
COSTS = (0.15, 5.0, 25.0, 65.0)
BUDGET = 280.0
_MSE = 1250e-5
# For 0 to 3 auxiliaries.
_PUBLISHED = {
    "MSE at n′ = 80, n = 20, k = 4": (None, 1101, 1022, 902),
    "MSE at n′ = 80, n = 20, k = 3": (None, 927, 848, 728),
    "MSE at n′ = 80, n = 20, k = 2": (None, 752, 673, 553),
    "Relative efficiency at k = 4": (100, 104.72, 112.82, 127.83),
    "Relative efficiency at k = 3": (100, 105.61, 115.45, 134.48),
    "Relative efficiency at k = 2": (100, 106.92, 119.47, 145.39),
    "Best k": (1.5199, 1.4280, 1.2782, 1.0072),
    "n′ for the budget": (None, 36, 60, 95),
    "n for the budget": (8, 8, 7, 7),
    "MSE for the budget": (1977, 1881, 1650, 1240),
    "Relative efficiency for the budget": (100, 105.10, 119.82, 159.44),
    "n′ for the precision": (None, 52, 78, 94),
    "n for the precision": (12, 11, 10, 7),
    "Cost for the precision": (426.19, 406.79, 360.47, 278.02),
}


def compute(_replications: int, _seed: int, _progress: Progress | None) -> pd.DataFrame:
    moments = moments_from_summary(VILLAGES)
    baseline = _column(moments.with_auxiliaries(0), None)
    columns = [_column(moments.with_auxiliaries(count), baseline) for count in range(4)]
    rows = [
        (figure, count, float(value), columns[count][row])
        for row, (figure, published) in enumerate(_PUBLISHED.items())
        for count, value in enumerate(published)
        if value is not None
    ]
    return pd.DataFrame(rows, columns=["figure", "auxiliaries", "published", "computed"])


def _column(moments: RatioMoments, baseline: list[float] | None) -> list[float]:
    """The figures in the order of `_PUBLISHED`, by equations 4.5 to 4.9 and 5.3 to 5.7."""
    costs, scale = Costs(*COSTS), moments.ratio**2
    fixed = [1e5 * moments.mse(80, 20, k) for k in (4, 3, 2)]
    # The relative MSE is first_term / n′ + (second_term + k · k_term) / n, less a constant.
    first_term, k_term = moments.explained, moments.nonresponse * moments.nonrespondent_variance
    second_term = moments.variance - first_term - k_term
    asking_cost = costs.expected(moments, 0, 1, np.inf)
    k = np.sqrt(costs.follow_up * moments.nonresponse * second_term / k_term / asking_cost)
    prices = np.array([costs.auxiliary, costs.expected(moments, 0, 1, k)])
    allocation = np.sqrt(np.array([first_term, second_term + k * k_term]) / prices)
    unit_cost, finite = allocation @ prices, scale * moments.variance / moments.units
    least = 1e5 * (scale * unit_cost**2 / BUDGET - finite)
    cost = scale * unit_cost**2 / (_MSE + finite)
    mses = [*fixed, least]
    gains = 100 * np.array([*baseline[:3], baseline[9]] if baseline else mses) / mses
    budgeted, precise = (allocation * total / unit_cost for total in (BUDGET, cost))
    return [*fixed, *gains[:3], k, *budgeted, least, gains[3], *precise, cost]
