"""How the units of a simulated population decide whether to answer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from mixest.arrays import Floats, divide
from mixest.checks import look_up, number_between
from mixest.data.population import Population
from mixest.options import Group, option
from mixest.sampling.response.model import ResponseModel
from mixest.sampling.scheme import Draws, Responses

MECHANISMS = {
    "uniform": "The same for everyone",
    "groups": "By group",
    "x": "Logistic in x",
    "xy": "Logistic in x and y",
}
RATE = 0.6


@dataclass(frozen=True, kw_only=True)
class Mechanism(Group):
    response: str = option(..., "Who answers", choices=MECHANISMS)
    response_rate: float = option(RATE, "Response rate", kind=float, link="rate")
    response_strength: float = option(1.0, "Dependence on x", kind=float, link="strength")
    y_strength: float | None = option(None, "Dependence on y", kind=float)
    follow_up: float = option(0.0, "Nonrespondents followed up", kind=float)

    def __post_init__(self) -> None:
        super().__post_init__()
        look_up(MECHANISMS, self.response, "response mechanism")
        number_between(self.response_rate, "The response rate", 0.01, 1)
        number_between(self.response_strength, "The strength", -20, 20)
        number_between(self.y_strength or 0, "The strength in y", -20, 20)
        number_between(self.follow_up, "The share followed up", 0, 1)

    def propensities(self, population: Population, model: ResponseModel) -> Floats:
        """Each unit's probability of answering (N). Their mean is the response rate."""
        from scipy.optimize import brentq  # Slow to import, and rarely needed.

        if self.response == "uniform" or self.response_rate == 1:
            return np.full(population.size, float(self.response_rate))
        causes = model.groups[None] * 1.0 if self.response == "groups" else model.x
        odds = self.response_strength * _scores(causes).sum(axis=0)
        if self.response == "xy":
            strength = self.response_strength if self.y_strength is None else self.y_strength
            odds += strength * _scores(population.y[None])[0]
        reach = np.abs(odds).max() + 50
        level = brentq(lambda at: expit(at + odds).mean() - self.response_rate, -reach, reach)
        return expit(level + odds)


@dataclass(frozen=True, eq=False)
class ResponseProcess:
    propensities: Floats
    follow_up: float

    def answer(self, samples: Draws, generator: np.random.Generator) -> Draws:
        """Units answer independently. A random share of the rest, 2 at least, is followed up."""
        luck, places = generator.random((2, *samples.units.shape))
        invited = samples.multipliers > 0
        responded = invited & (luck < self.propensities[samples.units])
        silent, followed = invited & ~responded, np.zeros_like(invited)
        if self.follow_up:
            wanted = np.maximum(np.rint(self.follow_up * silent.sum(axis=1, keepdims=True)), 2)
            followed = silent & (np.where(silent, places, 2).argsort().argsort() < wanted)
        return replace(samples, responses=Responses(responded * 1.0, followed * 1.0))


def _scores(values: Floats) -> Floats:
    gaps = values - values.mean(axis=1, keepdims=True)
    return divide(gaps, gaps.std(axis=1, keepdims=True), fill=0.0)
