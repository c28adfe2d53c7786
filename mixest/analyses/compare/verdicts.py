"""The sentence that says which estimator won a comparison."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest.analyses.compare.areas import MANY_DOMAINS
from mixest.analyses.compare.designs import reference_errors
from mixest.analyses.compare.ranges import ENDS, Portions, best_in
from mixest.analyses.compare.scoring import interval_caveat
from mixest.analyses.compare.simulation import Simulation
from mixest.analyses.compare.statement import Conclusion, joined
from mixest.analyses.compare.summary import ERRORS, mean_with_error, mse_ratio
from mixest.arrays import Floats, divide
from mixest.estimands import Target
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.sampling.designs.registry import DESIGNS
from mixest.wording import listed, percent, quoted


def verdict(simulation: Simulation, design: str, size: int, *targets: Target) -> Conclusion:
    """Which estimator is best at one design and sample size."""
    parts = []
    for target in targets:
        errors = _errors(simulation, design, size, target)
        shares = _efficiencies(errors)
        ranking, best = _ranking(errors, shares)
        under = f" under {quoted(DESIGNS[design].label)}" * (len(simulation.designs) > 1)
        sentence = f"For {simulation.targets.words(target)} at n = {size:,}{under}, {ranking}"
        caveat = interval_caveat(simulation.scores(design, size, target), best)
        rows = pd.DataFrame({"estimator": shares.keys(), "efficiency": shares.values()})
        rows = rows.dropna().sort_values("efficiency", kind="stable")
        if (portions := simulation.portions) and len(portions.counts) > 1:
            rows, sureness = _over_stand_ins(portions, errors, rows, best)
            sentence = f"{sentence} {sureness}".strip()
        parts += [Conclusion(sentence, rows, next(iter(best), "")), Conclusion(caveat)]
    return joined([*parts, simulation.conditional([(design, size)])])


def _over_stand_ins(
    portions: Portions, errors: dict[str, Floats], rows: pd.DataFrame, best: list[str]
) -> tuple[pd.DataFrame, str]:
    """The `rows` with each estimator's range and wins, and how sure it is that the `best` are."""
    direct, names = errors[DIRECT.name] ** 2, list(rows["estimator"])
    if len(names) < 2:
        return rows, ""
    shares = np.array([portions.ratios(errors[name] ** 2, direct)[:, 0] for name in names])
    losses = np.where(np.isin(names, _reliable(errors))[:, None], shares, np.nan)
    leading = np.isin(names, best or [DIRECT.name])
    together = best_in(np.vstack([np.fmin.reduce(losses[leading], axis=0), losses]))[0]
    rows = rows.assign(
        efficiency_low=np.fmin.reduce(shares, axis=1),
        efficiency_high=np.fmax.reduce(shares, axis=1),
        best_in=best_in(losses),
        stand_ins=len(portions.counts),
    )
    wins = f"best in {together} of {len(portions.counts)} stand-ins"
    if len(best) > 1:
        return rows.assign(
            one_best_in=np.where(leading, together, np.nan)
        ), f"One of them is {wins}."
    if not best:
        return rows, f"The direct estimator is {wins}."
    low, high = (percent(rows[f"efficiency{end}"][leading].iloc[0]) for end in ENDS)
    return rows, f"It is {wins}{f', with {low}% to {high}%' * (best != [DIRECT.name])}."


def _reliable(errors: dict[str, Floats]) -> list[str]:
    """An estimator that fails often is judged on easier samples, and so cannot win."""
    most = max((~np.isnan(own)).sum() for own in errors.values())
    return [name for name, own in errors.items() if (~np.isnan(own)).sum() >= 0.95 * most]


def efficiencies(
    simulation: Simulation, design: str, size: int, target: Target
) -> dict[str, float]:
    """In per cent, of the chosen estimators that have one. Several domains are averaged."""
    shares = _efficiencies(_errors(simulation, design, size, target))
    chosen = simulation.chosen(simulation.outcomes[design, size])
    return {name: shares[name] for name in chosen if not np.isnan(shares[name])}


def _efficiencies(errors: dict[str, Floats]) -> dict[str, float]:
    direct = errors[DIRECT.name]
    return {name: 100 * float(mse_ratio(own, direct)[0][0]) for name, own in errors.items()}


