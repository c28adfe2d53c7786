"""The sampling lab: one population and design, at one sample size or several."""

from collections.abc import Mapping, Sequence

import numpy as np

from mixest.analyses.compare import Simulation
from mixest.analyses.compare.designs import simple_random_errors
from mixest.data.population import Population
from mixest.estimands import Target, estimand_of
from mixest.output.charts import thinning_note
from mixest.sampling.designs.registry import DESIGNS
from mixest.teaching.packing import (
    Axis,
    Content,
    DrawnUnits,
    estimates_content,
    is_proportion,
    population_content,
)
from mixest.wording import quoted

KEY = (
    "The dashed line is the truth. An interval is red if it misses it. The outermost bars also "
    "hold what lies beyond the axis."
)
# Encoded, this many bytes leave a saved lab under 6 MB.
_MOST_BYTES = 3_600_000
_REACH, _RULER_SAMPLES = 3.5, 500


def samples_that_fit(population: Population, sizes: Sequence[int], estimators: int) -> int:
    """A large population's units are sent only where they are drawn."""
    of_a_unit, of_all = (2, 5 * population.size) if population.size <= 2**16 else (9, 0)
    each = sum(of_a_unit * size + 13 * estimators + 4 for size in sizes)
    return max((_MOST_BYTES - of_all) // each, 2)


def lab_of(
    simulations: Sequence[Simulation],
    target: Target,
    count: int,
    ruler: int,
    titles: Mapping[str, str],
    logarithmic: bool = False,
) -> Content:
    """From the first `count` samples of each simulation. The lab opens on the first of those.

    The axis of the estimates suits simple random samples of the size `ruler`, so that it stays the
    same under any design and size.
    """
    first, population = simulations[0], simulations[0].population
    ordered = sorted(simulations, key=lambda each: each.request.n[0])
    truth, y_title = first.truth(target), titles.get(population.y_name, population.y_name)
    errors = simple_random_errors(first, ruler, replications=_RULER_SAMPLES, rng=1)
    error = np.sqrt(errors[first.targets.positions(target)[0]])
    reach = float(_REACH * error if error > 1e-9 * abs(truth) else abs(truth) / 10 or 1.0)
    per_cent = is_proportion(target, first.targets)
    title = (
        f"Estimate of {first.targets.words(target)}"
        + f": {y_title}" * estimand_of(target.name).of_y
    )
    axis = Axis(truth - reach, truth + reach, title, per_cent=per_cent)
    x_name, drawn = population.x_names[0], [DrawnUnits.of(each, count) for each in ordered]
    across = Axis.spanning(population.x[0], titles.get(x_name, x_name), logarithmic)
    up = Axis.spanning(population.y, y_title, logarithmic)
    shown, order = population_content(population, drawn, across, up)
    runs = [
        {
            "size": size,
            "label": f"{quoted(DESIGNS[design].label)} with n = {size:,}",
            "estimators": estimates_content(simulation, target, axis, count),
            **units.content(order),
        }
        for simulation, units in zip(ordered, drawn, strict=True)
        for design, size in simulation.outcomes
    ]
    return {
        "subject": repr(axis),
        "population": shown,
        "axis": axis.content(),
        "truth": 0.5,
        "runs": runs,
        "chosen": ordered.index(first),
        "samples": count,
        "start": 1,
        "shown": list(runs[0]["estimators"])[:1],
        "note": f"{thinning_note(population.size)}Intervals are {first.confidence:.0%}. "
        + population.worded(KEY),
    }
