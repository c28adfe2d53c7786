"""From the scenario of a lesson's panel to its simulation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare import Simulation
from mixest.analyses.compare.call import compare
from mixest.analyses.compare.summary import SamplingDistribution
from mixest.checks import look_up
from mixest.errors import MixestError
from mixest.estimands import Target
from mixest.teaching.entries import OWN
from mixest.teaching.populations import LessonPopulation
from mixest.teaching.samples import ShownSamples
from mixest.wording import quoted

SAMPLES = 1_000
_SAME_SAMPLES = ("confidence", "family", "estimators")
_OF_POPULATION = ("population", "reading", "titles", "y", "x", "domain", "categorical", "missing_x")
_ROW, _COLUMNS = pd.Index(["mean"]), pd.Index(["estimate", "se"])


def plain_mean(sample: pd.DataFrame, _frame: pd.DataFrame, y: str) -> pd.DataFrame:
    """What someone does who ignores the design."""
    values = sample[y].to_numpy()
    figures = [[values.mean(), values.std(ddof=1) / np.sqrt(len(values))]]
    return pd.DataFrame(np.array(figures), _ROW, _COLUMNS)


@dataclass(frozen=True, eq=False)
class Panel:
    """A `scenario` at the sample size that the student has `chosen`."""

    scenario: dict[str, Any]
    chosen: int
    source: LessonPopulation

    @property
    def size(self) -> int:
        return round(float(self.scenario.get("n", self.chosen) * self.scenario.get("times", 1)))

    @property
    def estimator(self) -> str:
        return str(self.scenario.get("estimator", "direct"))

    @property
    def titles(self) -> dict[str, str]:
        return self.source.titles | dict(self.scenario.get("titles", {}))

    @cached_property
    def options(self) -> dict[str, Any]:
        """The arguments of `compare`."""
        stated = {key: value for key, value in self.scenario.items() if key not in OWN}
        usual = {"replications": SAMPLES, "rng": 1, "redraw": False}
        estimator = plain_mean if self.estimator == plain_mean.__name__ else self.estimator
        return usual | self.source.columns | stated | {"n": self.size, "estimators": estimator}

    @property
    def population_key(self) -> str:
        return repr([(self.source.columns | self.scenario).get(name) for name in _OF_POPULATION])

    @property
    def samples_key(self) -> str:
        """Panels with the same key have the same samples."""
        drawing = sorted(each for each in self.options.items() if each[0] not in _SAME_SAMPLES)
        return repr([self.population_key, drawing])

    @property
    def simulation_key(self) -> str:
        return repr([self.samples_key, *map(self.options.get, _SAME_SAMPLES)])

    def simulated(self) -> ShownSamples:
        simulation = compare(self.source.table, **self.options).details
        return ShownSamples(simulation, int(simulation.request.replications))


@dataclass(frozen=True, eq=False)
class PanelRun:
    panel: Panel
    samples: ShownSamples

    @property
    def simulation(self) -> Simulation:
        return self.samples.simulation

    @cached_property
    def target(self) -> Target:
        kind, _, label = self.panel.scenario.get("of", "mean").partition(" of ")
        codes = {str(each): code for code, each in enumerate(self.simulation.population.labels)}
        target = (
            Target(f"domain_{kind}", look_up(codes, label, "domain")) if label else Target(kind)
        )
        offered = [name for name in self.simulation.targets.estimands if "domain_" not in name]
        if target.name not in (self.simulation.targets.estimands if label else offered):
            raise MixestError(
                f"It cannot estimate {quoted(self.panel.scenario['of'])}. Give “mean” or “total”, "
                "or a domain's figure, such as “share of” and its label. Any other statistic must "
                "also be named under “statistics”."
            )
        return target

    @property
    def truth(self) -> float:
        return self.simulation.truth(self.target)

    @cached_property
    def distribution(self) -> SamplingDistribution:
        own = self.samples.distributions(self.target).get(self.panel.estimator)
        if own is None or np.isnan(own.values).all():
            raise MixestError(
                f"The estimator {quoted(self.panel.estimator)} gives no estimate of that from "
                "these samples. Choose another, or raise the sample size."
            )
        return own

    @property
    def count(self) -> int:
        """How many of the samples are shown."""
        count = int(self.panel.scenario.get("shown", self.samples.count))
        if count > self.samples.count:
            raise MixestError(
                f"It would show {count:,} of {self.samples.count:,} samples. Lower “shown”, or "
                "raise “replications”."
            )
        return count

    def from_sample(self, first: int) -> SamplingDistribution:
        """Of the samples that are shown, if they begin with that one."""
        arrays = vars(self.distribution).values()
        return SamplingDistribution(*(np.roll(each, -first)[: self.count] for each in arrays))
