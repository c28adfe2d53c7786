"""The result of `plan`."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mixest import wording
from mixest.analyses.plan.ladder import LEAST_CLUSTERS, USABLE
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.results import Plotted, Report
from mixest.sampling.drawing import LEAST_IN_DOMAIN

GOALS = {"mean": "the population mean", "domain_mean": "every domain's mean"}


@dataclass(frozen=True, eq=False)
class Search:
    """The `goal` in words, each mean's RMSE at each size tried, and the sizes that it needs."""

    goal: str
    curves: pd.DataFrame
    table: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def sentences(self) -> list[str]:
        return [
            self._sentence(target) + self._sureness(target)
            for target in self.table["target"].unique()
        ]

    @property
    def precise(self) -> bool:
        """Whether the range of three quarters of the sizes is within 15% on either side.

        The goal and the design are seldom known better than that.
        """
        halves = ((self.table["n_high"] - self.table["n_low"]) / self.table["n"] / 2).dropna()
        return bool(halves.empty or halves.quantile(0.75) <= 0.15)

    def _best(self, rows: pd.DataFrame) -> pd.Series:
        """Among equals the later estimator is the better, but none beats the direct by a tie."""
        ranked = rows.iloc[::-1]
        if "best_in" in rows:
            ranked = ranked.sort_values("best_in", ascending=False, kind="stable")
        best = ranked.sort_values("cost" if "cost" in rows else "n", kind="stable").iloc[0]
        direct = rows[(rows["estimator"] == DIRECT.name) & (rows["n"] == best["n"])]
        return best if "cost" in rows or direct.empty else direct.iloc[0]

    def _sureness(self, target: str) -> str:
        rows = self.table[self.table["target"] == target].dropna(subset="n")
        if "best_in" not in rows or rows.empty:
            return ""
        best = self._best(rows)
        least = "is cheapest" if "cost" in rows else "needs the fewest"
        safe = "even the largest size tried is too small for some"
        if pd.notna(best["n_high"]):
            safe = f"{best['n_high']:,} interviews suffice in each"
        return (
            f" {declaration_of(best['estimator']).label} {least} in {best['best_in']} of "
            f"{best['stand_ins']} stand-ins, and {safe}."
        )

    def _sentence(self, target: str) -> str:
        rows = self.table[self.table["target"] == target].dropna(subset="n")
        start = f"For {self.goal} in {GOALS[target]},"
        if rows.empty:
            return f"{start} even {self.curves['n'].max():,} interviews are too few."
        best = self._best(rows)
        if "cost" in rows:
            each = f" of up to {best['per_cluster']}" if "per_cluster" in rows else ""
            level = rows["estimator"][rows["cost"] == best["cost"]].drop(best.name)
            tied = wording.listed([declaration_of(name).label for name in level], 8)
            return (
                f"{start} {declaration_of(best['estimator']).label} is cheapest: "
                f"{best['clusters']:,} clusters{each}, "
                f"about {best['n']:,} interviews, for {wording.number(best['cost'], 3)}."
            ) + f" The cost is the same with {tied}." * bool(len(level))
        direct = rows["n"][rows["estimator"] == DIRECT.name]
        if best["estimator"] == DIRECT.name:
            return f"{start} the direct estimator needs {best['n']:,} interviews, and none fewer."
        label = declaration_of(best["estimator"]).label
        known = pd.notna(best["n_high"]) and best["n_low"] < best["n_high"]
        least = best["n"] == self.curves["n"].min() and not known
        needs = f"{label} needs {'at most ' * int(least)}{best['n']:,} interviews"
        needs += f" ({best['n_low']:,} to {best['n_high']:,})" if known else ""
        if direct.empty:
            return f"{start} {needs}."
        return f"{start} {needs}, where the direct estimator needs {direct.iloc[0]:,}."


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
        no other estimator needs less.
        A design with clusters adds `clusters`, and where they apply `per_cluster` and `cost`.
        """
        return self.details.table.copy()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with, such as the sizes that were not tried."""
        sizes, notes = self.details.curves["n"], [*self.details.notes]
        if "clusters" in self.details.table:
            if (self.details.table["clusters"] <= LEAST_CLUSTERS).any():
                notes.append(
                    f"No plan of under {LEAST_CLUSTERS} clusters was tried, since so few cannot "
                    "show their own precision."
                )
        elif (self.details.table["n"] == sizes.min()).any():
            notes.append(
                f"No size under {sizes.min():,} was tried: over {1 - USABLE:.0%} of smaller "
                f"samples have under {LEAST_IN_DOMAIN} units in a domain, or too few to fit."
            )
        if self.details.table["n_high"].isna().any():
            notes.append(f"A missing size is above {sizes.max():,}, the largest that was tried.")
        return tuple(notes)

    def _reports(self) -> list[Report]:
        table = self.details.table
        shown = pd.DataFrame(
            {
                "mean of": [
                    "(all)" if target == "mean" else f"hardest domain: {domain}"
                    for target, domain in zip(table["target"], table["domain"], strict=True)
                ],
                "estimator": table["estimator"],
                **{
                    name: [
                        wording.MISSING if pd.isna(size) else f"{size:,}" for size in table[name]
                    ]
                    for name in table.filter(
                        ["n", "n_low", "n_high", "best_in", "clusters", "per_cluster"]
                    )
                },
                **{name: table[name].map(wording.number) for name in table.filter(["cost"])},
            }
        )
        return [("\n".join(self.details.sentences), shown, self.notes)]
