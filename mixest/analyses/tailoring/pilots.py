"""The pilots that a tailored design rests on: the earlier sample, or ones that mixest draws."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mixest.analyses.stand_ins.building import Foundation
from mixest.analyses.stand_ins.predictors import predictors_of
from mixest.analyses.tailoring.measure import Pilot, tailored_sizes
from mixest.arrays import Floats
from mixest.data.population import Population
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
    """What a design is applied to: one for each of its schemes.

    Judged on stand-ins of the very sample that made it, a tailored design would look better than it
    is. So each stand-in is treated as the real population, and gives a pilot of its own.
    """
    population = inputs.population
    if not design.needs_pilot:
        return [
            replace(inputs, population=each) for each in population.versions * design.depends_on_y
        ] or [inputs]
    sources = population.versions if population.stand_ins else (population,) * PILOTS
    return [
        replace(inputs, population=each, tailored=sizes_by_own_pilot(each, number))
        for number, each in enumerate(sources)
    ]


def pilot_size(population: Population) -> int:
    earlier = population.stand_ins.answers if population.stand_ins else 0
    wanted = earlier or max(min(_USUAL_SIZE, population.size // 2), _LEAST_SIZE)
    return min(wanted, population.size)


def sizes_by_own_pilot(population: Population, number: int = 0) -> Floats:
    """From one of the population's simple random pilots."""
    known = _SIZES.setdefault(population, {})
    if number not in known:
        generator = np.random.default_rng([_SEED, number])
        units = generator.choice(population.size, pilot_size(population), replace=False)
        x, codes = population.x, population.codes
        pilot = Pilot(x[:, units], population.y[units], codes[units], np.ones(len(units)))
        listed = codes if population.domain_known else None
        known[number] = tailored_sizes(x, population.numeric_count, listed, pilot)
    return known[number]


def sizes_by_earlier_sample(foundation: Foundation) -> Floats:
    frame, earlier, domains = foundation.frame, foundation.earlier, foundation.domains
    assert earlier and domains
    x = predictors_of(frame, earlier, foundation.blank, (), ())
    pilot = Pilot(x.values[:, len(frame) :], earlier.y, domains.codes, earlier.weights)
    listed = domains.own if foundation.blank.domain_known else None
    return tailored_sizes(x.values[:, : len(frame)], x.numeric_count, listed, pilot)


def pilots_note(population: Population) -> str:
    size = counted(pilot_size(population), "unit")
    if population.stand_ins:
        return Routine(
            f"In each stand-in, the tailored design is made from a new pilot of {size}, so that "
            "it is not judged on the answers that made it."
        )
    return Routine(
        f"The tailored design sees y only in a simple random pilot of {size}, which the sample "
        f"size does not count. Its figures are averages over {PILOTS} such pilots."
    )
