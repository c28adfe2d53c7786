"""A simulation's samples in the order in which they are shown, and what each of them gave."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.analyses.compare import Simulation, build_experiment
from mixest.analyses.compare.experiment import Experiment, shares_of
from mixest.analyses.compare.summary import SamplingDistribution
from mixest.arrays import Flags, Integers
from mixest.estimands import Target
from mixest.estimators.batch import Batch
from mixest.estimators.registry import declaration_of


@dataclass(frozen=True, eq=False)
class DrawnUnits:
    """The `units` of all samples end to end, where each sample `ends`, and who `answered`."""

    units: Integers
    ends: Integers
    answered: Flags

    def counts(self, members: Flags) -> Integers:
        """How many of the `members` (N) answered in each sample."""
        running = np.append(0, np.cumsum(members[self.units] & self.answered))
        return np.diff(running[np.append(0, self.ends)])


@dataclass(frozen=True, eq=False)
class ShownSamples:
    """`count` samples of a simulation of one design and size."""

    simulation: Simulation
    count: int

    @cached_property
    def experiment(self) -> Experiment:
        return build_experiment(self.simulation.inputs, self.simulation.request)

    @cached_property
    def order(self) -> Integers:
        """The replications. Pilots take turns, so that a longer run begins with a shorter one."""
        (scenario,) = self.experiment.scenarios
        shares = shares_of(self.experiment.replications, len(scenario.surveys))
        return np.concatenate([*map(np.arange, shares)]).argsort(kind="stable")[: self.count]

    def gathered(self, of_batch: Callable[[Batch], list]) -> list:
        """`of_batch` gives something for each sample of a batch."""
        found = []
        for task in self.experiment.tasks():
            batch, _ = self.experiment.batch(task)
            found += of_batch(batch)
            batch.release()
        return [found[replication] for replication in self.order]

    @cached_property
    def drawn(self) -> DrawnUnits:
        def of_batch(batch: Batch) -> list:
            sample = batch.sample
            rows = zip(sample.units, sample.responded, sample.multipliers > 0, strict=True)
            return [(units[own], answered[own]) for units, answered, own in rows]

        units, answered = zip(*self.gathered(of_batch), strict=True)
        return DrawnUnits(np.hstack(units), np.cumsum([*map(len, units)]), np.hstack(answered))

    def distributions(self, target: Target) -> dict[str, SamplingDistribution]:
        ((design, size),) = self.simulation.outcomes
        return {
            name: SamplingDistribution(*(each[self.order] for each in vars(own).values()))
            for name, own in self.simulation.distributions(design, size, target).items()
        }

    def reasons(self, name: str, own: SamplingDistribution, target: Target) -> list[str]:
        """Why each sample lacks an estimate or an interval, to follow "since"; or else a blank."""
        population, estimator = self.simulation.population, declaration_of(name)
        of_domain = target.domain is not None
        members = population.codes == target.domain if of_domain else population.codes >= 0
        counts, where = self.drawn.counts(members), " of the domain" * of_domain
        verb = "answered" if self.simulation.request.mechanism else "was drawn"
        blank = np.isnan(own.values)
        causes = {
            "": ~blank & ~np.isnan(own.below),
            f"no unit{where} {verb}": blank & (counts == 0),
            estimator.failure.partition(", so ")[0] or "the estimator fails": blank,
            "that needs the slow jackknife": estimator.needs_jackknife
            and not self.simulation.request.jackknife,
            estimator.no_error or "the estimator has no standard error": estimator.variance
            == "none",
            f"under two units{where} {verb.replace('was', 'were')}": counts < 2,
        }
        other = "the sample has too few units, clusters or distinct values to show its error"
        conditions = [np.broadcast_to(each, blank.shape) for each in causes.values()]
        return np.select(conditions, list(causes), other).tolist()
