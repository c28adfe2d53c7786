"""The sampling lab: one population and design, at one sample size or several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mixest.analyses.compare import Simulation
from mixest.analyses.compare.designs import simple_random_errors
from mixest.analyses.draw.description import design_words
from mixest.data.population import Population
from mixest.estimands import Target, estimand_of
from mixest.output.charts import thinning_note
from mixest.sampling.designs.registry import DESIGNS
from mixest.teaching.packing import (
    Axis,
    Content,
    estimates_content,
    is_proportion,
    population_content,
    units_content,
)
from mixest.teaching.samples import ShownSamples
from mixest.wording import quoted, titled

KEY = (
    "The dashed line is the truth. All the intervals are stacked in order, and red ones miss it. "
    "The outermost bars also hold what lies beyond the axis."
)
# Encoded, this many bytes leave a saved lab under 6 MB.
_MOST_BYTES = 3_600_000
_REACH, _RULER_SAMPLES = 3.5, 500


def samples_that_fit(population: Population, sizes: Sequence[int], estimators: int) -> int:
    """A large population's units are sent only where they are drawn."""
    of_a_unit, of_all = (2, 5 * population.size) if population.size <= 2**16 else (9, 0)
    each = sum(of_a_unit * size + 14 * estimators + 4 for size in sizes)
    return max((_MOST_BYTES - of_all) // each, 2)


@dataclass(frozen=True, eq=False)
class Look:
    """How a lab is drawn.

    The axis of the estimates suits simple random samples of the size `ruler`, so that it stays the
    same under any design and size.
    """

    ruler: int
    titles: Mapping[str, str]
    domain_titles: Mapping[str, str]
    logarithmic: bool = False


def lab_of(simulations: Sequence[Simulation], target: Target, count: int, look: Look) -> Content:
    """From `count` samples of each simulation. The lab opens on the first of those."""
    first, population, titles = simulations[0], simulations[0].population, look.titles
    ordered = sorted(simulations, key=lambda each: each.request.n[0])
    x_name, y_title = population.x_names[0], titles.get(population.y_name, population.y_name)
    axis = _estimates_axis(first, target, look.ruler, y_title)
    across = Axis.spanning(population.x[0], titles.get(x_name, x_name), look.logarithmic)
    up = Axis.spanning(population.y, y_title, look.logarithmic)
    samples = [ShownSamples(each, count) for each in ordered]
    drawn = [each.drawn for each in samples]
    shown, order = population_content(population, drawn, across, up, look.domain_titles)
    runs = [
        {
            "size": size,
            "label": f"{quoted(DESIGNS[design].label)} with n = {size:,}",
            "about": titled(_about(own), titles),
            "estimators": estimates_content(own, target, axis),
            **units_content(own.drawn, order),
        }
        for own in samples
        for design, size in own.simulation.outcomes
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


def _estimates_axis(simulation: Simulation, target: Target, ruler: int, y_title: str) -> Axis:
    truth, targets = simulation.truth(target), simulation.targets
    # Nothing of the lab's own request may reach these samples, or the axis would move with it.
    fixed = {"rng": 1, "redraw": False, "jackknife": False, "stable_samples": True}
    errors = simple_random_errors(simulation, ruler, replications=_RULER_SAMPLES, **fixed)
    error = np.sqrt(errors[targets.positions(target)[0]])
    reach = float(_REACH * error if error > 1e-9 * abs(truth) else abs(truth) / 10 or 1.0)
    title = f"Estimate of {targets.words(target)}" + f": {y_title}" * estimand_of(target.name).of_y
    return Axis(truth - reach, truth + reach, title, per_cent=is_proportion(target, targets))


def _about(samples: ShownSamples) -> str:
    """The design in full, for a file that has no sidebar to tell it."""
    simulation, (scenario,) = samples.simulation, samples.experiment.scenarios
    words = design_words(simulation.inputs, scenario.survey.scheme, "a pilot")
    return (
        f"Each draw takes {scenario.size:,} of {simulation.population.size:,} units"
        + " on average" * bool(np.ptp(np.diff(samples.drawn.ends, prepend=0)))
        + f": {words}. Every sample is kept, and the seed is {simulation.request.rng}."
    )
