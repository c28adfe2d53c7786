"""The one source of what a page, a report or a workbook concludes from a comparison."""

from dataclasses import replace

from mixest.analyses.compare.change import ComparedCase, change_sentence
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.verdicts import best_design, verdict
from mixest.estimands import Target

_PINNED = "This scenario is pinned. Change any setting to see the two together."


def conclusion(
    result: Comparison,
    *targets: Target,
    size: int | None = None,
    design: str | None = None,
    pinned: ComparedCase | None = None,
    data: object = None,
) -> str:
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
            for each in designs
        ]
        return " ".join(filter(None, changes)) or _PINNED
    if len(designs) > 1:
        return best_design(simulation, size, *targets)
    return verdict(simulation, designs[0], size, *targets)
