"""The result of `compare`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.compare import summary
from mixest.analyses.compare.areas import AVERAGES, MANY_DOMAINS, by_sample_size
from mixest.analyses.compare.experiment import Outcome
from mixest.analyses.compare.remarks import conditional_remark, remarks, trouble_remarks
from mixest.analyses.compare.scoring import Intervals
from mixest.arrays import Floats
from mixest.data.population import Population
from mixest.estimators.estimates import Estimates
from mixest.estimators.registry import DIRECT, ESTIMATORS, estimator_notes
from mixest.estimators.targets import Layout, reported, target_columns, target_names, true_values
from mixest.results import Plotted, Report

_LINE_WIDTH = 100
_SCORE = "Score is the interval score, width plus a penalty for misses, also in per cent of direct."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Plotted):
    """Estimators compared on repeated samples. `settings` holds all that reproduces it."""

    settings: dict[str, object]
    _population: Population
    _estimators: tuple[str, ...]
    _confidence: float
    # How to word the option of keeping every sample.
    _keep: str
    _notes: tuple[str, ...]
    # For each design and sample size: the units that each domain can expect, and the outcome.
    _expected: dict[tuple[str, int], Floats]
    _outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """A row for each design, sample size, estimator and target."""
        return reported(self._table, self._population)

    def by_sample_size(self) -> pd.DataFrame:
        """The domains' means, averaged within classes of the units that a domain can expect."""
        return by_sample_size(self._table, self._expected)

    def replicates(self) -> pd.DataFrame:
        """Every estimate from every sample, with its standard error and interval."""
        parts = []
        targets = pd.DataFrame(target_columns(self._population.labels))
        for (design, size), outcome in self._outcomes.items():
            for name in self._names(outcome):
                estimates = outcome.estimates[name]
                count = len(estimates.values)
                low, high = estimates.intervals(self._layout, self._confidence)
                part = targets.iloc[np.tile(targets.index, count)].reset_index(drop=True)
                figures = {"estimate": estimates.values, "se": estimates.errors}
                figures |= {"ci_low": low, "ci_high": high}
                replication = np.repeat(np.arange(1, count + 1), len(targets))
                keys: dict[str, Any] = {"design": design, "n": size}
                keys |= {"replication": replication, "estimator": name}
                values = {column: values.ravel() for column, values in figures.items()}
                parts.append(part.assign(**keys, **values)[[*keys, *part, *values]])
        return reported(pd.concat(parts, ignore_index=True), self._population)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with: redrawn samples, failures and the like."""
        return self._notes_on(range(self._layout.count))

    def _notes_on(self, targets: Iterable[int]) -> tuple[str, ...]:
        """Without the gaps in targets other than those at these positions."""
        shown = (self._table.index % self._layout.count).isin(targets)
        said = remarks(self._table[shown], self.settings)
        first = (
            *self._population.notes,
            *self._notes,
            *estimator_notes(self._estimators, self._population),
        )
        return (*first, *filter(None, [self._conditional(self._outcomes)]), *said, *self._troubles)

    @property
    def _troubles(self) -> list[str]:
        return trouble_remarks(list(self._outcomes.values()))

    def _conditional(self, scenarios: Iterable[tuple[str, int]]) -> str:
        """A warning if many samples were drawn again in any of these designs and sizes."""
        redrawn, size = max(
            (self._outcomes[key].events["redrawn", None], key[1]) for key in scenarios
        )
        kept = int(str(self.settings["replications"]))
        return conditional_remark(redrawn, kept, self._keep, size)

    def _reports(self) -> list[Report]:
        table = self._table[
            self._table["target"].isin(["mean", *["domain_mean"] * self._population.divided])
        ]
        shown = pd.DataFrame(
            {
                "design": table["design"],
                "n": table["n"],
                "mean of": target_names(table),
                "estimator": table["estimator"],
                "efficiency": table["efficiency"].map(wording.percent),
                "±": table["efficiency_mcse"].map(wording.percent),
                "bias": table["bias"].map(lambda bias: wording.number(bias, 2)),
                "bias_ratio": table["bias_ratio"].map(wording.percent),
                "rmse": table["rmse"].map(wording.number),
                "coverage": table["coverage"].map(wording.percent),
                "score": table["interval_score"].map(wording.percent),
                "usable": table["usable"],
            }
        )
        order = np.lexsort(
            (table.index % self._layout.count, table.groupby(["design", "n"]).ngroup())
        )
        shown = shown.iloc[order].drop(columns=[] if table["design"].nunique() > 1 else "design")
        heading = (
            f"{self._population.subject}: "
            f"{self.settings['replications']:,} samples from {self._population.size:,} units, "
            f"seed {self.settings['rng']}\n"
            "Efficiency is the mean squared error in per cent of the direct estimator's; "
            "lower is better."
        )
        averages = ""
        if self._population.domain_count > MANY_DOMAINS:
            columns = [
                "n",
                "sampled",
                "domains",
                "estimator",
                "efficiency",
                "bias",
                "rmse",
                "coverage",
                "score",
            ]
            classes = self.by_sample_size().rename(columns={"interval_score": "score"})
            shown = wording.rounded(classes[["design", *columns]])
            averages = f"\n{AVERAGES}"
        # The score gives way where long names would make a terminal wrap every row.
        if len(shown.to_string(index=False).partition("\n")[0]) > _LINE_WIDTH:
            return [(heading + averages, shown.drop(columns="score"), self.notes)]
        return [(f"{heading}\n{_SCORE}{averages}", shown, self.notes)]

    @property
    def _layout(self) -> Layout:
        return Layout.of(self._population)

    @cached_property
    def _truth(self) -> Floats:
        return true_values(self._population)

    @cached_property
    def _units(self) -> Floats:
        """The natural scale of each target."""
        population = self._population
        units = np.full(self._layout.count, population.y.std() or abs(population.y[0]) or 1.0)
        units[self._layout.shares] = 1
        units[self._layout.totals] *= population.size
        units[-1] *= population.size
        return units

    def _draws(self, design: str, size: int, target: int) -> dict[str, summary.Draws]:
        """Each estimator's estimates of the target at a position."""
        draws = {}
        for name in self._names(self._outcomes[design, size]):
            estimates = self._outcomes[design, size].estimates[name]
            ends = estimates.intervals(self._layout, self._confidence)
            below, above = (self._errors(end)[:, target] for end in ends)
            draws[name] = summary.Draws(estimates.values[:, target], below, above)
        return draws

    def _first(self, count: int) -> "Comparison":
        """The comparison as it stood after `count` samples."""
        outcomes = {
            key: Outcome(
                {name: own.rows(slice(count)) for name, own in outcome.estimates.items()},
                Counter({("redrawn", None): outcome.events["redrawn", None]}),
            )
            for key, outcome in self._outcomes.items()
        }
        return replace(self, _outcomes=outcomes)

    def _names(self, outcome: Outcome) -> list[str]:
        """Not every estimator applies under every design."""
        return [str(name) for name in self._estimators if name in outcome.estimates]

    def _errors(self, values: Floats) -> Floats:
        return summary.errors_of(values, self._truth, self._units)

    @cached_property
    def _intervals(self) -> dict[tuple[str, int], dict[str, Intervals]]:
        """For each design and sample size, also of a direct estimator that was not chosen."""

        def of(estimates: Estimates) -> Intervals:
            given = slice(0 if np.isnan(estimates.errors).all() else None)
            ends = estimates.rows(given).intervals(self._layout, self._confidence)
            below, above = map(self._errors, ends)
            return Intervals.of(below, above, self._confidence, self._units)

        return {
            key: {name: of(estimates) for name, estimates in outcome.estimates.items()}
            for key, outcome in self._outcomes.items()
        }

    def _scores(self, design: str, size: int, targets: Sequence[int]) -> dict[str, Floats]:
        """Each sample's interval scores at these positions, for the estimators that have any."""
        intervals = self._intervals[design, size]
        return {name: own.scores[:, targets] for name, own in intervals.items() if len(own.scores)}

    @cached_property
    def _table(self) -> pd.DataFrame:
        parts = []
        targets = target_columns(self._population.labels)
        for (design, size), outcome in self._outcomes.items():
            baseline = self._errors(outcome.estimates[DIRECT.name].values)
            intervals = self._intervals[design, size]
            for name in self._names(outcome):
                estimates = outcome.estimates[name]
                columns = {
                    "design": design,
                    "n": size,
                    "estimator": name,
                    **targets,
                    "truth": self._truth,
                    **summary.accuracy(self._errors(estimates.values), baseline, self._units),
                    **intervals[name].columns(intervals[DIRECT.name]),
                    "unconverged": outcome.events["unconverged", name],
                    "redrawn": outcome.events["redrawn", None],
                }
                parts.append(pd.DataFrame(columns))
        table = pd.concat(parts, ignore_index=True)
        # A target that a user's function never returns is blank, unless it returned nothing at all.
        usable, places = table["usable"], table.index % self._layout.count
        blank = usable.groupby([table["estimator"], places]).transform("sum") == 0
        blank &= usable.groupby(table["estimator"]).transform("sum") > 0
        table.loc[blank & ~table["estimator"].isin(ESTIMATORS), "failed"] = 0
        return table