def _errors(
    simulation: Simulation, design: str, size: int, target: Target, variances: Floats | None = None
) -> dict[str, Floats]:
    """Each estimator's error (R, 1) in each sample, in units of the direct estimator's RMSE.

    Other `variances` (K) may set the units instead.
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

    if variances is None:
        variances = mean_with_error(of(design, DIRECT.name) ** 2)[0]
    else:
        variances = (variances / simulation.scales**2)[simulation.targets.positions(target)]
    weights = divide(1.0, variances, fill=0.0)
    return {
        name: np.sqrt(averaged(of(design, name)))
        for name in simulation.outcomes[design, size].estimates
    }


def _ranking(errors: dict[str, Floats], efficiency: dict[str, float]) -> tuple[str, list[str]]:
    """The end of a sentence, and the estimators that it calls best."""
    ranked, estimated = _reliable(errors), not all(np.isnan(own).all() for own in errors.values())
    if np.isnan(efficiency[DIRECT.name]):
        reason = "has no error here" if estimated else "gave no estimate here"
        return f"the direct estimator {reason}, so there is nothing to improve on.", []
    ranked.sort(key=lambda name: (round(efficiency[name], 10), name != DIRECT.name))
    best, *others = ranked

    def tied(name: str) -> bool:
        ratio, error = mse_ratio(errors[best], errors[name])
        return not 1 - ratio[0] > ERRORS * error[0] + 1e-9

    def label(name: str) -> str:
        return declaration_of(name).label

    ties = [name for name in others if tied(name)]
    share = f"{percent(efficiency[best])}% of the direct estimator's"
    if not others:
        return "only the direct estimator has results, so there is nothing to compare.", []
    if best == DIRECT.name and not ties:
        return (
            f"the direct estimator is best: the nearest, {label(others[0])}, has "
            f"{percent(efficiency[others[0]])}% of its mean squared error."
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
    against = f", against {percent(efficiency[runner_up])}% for {label(runner_up)}"
    return (
        f"{label(best)} is best: its mean squared error is {share}"
        f"{against if runner_up != DIRECT.name else ''}."
    ), [best]


def best_design(simulation: Simulation, size: int, *targets: Target) -> Conclusion:
    """Which design and estimator have the least error."""
    conditional = simulation.conditional(key for key in simulation.outcomes if key[1] == size)
    parts = [_design_ranking(simulation, size, target) for target in targets]
    return joined([*parts, conditional])


@dataclass(frozen=True, eq=False)
class _Entrant:
    design: str
    estimator: str
    errors: Floats

    @cached_property
    def mse(self) -> tuple[float, float]:
        """With its Monte Carlo error."""
        mean, error = mean_with_error(self.errors**2)
        return float(mean[0]), float(error[0])

    def beats(self, other: "_Entrant") -> bool:
        """Under one design the samples are the same, and between designs independent."""
        if self.design == other.design:
            ratio, error = mse_ratio(self.errors, other.errors)
            return bool(1 - ratio[0] > ERRORS * error[0] + 1e-9)
        return bool(other.mse[0] - self.mse[0] > ERRORS * np.hypot(self.mse[1], other.mse[1]))

    def __str__(self) -> str:
        return f"{declaration_of(self.estimator).label} under {quoted(DESIGNS[self.design].label)}"


def _design_ranking(simulation: Simulation, size: int, target: Target) -> Conclusion:
    reference = reference_errors(simulation, size)
    entrants = [
        _Entrant(design, name, errors)
        for design in simulation.designs
        for name, errors in _errors(simulation, design, size, target, reference).items()
        if name in (simulation.request.estimators or ()) and np.isnan(errors).mean() <= 0.05
    ]
    start = f"For {simulation.targets.words(target)} at n = {size:,},"
    if len({each.design for each in entrants}) < 2 or not any(each.mse[0] for each in entrants):
        return Conclusion(f"{start} the designs cannot be told apart.")
    best, second, *others = sorted(entrants, key=lambda each: each.mse[0])
    tied = [each for each in (second, *others) if not best.beats(each)]
    least = {
        each: 100 * best.mse[0] / each.mse[0] if each.mse[0] else 100.0
        for each in (best, second, *others)
    }

    def share(other: _Entrant) -> str:
        return f"{percent(least[other])}% of that of"

    if second in tied:
        sentences = [f"{start} {best} and {second} are best, within Monte Carlo error."]
        sentences += [f"That also covers {listed([*map(str, tied[1:])], 2)}."] * (len(tied) > 1)
    else:
        sentences = [f"{start} {best} is best: its mean squared error is {share(second)}"]
        sentences.append(f"the next, {second}.")
    if all(each.design == best.design for each in (second, *tied)):
        rival = next(each for each in others if each.design != best.design)
        sentences.append(f"The least error is {share(rival)} the best in another design, {rival}.")
    caveats = [
        interval_caveat(simulation.scores(each.design, size, target), [each.estimator], str(each))
        for each in (best, *[second] * (second in tied))
    ]
    both = "But the intervals of both score worse than those of another estimator."
    sentences.append(both if len(caveats) > 1 and all(caveats) else "".join(caveats))
    rows = [(each.design, each.estimator, value) for each, value in least.items()]
    table = pd.DataFrame(rows, columns=["design", "estimator", "least_mse"])
    if (portions := simulation.portions) and (count := len(portions.counts)) > 1:
        wins = best_in(np.array([portions.means(each.errors**2)[:, 0] for each in least]))
        table = table.assign(best_in=wins, stand_ins=count)
        sentences.insert(-1, f"{best} is best in {wins[0]} of {count} stand-ins.")
    return Conclusion(" ".join(filter(None, sentences)), table, best.estimator)
