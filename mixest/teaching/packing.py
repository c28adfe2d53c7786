"""Simulated samples in the form that the player draws: each place as a part of its axis."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mixest import wording
from mixest.analyses.compare import Simulation, build_experiment
from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Population
from mixest.estimands import Target, Targets
from mixest.estimators.registry import declaration_of
from mixest.output.charts import style

Content: TypeAlias = dict[str, Any]
_TYPES = {"Uint8Array": "u1", "Uint16Array": "<u2", "Uint32Array": "<u4", "Float32Array": "<f4"}
_MOST_LABELS = 8


def packed(values: np.ndarray, kind: str) -> dict[str, str]:
    return {"type": kind, "data": base64.b64encode(values.astype(_TYPES[kind]).tobytes()).decode()}


def unpacked(array: Mapping[str, str]) -> np.ndarray:
    return np.frombuffer(base64.b64decode(array["data"]), _TYPES[array["type"]])


def is_proportion(target: Target, targets: Targets) -> bool:
    """Its axis is then in per cent."""
    return target.name.endswith("share") or (target.name.endswith("mean") and targets.proportion)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    title: str
    logarithmic: bool = False
    per_cent: bool = False

    @classmethod
    def spanning(cls, values: Floats, title: str, logarithmic: bool = False) -> "Axis":
        logarithmic = logarithmic and style.sits_in_a_corner(values)
        low, high = (style.log_range if logarithmic else style.padded)(values, 0.04)
        return cls(low, high, title, logarithmic)

    def parts(self, values: Floats | float) -> Floats:
        if self.logarithmic:
            return np.log(np.maximum(values, self.low) / self.low) / np.log(self.high / self.low)
        return (np.asarray(values) - self.low) / (self.high - self.low)

    def content(self) -> Content:
        factor, unit = (100, "%") if self.per_cent else (1, "")
        least = factor * (self.high - self.low) / 7
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
        digits = max(-math.floor(math.log10(step) + 1e-9), 0)
        first, last = math.ceil(factor * self.low / step), math.floor(factor * self.high / step)
        ticks = {
            step * at / factor: f"{step * at:,.{digits}f}{unit}" for at in range(first, last + 1)
        }
        if self.logarithmic:
            powers = range(math.ceil(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            ticks = {10.0**power: wording.number(10.0**power, 1) for power in powers}
        return {
            "low": self.low,
            "high": self.high,
            "title": wording.one_line(self.title, 80),
            "ticks": [
                [round(float(self.parts(value)), 4), label] for value, label in ticks.items()
            ],
            "digits": min(max(2 - math.floor(math.log10(least)) - 1, 0), 15),
            "unit": unit,
        }


@dataclass(frozen=True, eq=False)
class DrawnUnits:
    """The `units` of all samples end to end, where each sample `ends`, and who `answered`."""

    units: Integers
    ends: Integers
    answered: Flags | None

    @classmethod
    def of(cls, simulation: Simulation, count: int) -> "DrawnUnits":
        """Those of the first `count` samples of a simulation of one design and size."""
        experiment = build_experiment(simulation.inputs, simulation.request)
        samples = [
            experiment.batch(task)[0].sample for task in experiment.tasks() if task.first < count
        ]
        ends = np.concatenate([(each.multipliers > 0).sum(axis=1) for each in samples]).cumsum()
        units, answered = (
            np.concatenate([getattr(each, name)[each.multipliers > 0] for each in samples])
            for name in ("units", "responded")
        )
        kept = slice(ends[count - 1])
        return cls(units[kept], ends[:count], None if answered.all() else answered[kept])

    def content(self, order: Integers) -> Content:
        """`order` lists the units that the population's content has."""
        places = np.zeros(order.max() + 1, dtype=int)
        places[order] = np.arange(len(order))
        arrays = {
            "units": packed(
                places[self.units], "Uint16Array" if len(order) <= 2**16 else "Uint32Array"
            ),
            "ends": packed(self.ends, "Uint32Array"),
        }
        if self.answered is not None:
            arrays["answered"] = packed(self.answered, "Uint8Array")
        return {"packed": arrays}


def population_content(
    population: Population, drawn: Sequence[DrawnUnits], across: Axis, up: Axis
) -> tuple[Content, Integers]:
    """The units in the background and then the others that were ever drawn; and their order."""
    background = style.thinned(population.size)
    others = np.setdiff1d(np.concatenate([each.units for each in drawn]), background)
    order, few = np.append(background, others), population.domain_count <= _MOST_LABELS
    arrays = {
        name: packed(np.rint(65535 * axis.parts(values[order]).clip(0, 1)), "Uint16Array")
        for name, axis, values in (("x", across, population.x[0]), ("y", up, population.y))
    }
    labels = population.labels * (few and population.divided)
    return {
        "packed": arrays | {"codes": packed(population.codes[order] * few, "Uint8Array")},
        "drawn": len(background),
        "across": across.content(),
        "up": up.content(),
        "labels": [
            wording.one_line(each if isinstance(each, str) else f"Domain {each}", 40)
            for each in labels
        ],
        "colours": [*map(style.domain_colour, range(max(len(labels), 1)))],
    }, order


def estimates_content(
    simulation: Simulation, target: Target, axis: Axis, count: int
) -> dict[str, Content]:
    """By estimator. A verdict is 1 if the interval covers, 2 if not, and 0 if there is none."""
    ((design, size),), truth, found = simulation.outcomes, simulation.truth(target), {}
    for name, own in simulation.distributions(design, size, target).items():
        places = {"places": own.values, "lows": truth + own.below, "highs": truth + own.above}
        arrays = {
            key: packed(axis.parts(values[:count]).clip(-1e30, 1e30), "Float32Array")
            for key, values in places.items()
        }
        verdicts = np.where(np.isnan(own.below), 0, 1 + own.missed)[:count]
        found[name] = {
            "label": wording.one_line(declaration_of(name).label, 40),
            "colour": declaration_of(name).colour,
            "packed": arrays | {"verdicts": packed(verdicts, "Uint8Array")},
        }
    return found
