"""The result of `compare`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.compare.areas import AVERAGES, MANY_DOMAINS, by_sample_size
from mixest.analyses.compare.designs import designs_table
from mixest.analyses.compare.ranges import noise_notes, shown_table
from mixest.analyses.compare.remarks import remarks
from mixest.analyses.compare.simulation import Simulation
from mixest.checks import whole_number
from mixest.errors import MixestError
from mixest.estimands import Target
from mixest.estimands.targets import printed_names, printed_rows, reported
from mixest.estimators.registry import declaration_of, estimator_notes
from mixest.results import Plotted, Report

_LINE_WIDTH = 100
_RANGE = ["rmse_low", "rmse_high"]
_SCORE = "Score is the interval score, width plus a penalty for misses, also in per cent of direct."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Plotted):
    """Estimators compared on repeated samples. `settings` holds the arguments that reproduce it.

    `details` is for mixest's own pages and charts, and may change.
    """

    settings: dict[str, object]
    details: Simulation

    def to_frame(self) -> pd.DataFrame:
        """A row for each design, sample size, estimator and target.

        Over stand-ins, `rmse_low` and `rmse_high` give the range of `rmse`, and likewise for the
        other measures. The stand-ins' mean `stand_in_value` takes the place of `truth`.
        """
        return shown_table(reported(self.details.table, self.details.population))

    def stand_in(self, number: int = 1) -> pd.DataFrame:
        """The frame with the y and the domain of one stand-in population, counted from 1."""
        inputs = self.details.inputs
        if not inputs.population.stand_ins:
            raise MixestError("This comparison has no stand-ins: its population is fully known.")
        versions = inputs.population.versions
        number = whole_number(number, "The stand-in's number", least=1, most=len(versions))
        return versions[number - 1].written_into(inputs.data)

    def by_sample_size(self) -> pd.DataFrame:
        """The results for the domains' means, in classes of the units that a domain can expect."""
        return by_sample_size(self.details.table, self.details.expected)

    def by_design(self) -> pd.DataFrame:
        """The designs side by side, for each sample size, estimator and the population's targets.

        `design_effect` is the mean squared error over that of `direct` in simple random samples.
        `matching_n` is about the sample size at which a design would be as good as the best one.
        """
        details, parts = self.details, []
        whole = details.table[~details.table["target"].str.startswith("domain")]
        for size, estimator, target in whole[["n", "estimator", "target"]].drop_duplicates().values:
            cases = {design: (details, design, size) for design in details.designs}
            part = designs_table(cases, Target(target), estimator)
            keys = {"estimator": estimator, "target": target}
            parts.append(part.assign(**keys)[["design", "n", *keys, *part.columns[2:]]])
        return pd.concat(parts, ignore_index=True)

    def replicates(self) -> pd.DataFrame:
        """Every estimate from every sample, with its standard error and interval."""
        details, parts = self.details, []
        targets = pd.DataFrame(details.targets.columns())
        for (design, size), outcome in details.outcomes.items():
            for name, estimates in details.chosen(outcome).items():
                count = len(estimates.values)
                low, high = estimates.intervals(details.targets, details.confidence)
                part = targets.iloc[np.tile(targets.index, count)].reset_index(drop=True)
                figures = {"estimate": estimates.values, "se": estimates.errors}
                figures |= {"ci_low": low, "ci_high": high}
                replication = np.repeat(np.arange(1, count + 1), len(targets))
                keys: dict[str, Any] = {"design": design, "n": size}
                keys |= {"replication": replication, "estimator": name}
                if portions := details.portions:
                    numbers = np.arange(1, len(portions.counts) + 1).repeat(portions.counts)
                    keys["stand_in"] = numbers.repeat(len(targets))
                values = {column: values.ravel() for column, values in figures.items()}
                given = np.tile(details.targets.where(declaration_of(name).gives), count)
                parts.append(part.assign(**keys, **values)[[*keys, *part, *values]][given])
        return reported(pd.concat(parts, ignore_index=True), details.population)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with: redrawn samples, failures and the like."""
        return notes_on(self, self.details.table)

    def _reports(self) -> list[Report]:
        population, table = self.details.population, self.details.table
        table = printed_rows(table, self.details.targets)
        shown = pd.DataFrame(
            {
                "design": table["design"],
                "n": table["n"],
                **printed_names(table),
                "estimator": table["estimator"],
                "efficiency": table["efficiency"].map(wording.percent),
                "±": table["efficiency_mcse"].map(wording.percent),
                "bias": table["bias"].map(lambda bias: wording.number(bias, 2)),
                "bias_ratio": table["bias_ratio"].map(wording.percent),
                "rmse": table["rmse"].map(wording.number),
                **{name: table[name].map(wording.number) for name in _RANGE if name in table},
                "coverage": table["coverage"].map(wording.percent),
                "score": table["interval_score"].map(wording.percent),
                "usable": table["usable"],
            }
        )
        order = np.argsort(table.groupby(["design", "n"]).ngroup(), kind="stable")
        shown = shown.iloc[order].drop(columns=[] if table["design"].nunique() > 1 else "design")
        source = ""
        if population.stand_ins:
            source = f"{wording.counted(len(population.stand_ins), 'stand-in')} of "
            shown = shown.drop(columns=["±", "bias_ratio"])
        heading = (
            f"{population.subject}: "
            f"{self.settings['replications']:,} samples from {source}{population.size:,} units, "
            f"seed {self.settings['rng']}\n"
            "Efficiency is the mean squared error in per cent of the direct estimator's; "
            "lower is better."
        )
        averages = ""
        if population.domain_count > MANY_DOMAINS:
            columns = "design n sampled domains estimator efficiency bias rmse coverage score"
            classes = self.by_sample_size().rename(columns={"interval_score": "score"})
            if population.stand_ins:
                columns = columns.replace("rmse", " ".join(["rmse", *_RANGE]))
            shown = wording.rounded(classes[columns.split()])
            averages = f"\n{AVERAGES}"
        # The score gives way where long names would make a terminal wrap every row.
        if len(shown.to_string(index=False).partition("\n")[0]) > _LINE_WIDTH:
            return [(heading + averages, shown.drop(columns="score"), self.notes)]
        return [(f"{heading}\n{_SCORE}{averages}", shown, self.notes)]


def notes_on(result: Comparison, rows: pd.DataFrame) -> tuple[str, ...]:
    """Without the gaps in any but these `rows` of the table."""
    details, population = result.details, result.details.population
    first = (
        *population.notes,
        *details.notes,
        *noise_notes(population, details.request.replications),
        *estimator_notes(details.request.estimators or (), population),
    )
    conditional = filter(None, [details.conditional(details.outcomes).sentence])
    return (*first, *conditional, *remarks(rows, result.settings), *details.troubles)
