"""An experiment, and the run of one batch of it.

A batch's size and random numbers depend on the experiment alone. So the results are the same
on any number of threads or workers, and in whatever order they finish.
"""

import zlib
from collections import ChainMap, Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pickle import PicklingError

import cloudpickle
import numpy as np

from mixest.compiled import use_kernels
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import Estimator
from mixest.estimators.method import Method
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.own.calling import Caller, require_estimate
from mixest.estimators.own.declaring import called
from mixest.estimators.own.naming import UserFunction
from mixest.estimators.own.tables import UserTables
from mixest.estimators.registry import DIRECT, estimators_for
from mixest.inference.evaluation import evaluate
from mixest.inference.intervals import Estimates
from mixest.lazy import cached_property
from mixest.models.mixture.summation import EXACT, MOST_EXACT, InBlocks
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.drawing import draw_samples
from mixest.sampling.response.mechanisms import ResponseProcess
from mixest.sampling.scheme import Draws, Scheme

_MOST_SAMPLES = 1_000
# Bounds on one batch: the values in its largest array, and the unit-domain terms of an E-step.
_MOST_VALUES = 500_000
_MOST_TERMS = 30_000_000
# Small batches keep all cores busy in a short run. After this many they are twice as large, so
# that threads wait less often for the interpreter.
_USUAL_BATCHES = 4
_TRIALS = 30


def shares_of(replications: int, stand_ins: int) -> list[int]:
    """How many of the samples each stand-in gets."""
    return [len(range(number, replications, stand_ins)) for number in range(stand_ins)]


def repeated_survey(
    inputs: DesignInputs,
    schemes: Sequence[Scheme],
    method: Method,
    tables: UserTables | None = None,
) -> Survey:
    """That of the first scheme, whose frame is summed in blocks where that is safe under all."""
    population, scheme = inputs.population, schemes[0]
    # Near a census, taking the sample out of the frame's sum would magnify the blocks' error.
    safe = len(population.numeric.x) == 1 and scheme.size < 0.95 * population.size
    safe = safe and all(each.outside_weights.max() <= 20 for each in schemes)
    auxiliary = AuxiliaryInformation.of_frame(population, InBlocks() if safe else EXACT)
    return Survey(population, scheme, auxiliary, method, inputs.response, tables)


@dataclass(frozen=True, eq=False)
class Scenario:
    """One design at one sample size. The `survey` is that of the first of any stand-ins.

    Where the design depends on y, each stand-in or pilot has its own scheme: `others` has the rest.
    """

    design: str
    survey: Survey
    others: tuple[tuple[Population, Scheme], ...] = ()

    @cached_property
    def surveys(self) -> list[Survey]:
        first = self.survey
        if not self.others:
            return [first, *map(first.on_stand_in, first.auxiliary.frame.versions[1:])]
        return [first, *(replace(first.on_frame(each), scheme=own) for each, own in self.others)]

    @property
    def size(self) -> int:
        return self.survey.scheme.size


