"""What a comparison has simulated, and all that is worked out from it. `Comparison` shows it."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare import summary
from mixest.analyses.compare.executors import core_count
from mixest.analyses.compare.experiment import Outcome, shares_of
from mixest.analyses.compare.ranges import Portions, range_columns, values_of
from mixest.analyses.compare.remarks import conditional_remark, trouble_remarks
from mixest.analyses.compare.request import Request
from mixest.analyses.compare.scoring import Intervals
from mixest.analyses.compare.statement import Conclusion
from mixest.analyses.tailoring.pilots import PILOTS
from mixest.arrays import Floats, divide
from mixest.data.population import Population
from mixest.estimands import Target, Targets
from mixest.estimators.registry import DIRECT, ESTIMATORS, declaration_of
from mixest.inference.intervals import Estimates
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.registry import DESIGNS

_SAMPLES_PER_PART = 5_000


def is_precise(table: pd.DataFrame) -> bool:
    """Whether more samples would hardly move a chart of this table.

    That is when three quarters of the RMSEs have a Monte Carlo error of 2% at most. The others may
    belong to an estimator so wild that no number of samples would settle them.
    """
    errors = (table["rmse_mcse"] / table["rmse"]).dropna()
    return bool(errors.empty or errors.quantile(0.75) <= 0.02)


@dataclass(frozen=True, eq=False)
class Simulation:
    inputs: DesignInputs
    request: Request
    notes: tuple[str, ...]
    # For each design and sample size: the units that each domain can expect, and the outcome.
    expected: dict[tuple[str, int], Floats]
    outcomes: dict[tuple[str, int], Outcome]
    # For each sample size: what `designs.reference_errors` has found.
    references: dict[int, Floats] = field(default_factory=dict, init=False)

    @property
    def population(self) -> Population:
        return self.inputs.population

    @property
    def designs(self) -> list[str]:
        return list(dict.fromkeys(design for design, _ in self.outcomes))

    @property
    def precise(self) -> bool:
        return is_precise(self.table)

    @cached_property
    def targets(self) -> Targets:
        return Targets.of(self.population)

    @property
    def confidence(self) -> float:
        return self.request.method.confidence

    @property
    def troubles(self) -> list[str]:
        return trouble_remarks(list(self.outcomes.values()))

    @cached_property
    def scales(self) -> Floats:
        """The natural scale of each target."""
        y = self.population.y
        return self.targets.scales(y.std() or abs(y[0]) or 1.0, self.population.size)

    def chosen(self, outcome: Outcome) -> dict[str, Estimates]:
        """Not every estimator applies under every design, and the direct one is always run."""
        names = map(str, self.request.estimators or ())
        return {name: outcome.estimates[name] for name in names if name in outcome.estimates}

    @cached_property
    def portions(self) -> Portions | None:
        """Which samples are from which stand-in."""
        population = self.population
        return Portions.of(population, self.request.replications) if population.stand_ins else None

    @cached_property
    def aims(self) -> Floats:
        """The true values (K); or the stand-ins' own, on average."""
        return values_of(self.population).mean(axis=0)

    def errors(self, values: Floats) -> Floats:
        """Each sample is measured against the population that it was drawn from."""
        aims = values_of(self.population)
        own = aims.repeat(shares_of(len(values), len(aims)), axis=0) if len(aims) > 1 else aims[0]
        return summary.errors_of(values, own, self.scales)

    def rows_of(self, target: Target, table: pd.DataFrame | None = None) -> pd.DataFrame:
        """A target's rows of the whole `table`, or of a part of it."""
        table = self.table if table is None else table
        return table[(table.index % len(self.targets)).isin(self.targets.positions(target))]

    def truth(self, target: Target) -> float:
        return float(self.aims[self.targets.positions(target)[0]])

    def distributions(
        self, design: str, size: int, target: Target
    ) -> dict[str, summary.SamplingDistribution]:
        """Each estimator's estimates of one target, with the stand-ins moved to one centre."""
        found, position = {}, self.targets.positions(target)[0]
        for name, estimates in self.chosen(self.outcomes[design, size]).items():
            if not declaration_of(name).gives(self.targets.estimands[target.name]):
                continue
            ends = estimates.intervals(self.targets, self.confidence)
            below, above = (self.errors(end)[:, position] for end in ends)
            values = (
                self.errors(estimates.values) + self.aims if self.portions else estimates.values
            )
            found[name] = summary.SamplingDistribution(values[:, position], below, above)
        return found

    def scores(self, design: str, size: int, target: Target) -> dict[str, Floats]:
        """Each sample's interval scores, for the estimators that have any."""
        intervals, positions = self._intervals[design, size], self.targets.positions(target)
        return {
            name: own.scores[:, positions] for name, own in intervals.items() if len(own.scores)
        }

    def conditional(self, scenarios: Iterable[tuple[str, int]]) -> Conclusion:
        """A warning if many samples were drawn again in any of these designs and sizes."""
        redrawn, size = max(
            (self.outcomes[key].events["redrawn", None], key[1]) for key in scenarios
        )
        share = redrawn / (redrawn + int(self.request.replications))
        sentence = conditional_remark(share, self.request.keep, size)
        return Conclusion(sentence, pd.DataFrame({"redrawn_share": [100 * share] * bool(sentence)}))

    @cached_property
    def _intervals(self) -> dict[tuple[str, int], dict[str, Intervals]]:
        """For each design and sample size, also of a direct estimator that was not chosen."""

        def of(estimates: Estimates) -> Intervals:
            given = slice(0 if np.isnan(estimates.errors).all() else None)
            below, above = map(self.errors, self._ends(estimates.rows(given)))
            return Intervals.of(below, above, self.confidence, self.scales, self.portions)

        return {
            key: {name: of(estimates) for name, estimates in outcome.estimates.items()}
            for key, outcome in self.outcomes.items()
        }

    def _ends(self, estimates: Estimates) -> tuple[Floats, Floats]:
        """The beta quantiles of many samples are slow enough to be shared among the cores."""
        count = len(estimates.values)

        def work(part: Estimates) -> tuple[Floats, Floats]:
            return part.intervals(self.targets, self.confidence)

        if count <= _SAMPLES_PER_PART:
            return work(estimates)
        starts = range(0, count, _SAMPLES_PER_PART)
        with ThreadPoolExecutor(core_count()) as pool:
            parts = (estimates.rows(slice(start, start + _SAMPLES_PER_PART)) for start in starts)
            lows, highs = zip(*pool.map(work, parts), strict=True)
        return np.vstack(lows), np.vstack(highs)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row's label, modulo K, is its target's position."""
        parts = [
            self._columns(key, name)
            for key, each in self.outcomes.items()
            for name in self.chosen(each)
        ]
        names, count = [each["estimator"] for each in parts], len(self.targets)
        grids = {
            key: np.array([np.broadcast_to(each[key], count) for each in parts]) for key in parts[0]
        }
        # A target that a user's function never returns is blank, unless it returned nothing at all.
        for name in set(names) - set(ESTIMATORS):
            own = grids["estimator"] == name
            usable = (grids["usable"] * own).sum(axis=0)
            grids["failed"][own & (usable == 0) & usable.any()] = 0
        columns = {key: grid.ravel() for key, grid in grids.items()}
        table = pd.DataFrame({**columns, "domain": pd.Series(columns["domain"], dtype=object)})
        return table[np.hstack([self.targets.where(declaration_of(name).gives) for name in names])]

    def _columns(self, scenario: tuple[str, int], name: str) -> dict[str, Any]:
        """One estimator's part of the table, under one design and sample size."""
        outcome, intervals = self.outcomes[scenario], self._intervals[scenario]
        errors, baseline = (
            self.errors(outcome.estimates[each].values) for each in (name, DIRECT.name)
        )
        accuracy = summary.accuracy(errors, baseline, self.scales)
        if DESIGNS[scenario[0]].needs_pilot and not self.portions:
            accuracy["rmse_mcse"] = np.fmax(accuracy["rmse_mcse"], self._pilots_error(errors))
        per_cent = divide(100.0, np.abs(self.aims))
        columns = {
            "design": scenario[0],
            "n": scenario[1],
            "estimator": name,
            **self._target_columns,
            "truth": self.aims,
            **accuracy,
            **intervals[name].columns(intervals[DIRECT.name]),
            "unconverged": outcome.events["unconverged", name],
            "redrawn": outcome.events["redrawn", None],
            "cv": per_cent * accuracy["rmse"],
            "cv_mcse": per_cent * accuracy["rmse_mcse"],
        }
        return columns | (range_columns(self.by_stand_in(scenario, name)) if self.portions else {})

    def _pilots_error(self, errors: Floats) -> Floats:
        """The samples of one pilot are alike, so the RMSE's error also comes from the pilots."""
        squares = Portions(shares_of(len(errors), PILOTS)).means((errors / self.scales) ** 2)
        mean, error = summary.mean_with_error(squares)
        return divide(error, 2 * np.sqrt(mean), fill=0.0) * self.scales

    def by_stand_in(self, scenario: tuple[str, int], name: str) -> dict[str, Floats]:
        """One estimator's figures (S, K) in each stand-in."""
        portions, scales, intervals = self.portions, self.scales, self._intervals[scenario]
        assert portions is not None
        errors, baseline = (
            self.errors(self.outcomes[scenario].estimates[each].values) / scales
            for each in (name, DIRECT.name)
        )
        rmse = np.sqrt(portions.means(errors**2)) * scales
        scores, direct = (intervals[each].scores for each in (name, DIRECT.name))
        common = slice(min(len(scores), len(direct)))
        return {
            "efficiency": portions.ratios(errors**2, baseline**2),
            "bias": portions.means(errors) * scales,
            "rmse": rmse,
            "interval_score": portions.ratios(scores[common], direct[common]),
            "cv": divide(100 * rmse, np.abs(values_of(self.population))),
            **intervals[name].by_stand_in,
        }

    @cached_property
    def _target_columns(self) -> dict[str, np.ndarray]:
        return {name: column.to_numpy(object) for name, column in self.targets.columns().items()}
