"""Simulated samples in the form that the player draws: each place as a part of its axis."""

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mixest import wording
from mixest.arrays import Floats, Integers
from mixest.data.population import Population
from mixest.estimands import Target, Targets
from mixest.estimators.registry import declaration_of
from mixest.output.charts import style
from mixest.teaching.samples import DrawnUnits, ShownSamples

Content: TypeAlias = dict[str, Any]
_TYPES = {"Uint8Array": "u1", "Uint16Array": "<u2", "Uint32Array": "<u4", "Float32Array": "<f4"}
MOST_LABELS = 8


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


def units_content(drawn: DrawnUnits, order: Integers) -> Content:
    """`order` lists the units that the population's content has."""
    places = np.zeros(order.max() + 1, dtype=int)
    places[order] = np.arange(len(order))
    kind = "Uint16Array" if len(order) <= 2**16 else "Uint32Array"
    arrays = {"units": packed(places[drawn.units], kind), "ends": packed(drawn.ends, "Uint32Array")}
    if not drawn.answered.all():
        arrays["answered"] = packed(drawn.answered, "Uint8Array")
    return {"packed": arrays}


def places_of(axis: Axis, values: Floats) -> dict[str, str]:
    return packed(np.rint(65535 * axis.parts(values).clip(0, 1)), "Uint16Array")


def domain_key(population: Population, titles: Mapping[str, str]) -> Content:
    """Too many domains to tell apart get one colour, and no key."""
    labels = population.labels * (population.domain_count <= MOST_LABELS and population.divided)
    plain = {str(each): each if isinstance(each, str) else f"Domain {each}" for each in labels}
    return {
        "labels": [wording.one_line(titles.get(key, own), 40) for key, own in plain.items()],
        "colours": [*map(style.domain_colour, range(max(len(labels), 1)))],
    }


def population_content(
    population: Population,
    drawn: Sequence[DrawnUnits],
    across: Axis,
    up: Axis,
    domain_titles: Mapping[str, str],
) -> tuple[Content, Integers]:
    """The units in the background and then the others that were ever drawn; and their order."""
    background = style.thinned(population.size)
    others = np.setdiff1d(np.concatenate([each.units for each in drawn]), background)
    order, few = np.append(background, others), population.domain_count <= MOST_LABELS
    arrays = {
        "x": places_of(across, population.x[0, order]),
        "y": places_of(up, population.y[order]),
        "codes": packed(population.codes[order] * few, "Uint8Array"),
    }
    return {
        "packed": arrays,
        "drawn": len(background),
        "across": across.content(),
        "up": up.content(),
        **domain_key(population, domain_titles),
    }, order


def estimates_content(
    samples: ShownSamples, target: Target, axis: Axis, first: int = 0
) -> dict[str, Content]:
    """By estimator, from the sample `first` on, and round again to the one before it.

    A verdict is 1 if the interval covers, 2 if not, and 0 if there is none. A sample's `causes`
    point into the `reasons` why it has none.
    """
    truth, found = samples.simulation.truth(target), {}
    for name, own in samples.distributions(target).items():
        places = {"places": own.values, "lows": truth + own.below, "highs": truth + own.above}
        arrays = {
            key: packed(np.roll(axis.parts(values), -first).clip(-1e30, 1e30), "Float32Array")
            for key, values in places.items()
        }
        reasons, causes = np.unique(samples.reasons(name, own, target), return_inverse=True)
        codes = {"verdicts": np.where(np.isnan(own.below), 0, 1 + own.missed)}
        codes |= {"causes": causes} if any(reasons) else {}
        arrays |= {key: packed(np.roll(each, -first), "Uint8Array") for key, each in codes.items()}
        found[name] = {
            "label": wording.one_line(declaration_of(name).label, 40),
            "colour": declaration_of(name).colour,
            "reasons": reasons.tolist(),
            "packed": arrays,
        }
    return found