@dataclass(frozen=True)
class Task:
    """The `count` samples of a scenario and stand-in or pilot, from its replication `first` on."""

    scenario: int
    first: int
    count: int
    stand_in: int = 0


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each estimator's estimates for some samples, and counts of what happened on the way.

    The keys of `events` are ("redrawn", None), ("unconverged", estimator) and ("raised",
    estimator). `troubles` has the first of what each of a user's functions raised.
    """

    estimates: dict[str, Estimates]
    events: Counter[tuple[str, str | None]]
    troubles: dict[str, str] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        estimates = {
            name: Estimates.joined([part.estimates[name] for part in parts])
            for name in parts[0].estimates
        }
        troubles = dict(ChainMap(*(part.troubles for part in parts)))
        return cls(estimates, sum((part.events for part in parts), Counter()), troubles)


@dataclass(frozen=True, eq=False)
class Experiment:
    scenarios: tuple[Scenario, ...]
    estimator_names: tuple[str, ...]
    replications: int
    seed: int
    redraw: bool
    jackknife: bool
    # Under nonresponse, one for each stand-in.
    responding: tuple[ResponseProcess, ...] = ()
    intervals: bool = True
    # Each sample has its own random numbers, so that the size of a batch cannot change it.
    stable_samples: bool = False

    def estimators(self, survey: Survey) -> list[Estimator]:
        """Those asked for, and the direct estimator, against which all are measured."""
        return estimators_for(survey, list(dict.fromkeys([*self.estimator_names, DIRECT.name])))

    def tasks(self) -> list[Task]:
        """A longer run begins with the batches of a shorter one."""
        tasks = []
        for position, scenario in enumerate(self.scenarios):
            usual, large = (self.batch_size(scenario.survey, room) for room in (1, 2))
            for stand_in, total in enumerate(shares_of(self.replications, len(scenario.surveys))):
                turn = min(_USUAL_BATCHES * usual, total)
                edges = pairwise([*range(0, turn, usual), *range(turn, total, large), total])
                tasks += [Task(position, first, end - first, stand_in) for first, end in edges]
        return tasks

    def batch(self, task: Task) -> tuple[Batch, int]:
        """The samples of a task, and how many were drawn again."""
        scenario, end = self.scenarios[task.scenario], task.first + task.count
        step = self._drawn_together(scenario.survey)
        parts, redrawn = zip(
            *(
                self._drawn(scenario, task.stand_in, first, min(step, end - first))
                for first in range(task.first, end, step)
            ),
            strict=True,
        )
        return Batch(scenario.surveys[task.stand_in], Draws.joined(parts)), sum(redrawn)

    def run(self, task: Task) -> Outcome:
        use_kernels()
        batch, redrawn = self.batch(task)
        events: Counter[tuple[str, str | None]] = Counter({("redrawn", None): redrawn})
        estimates, troubles = {}, {}
        estimators = self.estimators(batch.survey)
        for each in evaluate(batch, estimators, resample=self.jackknife, errors=self.intervals):
            name, own = each.estimator.name, each.estimator.own
            estimates[name] = each.estimates
            if own and (raised := batch.once(called, own).troubles):
                events["raised", name], troubles[name] = len(raised), raised[0]
            if each.point.converged is not None:
                events["unconverged", name] = int((~each.point.converged).sum())
        batch.release()
        return Outcome(estimates, events, troubles)

    def prepare(self) -> None:
        """Compile kernels and build what batches share, before several threads would each do so."""
        use_kernels()
        for position in range(len(self.scenarios)):
            batch, _ = self.batch(Task(position, 0, 1))
            built_in = [each for each in self.estimators(batch.survey) if not each.own]
            evaluate(batch, built_in, resample=False, errors=self.intervals)
            batch.release()

    def require_working(self) -> None:
        """Stop at once if a user's function fails on every one of a few trial samples."""
        for name in self.estimator_names:
            if isinstance(name, UserFunction):
                batches = (
                    self.batch(Task(position, 0, _TRIALS))[0]
                    for position in reversed(range(len(self.scenarios)))
                )
                attempts = (
                    attempt
                    for batch in batches
                    for attempt in Caller(name, observed_units(batch)).attempts()
                )
                require_estimate(name, attempts, f"on all of the first {_TRIALS} samples")

    def calls_per_sample(self, task: Task) -> int:
        """About how often a user's functions are called."""
        functions = sum(isinstance(name, UserFunction) for name in self.estimator_names)
        return functions * (1 + self.jackknife * self.scenarios[task.scenario].size)

    def packed(self) -> bytes:
        """For another process. Unlike `pickle`, this carries a function from a notebook too."""
        try:
            return cloudpickle.dumps(self)
        except (TypeError, PicklingError) as error:
            raise MixestError(
                f"Your estimator cannot be sent to a worker: {error}. Create that object inside "
                "the function, or run without an executor."
            ) from None

    def batch_size(self, survey: Survey, room: int = 1) -> int:
        """Nodes allow larger batches. They join whole draws, so that a seed keeps its samples."""
        units, step = survey.auxiliary.frame.size, self._drawn_together(survey)
        return self._size(survey, min(units, MOST_EXACT), room) // step * step

    def _drawn_together(self, survey: Survey) -> int:
        return 1 if self.stable_samples else self._size(survey, survey.auxiliary.frame.size)

    def _size(self, survey: Survey, summed: int, room: int = 1) -> int:
        """The samples that fit a batch of `room` times the usual memory, over `summed` units."""
        population = survey.auxiliary.frame
        variables = len(population.x_names)
        values = survey.scheme.size * max(
            survey.targets.usual_count, population.domain_count * variables
        )
        blocked = survey.auxiliary.summation.has_blocks(population.standardised)
        terms = 1 if blocked else summed * population.domain_count * variables
        most = _MOST_SAMPLES // (min(survey.scheme.size, 100) if self.jackknife else 1)
        return max(min(room * min(most, _MOST_VALUES // values), _MOST_TERMS // terms), 1)

    def _drawn(
        self, scenario: Scenario, stand_in: int, first: int, count: int
    ) -> tuple[Draws, int]:
        key = (zlib.crc32(scenario.design.encode()), scenario.size, first)
        generator = np.random.default_rng(
            np.random.SeedSequence(self.seed + stand_in, spawn_key=key)
        )
        survey = scenario.surveys[stand_in]
        draws, redrawn = draw_samples(
            survey.auxiliary.frame, survey.scheme, generator, count, redraw=self.redraw
        )
        if self.responding:
            draws = self.responding[stand_in % len(self.responding)].answer(draws, generator)
        return replace(draws, keys=generator.integers(2**63, size=count)), redrawn
