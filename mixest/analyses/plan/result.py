"""The result of `plan`."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mixest import wording
from mixest.analyses.plan.ladder import LEAST_CLUSTERS, USABLE
from mixest.analyses.plan.sentences import GOALS, best_of, of_one_goal, reached, recommendation
from mixest.results import Plotted, Report
from mixest.sampling.drawing import LEAST_IN_DOMAIN

_SIZES = ("n", "n_low", "n_high", "invited", "best_in")
_CLUSTERS = ("clusters", "clusters_low", "clusters_high", "per_cluster")


@dataclass(frozen=True, eq=False)
class Search:
    """The `goals` in words by target, and each mean's RMSE at each size tried.

    `table` has the sizes that each goal needs, and `pairs` those that meet both. A size is
    `at_floor` if no smaller one was tried.
    """

    goals: dict[str, str]
    curves: pd.DataFrame
    table: pd.DataFrame
    pairs: pd.DataFrame
    notes: tuple[str, ...]
    several_designs: bool
    replications: int

    @property
    def sentences(self) -> list[str]:
        if self.several_designs:
            return [recommendation(self.goals, self.pairs, self.curves, self.replications)]
        return [
            of_one_goal(f"For {self.goals[str(name)]} in {GOALS[str(name)]},", rows, self.curves)
            for name, rows in self.table.groupby("target", sort=False)
        ]

    def recommended(self, design: str | None = None) -> pd.Series | None:
        """The row of the pair that meets both goals most cheaply, under any design or under one."""
        rows = reached(self.pairs[self.pairs["design"] == design] if design else self.pairs)
        return None if rows.empty else best_of(rows)

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table or the curves, as a user sees them."""
        hidden = ["at_floor", "position", *["design"] * (not self.several_designs)]
        return table.drop(columns=hidden, errors="ignore")

    @property
    def precise(self) -> bool:
        """Whether the range of three quarters of the sizes is within 15% on either side.

        The goal and the design are seldom known better than that.
        """
        halves = ((self.table["n_high"] - self.table["n_low"]) / self.table["n"] / 2).dropna()
        return bool(halves.empty or halves.quantile(0.75) <= 0.15)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Plotted):
    """The sample size that each estimator needs. `settings` holds the arguments that reproduce it.

    `details` is for mixest's own pages and charts, and may change.
    """

    settings: dict[str, object]
    details: Search

    def to_frame(self) -> pd.DataFrame:
        """For each estimator, a row for the population's mean and one for the hardest domain's.

        `n_low` and `n_high` bound the Monte Carlo error of `n`; `n_high` is the safe choice.
        Over stand-ins they are the range of the size, and `best_in` counts the `stand_ins` in which
        no other row needs less.
        Several designs add `design`, and a response rate adds `invited`. A design with clusters
        adds `clusters` with their range, and where they apply `per_cluster` and `cost`.
        """
        return self.details.shown(self.details.table)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with, such as the sizes that were not tried."""
        table, notes = self.details.table, [*self.details.notes]
        floors, sizes = table[table["at_floor"]], self.details.curves["n"]
        if "clusters" in floors and (few := floors["clusters"].le(LEAST_CLUSTERS)).any():
            floors = floors[~few.fillna(False)]
            notes.append(
                f"No plan of under {LEAST_CLUSTERS} clusters was tried, since so few cannot "
                "show their own precision."
            )
        if len(floors):
            least = " or ".join(f"{size:,}" for size in sorted({*floors["n"]}))
            notes.append(
                f"No size under {least} was tried: over {1 - USABLE:.0%} of smaller "
                f"samples have under {LEAST_IN_DOMAIN} units in a domain, or too few to fit."
            )
        if self.details.table["n_high"].isna().any():
            notes.append(f"A missing size is above {sizes.max():,}, the largest that was tried.")
        return tuple(notes)

    def _reports(self) -> list[Report]:
        table = self.to_frame()
        shown = pd.DataFrame(
            {
                **{name: table[name] for name in table.filter(["design"])},
                "mean of": [
                    "(all)" if target == "mean" else f"hardest domain: {domain}"
                    for target, domain in zip(table["target"], table["domain"], strict=True)
                ],
                "estimator": table["estimator"],
                **{
                    name: [
                        wording.MISSING if pd.isna(size) else f"{size:,}" for size in table[name]
                    ]
                    for name in table.filter([*_SIZES, *_CLUSTERS])
                },
                **{name: table[name].map(wording.number) for name in table.filter(["cost"])},
            }
        )
        return [("\n".join(self.details.sentences), shown, self.notes)]
