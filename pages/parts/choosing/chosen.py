"""The population that the pages work on, and the columns that it offers to their controls."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

import mixest
from mixest.analyses.stand_ins import Foundation, RelatedColumns
from mixest.data import (
    MOST_DOMAINS,
    Population,
)
from mixest.output.charts import y_title
from mixest.output.export import Code, call
from pages.parts.choosing.earlier_roles import EarlierRoles
from pages.parts.choosing.sources import PopulationSource
from pages.parts.shell import sharing
from pages.parts.widgets.display import column_names

_ROUND_SIZES = (20, 30, 50, 75, 100, 150, 200, 250)
_CLUSTER_WORDS = re.compile(r"clust|psu|district|block|school\W?(id)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    y: str
    x: tuple[str, ...]
    domain: str
    log_y: bool
    log_x: bool
    classes: int
    drop: bool
    # The further arguments of `Variables`, as pairs.
    register: tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class ChosenPopulation:
    """`code` leaves `table` in a variable called data."""

    source: PopulationSource
    columns: Columns | EarlierRoles
    table: pd.DataFrame
    population: Population
    titles: dict[str, str]
    notes: list[str]
    code: list[str]
    # With stand-ins, `table` is only their frame.
    foundation: Foundation | None = None

    @property
    def key(self) -> tuple:
        return self.source.key, self.columns

    @property
    def units_key(self) -> tuple:
        """It stands for the units, whichever of their columns are looked at."""
        return self.source.key, self.population.size

    def population_for(
        self, related: RelatedColumns, intraclass: float | None = None
    ) -> Population:
        """Stand-ins are made again, so that y keeps its relation to the scenario's columns."""
        if self.foundation is None or related == RelatedColumns():
            return self.population
        options = self.foundation.options
        options = replace(options, beliefs=replace(options.beliefs, intraclass=intraclass))
        made = partial(replace(self.foundation, options=options).population, related)
        return sharing.shared("stand_ins", (self.key, related, intraclass), made)

    @cached_property
    def written_out(self) -> "ChosenPopulation":
        """With the first stand-in as an ordinary table, for a call that takes no sample."""
        if (made_up := self.population.stand_ins) is None:
            return self
        arguments = {**self.population.variables.settings(mixest.compare), **made_up.settings}
        arguments |= {
            "n": 2,
            "redraw": False,
            "estimators": "direct",
            "replications": 2,
            "stand_ins": 1,
        }
        line = f"data = {call(mixest.compare, Code('data'), arguments)}.stand_in()"
        note = (
            "The figures are for one stand-in population, and not for the real one. Its y is "
            "related to the frame's other columns only through the auxiliary variables."
        )
        table = self.population.written_into(self.table)
        return replace(self, table=table, code=[*self.code, line], notes=[*self.notes, note])

    @property
    def y_title(self) -> str:
        return y_title(self.population, self.titles, 45)

    @property
    def domain_titles(self) -> dict[str, str]:
        usual = self.population.domain_name == self.source.guess.domain
        return self.source.domain_titles if usual else {}

    @property
    def sample_sizes(self) -> tuple[int, ...]:
        """The example's own sizes, or three that double and give the smallest domain ten units."""
        population, source = self.population, self.source
        if source.sample_sizes and population.domain_name == source.guess.domain:
            return source.sample_sizes
        needed = max(
            10 * population.size / population.domain_sizes.min(), min(population.size / 50, 100)
        )
        least = next((size for size in _ROUND_SIZES if size >= needed), _ROUND_SIZES[-1])
        top = min(4 * least, population.size // 2, 1_000)
        return tuple(sorted({max(top // part, 2) for part in (4, 2, 1)}))

    @cached_property
    def measures(self) -> dict[str, str]:
        """The columns of numbers, in words."""
        numeric = {
            *self.table.select_dtypes("number"),
            *self.population.x_names[: self.population.numeric_count],
        }
        names = column_names(self.table, self.titles)
        return {name: words for name, words in names.items() if name in numeric}

    @cached_property
    def group_columns(self) -> dict[str, str]:
        """The complete columns of few values, in words: fewest first, but a constant one last."""
        counts = self.table.iloc[:: len(self.table) // 50_000 + 1].nunique()
        usable = counts[(counts <= MOST_DOMAINS) & self.table.notna().all()]
        names = column_names(self.table, self.titles)
        ordered = sorted(usable.index, key=lambda name: (usable[name] < 2, usable[name]))
        return {name: names[name] for name in ordered}

    @cached_property
    def cluster_columns(self) -> dict[str, str]:
        """The complete columns that group the units, in words: those named like clusters first."""
        names = column_names(self.table, self.titles)
        roles = self.columns if isinstance(self.columns, Columns) else self.population.variables
        whole = self.table.loc[:, self.table.notna().all()].select_dtypes(exclude="float")
        counts = whole.nunique().drop([roles.y, *roles.x], errors="ignore")
        counts = counts[counts.between(5, len(whole) // 2)]
        rank = {
            name: (not _CLUSTER_WORDS.search(names[name]), name in self.measures, -counts[name])
            for name in counts.index
        }
        return {name: names[name] for name in sorted(rank, key=rank.__getitem__)}

    def settings(self, others: dict[str, object]) -> dict[str, object]:
        return {"data": recipe(self.code), **others}


def recipe(code: Sequence[str]) -> str:
    """The code that gives a table, on one line, for the record in an export."""
    return "; ".join(" ".join(line.split()) for line in code).removeprefix("data = ")
