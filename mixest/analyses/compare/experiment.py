"""An experiment, and the run of one batch of it.

A batch's size and random numbers depend on the experiment alone. So the results are the same
on any number of threads or workers, and in whatever order they finish.
"""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import Estimator
from mixest.estimators.evaluation import Estimates, evaluate
from mixest.estimators.method import Method
from mixest.estimators.registry import DIRECT, estimators_for
from mixest.models.mixture.blocks import blocked_frame
from mixest.models.mixture.frame import exact_frame
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.drawing import draw_samples
from mixest.sampling.response.mechanisms import Responding
from mixest.sampling.scheme import Scheme

_MOST_SAMPLES = 1_000
# Bounds on one batch: the values in its largest array, and the unit-domain terms of an E-step.
_MOST_VALUES = 500_000
_MOST_TERMS = 30_000_000


def repeated_survey(inputs: DesignInputs, scheme: Scheme, method: Method) -> Survey:
    """A survey for many samples, whose frame is summed in blocks where that is safe."""
    population = inputs.population
    # Near a census, taking the sample out of the frame's sum would magnify the blocks' error.
    safe = len(population.numeric.x) == 1 and scheme.outside_weights.max() <= 20
    safe &= scheme.size < 0.95 * population.size
    return Survey(
        population, scheme, method, blocked_frame if safe else exact_frame, inputs.response
    )


@dataclass(frozen=True, eq=False)
class Scenario:
    """One design at one sample size."""

    design: str
    survey: Survey

    @property
    def size(self) -> int:
        return self.survey.scheme.size


@dataclass(frozen=True)
class Task:
    """The `count` samples of a scenario from replication `first` on."""

    scenario: int
    first: int
    count: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each estimator's estimates for some samples, and counts of what happened on the way.

    The keys of `events` are ("redrawn", None) and ("unconverged", estimator).
    """

    estimates: dict[str, Estimates]
    events: Counter[tuple[str, str | None]]

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        estimates = {
            name: Estimates.joined([part.estimates[name] for part in parts])
            for name in parts[0].estimates
        }
        return cls(estimates, sum((part.events for part in parts), Counter()))


@dataclass(frozen=True, eq=False)
class Experiment:
    scenarios: tuple[Scenario, ...]
    estimator_names: tuple[str, ...]
    replications: int
    seed: int
    redraw: bool
    jackknife: bool
    responding: Responding | None = None

    def estimators(self, survey: Survey) -> list[Estimator]:
        """Those asked for, and the direct estimator, against which all are measured."""
        return estimators_for(survey, list(dict.fromkeys([*self.estimator_names, DIRECT.name])))

    def tasks(self) -> list[Task]:
        return [
            Task(position, first, min(step, self.replications - first))
            for position, scenario in enumerate(self.scenarios)
            for step in [self.batch_size(scenario.survey)]
            for first in range(0, self.replications, step)
        ]

    def batch(self, task: Task) -> tuple[Batch, int]:
        """The samples of a task, and how many were drawn again."""
        scenario = self.scenarios[task.scenario]
        key = (zlib.crc32(scenario.design.encode()), scenario.size, task.first)
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
        survey = scenario.survey
        samples, redrawn = draw_samples(
            survey.population, survey.scheme, generator, task.count, redraw=self.redraw
        )
        if self.responding:
            samples = self.responding.answer(samples, generator)
        return Batch(survey, samples), redrawn

    def run(self, task: Task) -> Outcome:
        batch, redrawn = self.batch(task)
        estimators = self.estimators(batch.survey)
        estimates = evaluate(batch, estimators, resample=self.jackknife)
        events: Counter[tuple[str, str | None]] = Counter({("redrawn", None): redrawn})
        for estimator in estimators:
            if estimator.fit:
                unconverged = ~batch.shared(estimator.fit).converged
                events["unconverged", estimator.name] = int(unconverged.sum())
        names = (estimator.name for estimator in estimators)
        batch.release()
        return Outcome(dict(zip(names, estimates, strict=True)), events)

    def prepare(self) -> None:
        """Compile kernels and build what batches share, before several threads would each do so."""
        for position in range(len(self.scenarios)):
            batch, _ = self.batch(Task(position, 0, 1))
            evaluate(batch, self.estimators(batch.survey), resample=False)
            batch.release()

    def batch_size(self, survey: Survey) -> int:
        population = survey.population
        variables = len(population.x_names)
        values = survey.scheme.size * max(survey.layout.count, population.domain_count * variables)
        blocked = survey.frame is blocked_frame and variables == 1
        terms = 1 if blocked else population.size * population.domain_count * variables
        most = _MOST_SAMPLES // (min(survey.scheme.size, 100) if self.jackknife else 1)
        return max(min(most, _MOST_VALUES // values, _MOST_TERMS // terms), 1)
