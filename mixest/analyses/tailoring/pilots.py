"""The pilots that a tailored design rests on: the earlier sample, or ones that mixest draws."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mixest.analyses.tailoring.measure import tailored_sizes
from mixest.arrays import Floats
from mixest.data.population import Population
from mixest.data.stand_ins import PilotSample
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import Design
from mixest.wording import Routine, counted

PILOTS = 10
_USUAL_SIZE = 120
_LEAST_SIZE = 10
# As the stand-ins do, the pilots depend on the data alone.
_SEED = 1
_SIZES: WeakKeyDictionary[Population, dict[int, Floats]] = WeakKeyDictionary()


def variants_of(inputs: DesignInputs, design: Design) -> list[DesignInputs]:
    """What a design is applied to: one for each of its schemes."""
    population = inputs.population
    if not design.needs_pilot:
        sources = population.versions if design.depends_on_y else ()
        return [replace(inputs, population=each) for each in sources] or [inputs]
    sources = population.versions if population.stand_ins else (population,) * PILOTS
    return [
        replace(inputs, population=each, tailored=sizes_of(each, number))
        for number, each in enumerate(sources[:1] if population.pilot else sources)
    ]


def sizes_of(population: Population, number: int = 0) -> Floats:
    """By its earlier sample, or else by one of its own simple random pilots."""
    known = _SIZES.setdefault(population, {})
    if number not in known:
        pilot = population.pilot or _own_pilot(population, number)
        known[number] = tailored_sizes(pilot, population)
    return known[number]


def pilot_size(population: Population) -> int:
    return min(max(min(_USUAL_SIZE, population.size // 2), _LEAST_SIZE), population.size)


def _own_pilot(population: Population, number: int) -> PilotSample:
    generator, x = np.random.default_rng([_SEED, number]), population.x
    units = generator.choice(population.size, pilot_size(population), replace=False)
    answers = population.y[units], population.codes[units]
    return PilotSample(x[:, units], *answers, np.ones(len(units)), x, population.numeric_count)


def pilots_note(population: Population) -> str:
    if population.pilot:
        return (
            "The tailored design is judged on stand-ins of the very sample that made it, which "
            "flatters it: the domains' mean squared errors are usually 5 to 7% larger."
        )
    count = counted(len(population.versions) if population.stand_ins else PILOTS, "such pilot")
    return Routine(
        "The tailored design sees y only in a simple random pilot of "
        f"{counted(pilot_size(population), 'unit')}, which the sample size does not count. Its "
        f"figures are averages over {count}."
    )
