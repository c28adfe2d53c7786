"""The sentence that says which estimator won a comparison."""

import numpy as np

from mixest.estimators import DIRECT, ESTIMATORS
from mixest.simulation.result import Comparison
from mixest.simulation.summary import mse_ratio
from mixest.wording import listed, percent

# A paired difference within this many of its standard errors may be chance.
_ERRORS = 2


def verdict(comparison: Comparison, design: str, size: int, target: int) -> str:
    """Judge one target, given by its position, at one design and sample size."""
    estimates = comparison._outcomes[design, size].estimates
    errors = {
        name: (comparison._errors(found.values) / comparison._units)[:, [target]]
        for name, found in estimates.items()
    }
    efficiency = {name: mse_ratio(own, errors[DIRECT.name])[0][0] for name, own in errors.items()}
    # An estimator that fails often is judged on easier samples than the others, so it cannot win.
    most = max((~np.isnan(own)).sum() for own in errors.values())
    ranked = [name for name, own in errors.items() if (~np.isnan(own)).sum() >= 0.95 * most]
    if np.isnan(efficiency[DIRECT.name]):
        reason = "has no error here" if most else "gave no estimate here"
        return f"The direct estimator {reason}, so there is nothing to improve on."
    ranked.sort(key=lambda name: (round(efficiency[name], 12), name != DIRECT.name))
    best, *others = ranked

    def tied(name: str) -> bool:
        ratio, error = mse_ratio(errors[best], errors[name])
        return not 1 - ratio[0] > _ERRORS * error[0] + 1e-9

    def label(name: str) -> str:
        return ESTIMATORS[name].label

    ties = [name for name in others if tied(name)]
    share = f"{percent(100 * efficiency[best])}% of the direct estimator's"
    if not others:
        return "Only the direct estimator has results, so there is nothing to compare."
    if best == DIRECT.name and not ties:
        return (
            f"The direct estimator is best: the nearest, {label(others[0])}, has "
            f"{percent(100 * efficiency[others[0]])}% of its mean squared error."
        )
    if DIRECT.name in (best, *ties):
        rivals = listed([label(name) for name in (best, *ties) if name != DIRECT.name], 8)
        return f"Nothing beats the direct estimator: {rivals} come within Monte Carlo error of it."
    if ties:
        return (
            f"{listed([label(name) for name in (best, *ties)], 8)} are best, within Monte Carlo "
            f"error of each other, with a mean squared error of about {share}."
        )
    runner_up = others[0]
    against = f", against {percent(100 * efficiency[runner_up])}% for {label(runner_up)}"
    return (
        f"{label(best)} is best: its mean squared error is {share}"
        f"{against if runner_up != DIRECT.name else ''}."
    )
