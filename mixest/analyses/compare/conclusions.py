"""The one source of what a page, a report or a workbook concludes from a comparison."""

from dataclasses import replace

import pandas as pd

from mixest.analyses.compare.change import ComparedCase, change_sentence
from mixest.analyses.compare.designs import same_target
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.statement import Conclusion, joined
from mixest.analyses.compare.verdicts import best_design, efficiencies, verdict
from mixest.estimands import Target
from mixest.estimators.registry import declaration_of
from mixest.wording import percent

_PINNED = "This scenario is pinned. Change any setting to see the two together."


def conclusion(
    result: Comparison,
    *targets: Target,
    size: int | None = None,
    design: str | None = None,
    pinned: ComparedCase | None = None,
    data: object = None,
) -> Conclusion:
    """By default for the means at the largest size, and across all the result's designs.

    Beside a `pinned` case it says how each design differs from that. `data` then tells whether the
    population is the same.
    """
    simulation = result.details
    targets = targets or (*[Target("domain_mean")] * simulation.population.divided, Target("mean"))
    size = size or max(size for _, size in simulation.outcomes)
    designs = [design] if design else simulation.designs
    if pinned:
        now = ComparedCase(result, designs[0], size, data)
        changes = [
            change_sentence(pinned, replace(now, design=each), target)
            for target in targets
            # That the pinned case lacks a target is said once, and not for each design.
            for each in designs[: None if same_target(target, simulation, pinned.case[0]) else 1]
        ]
        return found if (found := joined(changes)).sentence else Conclusion(_PINNED)
    if len(designs) > 1:
        return best_design(simulation, size, *targets)
    return verdict(simulation, designs[0], size, *targets)


def price_of_ignorance(
    known: Comparison, unknown: Comparison, design: str, size: int, target: Target
) -> Conclusion:
    """For the same samples, with the domain known in the frame and without."""
    with_it, without = (
        efficiencies(each.details, design, size, target) for each in (known, unknown)
    )
    start = f"For {known.details.targets.words(target)} at n = {size:,},"
    if not (names := [name for name in without if name in with_it]):
        return Conclusion(f"{start} there is no error to compare if the frame knows the domain.")
    name = names[-1]
    shares = {"Known": with_it[name], "Unknown": without[name]}
    rows = {"membership": shares.keys(), "estimator": name, "efficiency": shares.values()}
    return Conclusion(
        f"{start} {declaration_of(name).label} has {percent(with_it[name])}% of the direct "
        "estimator's mean squared error if the frame knows the domain, and "
        f"{percent(without[name])}% if only the sample does.",
        pd.DataFrame(rows),
        name,
    )
