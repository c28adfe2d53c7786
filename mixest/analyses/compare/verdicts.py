"""The sentence that says which estimator won a comparison."""

import numpy as np

from mixest.analyses.compare.areas import MANY_DOMAINS
from mixest.analyses.compare.scoring import interval_caveat
from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.summary import ERRORS, mean_with_error, mse_ratio
from mixest.arrays import Floats, divide
from mixest.estimands import Target
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.sampling.designs.registry import DESIGNS
from mixest.wording import listed, number, percent


def verdict(simulation: Simulation, design: str, size: int, *targets: Target) -> str:
    """Which estimator is best at one design and sample size."""
    sentences = []
    for target in targets:
        ranking, best = _ranking(_errors(simulation, design, size, target))
        sentences.append(f"For {simulation.targets.words(target)} at n = {size:,}, {ranking}")
        scores = simulation.scores(design, size, target)
        sentences.append(interval_caveat(scores, best))
    return " ".join(filter(None, [*sentences, simulation.conditional([(design, size)])]))


def _errors(
    simulation: Simulation, design: str, size: int, target: Target, unit_design: str | None = None
) -> dict[str, Floats]:
    """Each estimator's error (R, 1) in each sample, in units of the direct estimator's RMSE.

    For several figures it is the root of their mean square, so that their efficiencies average.
    """

    def of(design: str, name: str) -> Floats:
        values = simulation.outcomes[design, size].estimates[name].values
        return (simulation.errors(values) / simulation.scales)[
            :, simulation.targets.positions(target)
        ]

    def averaged(errors: Floats) -> Floats:
        """Of many domains a sample misses some, so only those with a direct estimate count."""
        if simulation.population.domain_count <= MANY_DOMAINS:
            return np.mean(errors**2 * weights, axis=1, keepdims=True)
        return mean_with_error((errors**2 * weights + 0 * of(design, DIRECT.name)).T)[0][:, None]

    variances = mean_with_error(of(unit_design or design, DIRECT.name) ** 2)[0]
    weights = divide(1.0, variances, fill=0.0)
    return {
        name: np.sqrt(averaged(of(design, name)))
        for name in simulation.outcomes[design, size].estimates
    }


def _ranking(errors: dict[str, Floats]) -> tuple[str, list[str]]:
    """The end of a sentence, and the estimators that it calls best."""
    efficiency = {name: mse_ratio(own, errors[DIRECT.name])[0][0] for name, own in errors.items()}
    # An estimator that fails often is judged on easier samples than the others, so it cannot win.
    most = max((~np.isnan(own)).sum() for own in errors.values())
    ranked = [name for name, own in errors.items() if (~np.isnan(own)).sum() >= 0.95 * most]
    if np.isnan(efficiency[DIRECT.name]):
        reason = "has no error here" if most else "gave no estimate here"
        return f"the direct estimator {reason}, so there is nothing to improve on.", []
    ranked.sort(key=lambda name: (round(efficiency[name], 12), name != DIRECT.name))
    best, *others = ranked

    def tied(name: str) -> bool:
        ratio, error = mse_ratio(errors[best], errors[name])
        return not 1 - ratio[0] > ERRORS * error[0] + 1e-9

    def label(name: str) -> str:
        return declaration_of(name).label

    ties = [name for name in others if tied(name)]
    share = f"{number(100 * efficiency[best], 3)}% of the direct estimator's"
    if not others:
        return "only the direct estimator has results, so there is nothing to compare.", []
    if best == DIRECT.name and not ties:
        return (
            f"the direct estimator is best: the nearest, {label(others[0])}, has "
            f"{percent(100 * efficiency[others[0]])}% of its mean squared error."
        ), [best]
    if DIRECT.name in (best, *ties):
        rivals = listed([label(name) for name in (best, *ties) if name != DIRECT.name], 8)
        return (
            f"nothing beats the direct estimator by more than Monte Carlo error, not even {rivals}."
        ), []
    if ties:
        return (
            f"{listed([label(name) for name in (best, *ties)], 8)} are best, within Monte Carlo "
            f"error of each other, with a mean squared error of about {share}."
        ), [best, *ties]
    runner_up = others[0]
    against = f", against {number(100 * efficiency[runner_up], 3)}% for {label(runner_up)}"
    return (
        f"{label(best)} is best: its mean squared error is {share}"
        f"{against if runner_up != DIRECT.name else ''}."
    ), [best]


def best_design(simulation: Simulation, size: int, target: Target) -> str:
    """Which design and estimator have the least error. Designs have independent samples."""
    conditional = simulation.conditional(key for key in simulation.outcomes if key[1] == size)
    return f"{_design_ranking(simulation, size, target).strip()} {conditional}".strip()


def _design_ranking(simulation: Simulation, size: int, target: Target) -> str:
    designs = list(dict.fromkeys(design for design, _ in simulation.outcomes))
    leaders = []
    for design in designs:
        found = [
            (float(mse[0]), float(error[0]), name)
            for name, errors in _errors(simulation, design, size, target, designs[0]).items()
            if np.isnan(errors).mean() <= 0.05
            for mse, error in [mean_with_error(errors**2)]
        ]
        if found:
            least, its_error, name = min(found)
            words = f"{declaration_of(name).label} under “{DESIGNS[design].label}”"
            leaders.append((least, its_error, words, design, name))
    start = f"For {simulation.targets.words(target)} at n = {size:,},"
    if len(leaders) < 2 or not max(leaders)[0] > 0:
        return f"{start} the designs cannot be told apart."
    best, second = sorted(leaders)[:2]

    def caveat(words: str, design: str, name: str) -> str:
        """Against the others under the same design, as the chart of the score shows them."""
        return interval_caveat(simulation.scores(design, size, target), [name], words)

    if second[0] - best[0] <= ERRORS * np.hypot(best[1], second[1]):
        caveats = [caveat(*leader[2:]) for leader in (best, second)]
        both = "But the intervals of both score worse than those of another estimator."
        worse = both if all(caveats) else "".join(caveats)
        return f"{start} {best[2]} and {second[2]} are best, within Monte Carlo error. {worse}"
    return (
        f"{start} {best[2]} is best: its mean squared error is "
        f"{percent(100 * best[0] / second[0])}% of that of the next, {second[2]}. "
        f"{caveat(*best[2:])}"
    )
