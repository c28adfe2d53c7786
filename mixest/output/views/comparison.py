"""A comparison as Compare shows it: alone, beside a pinned one, or beside an unknown domain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from mixest.analyses.compare import (
    ComparedCase,
    Comparison,
    Conclusion,
    conclusion,
    designs_table,
    price_of_ignorance,
)
from mixest.estimands import Target, is_proportion
from mixest.output.charts.style import Figure
from mixest.output.export import Document, comparison_document, proportion_rows
from mixest.output.views.rows import rows_of
from mixest.sampling.designs.registry import DESIGNS


@dataclass(frozen=True, eq=False)
class ComparisonView:
    """`now` has the design and size that are chosen, and `target` is one of the `kind`.

    With `every_design` the sentence is about them all. `unknown` is the same comparison where the
    frame lacks the domain.
    """

    now: ComparedCase
    kind: str
    target: Target
    every_design: bool = False
    pinned: ComparedCase | None = None
    unknown: Comparison | None = None

    @cached_property
    def conclusion(self) -> Conclusion:
        now = self.now
        if self.unknown:
            return price_of_ignorance(
                now.comparison, self.unknown, now.design, now.size, self.target
            )
        design = None if self.every_design else now.design
        return conclusion(
            now.comparison,
            self.target,
            size=now.size,
            design=design,
            pinned=self.pinned,
            data=now.data,
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """With all kinds of target."""
        table = self.now.comparison.to_frame()
        if self.unknown:
            return _stacked("membership", {"Unknown": self.unknown.to_frame(), "Known": table})
        if self.pinned is None:
            return table
        before, design, size = (
            self.pinned.comparison.to_frame(),
            self.pinned.design,
            self.pinned.size,
        )
        before = before[(before["design"] == design) & (before["n"] == size)]
        return _stacked("scenario", {"Pinned": before, "Now": table[table["n"] == self.now.size]})

    @property
    def rows(self) -> pd.DataFrame:
        """With the CV beside the RMSE."""
        rows, relative = rows_of(self.table, self.kind), ["cv", "cv_mcse"]
        others = [name for name in rows.columns if name not in relative]
        place = others.index("rmse_mcse") + 1
        return rows[[*others[:place], *relative, *others[place:]]]

    @property
    def comparable(self) -> pd.DataFrame:
        """The `rows` that may share a panel: not a pinned domain's that only has the same label."""
        rows, cases = self.rows, [self.now, self.pinned or self.now]
        if len({each.case[0].population.domain_name for each in cases}) == 1:
            return rows
        return rows[(rows["scenario"] == "Now") | ~rows["target"].str.startswith("domain")]

    @property
    def per_cent(self) -> bool:
        """Beside a pin, only if that is a proportion too."""
        cases = (self.now, self.pinned or self.now)
        return all(is_proportion(self.kind, each.case[0].population) for each in cases)

    def designs(self, estimator: str) -> pd.DataFrame:
        """A row for each design, after any pinned one."""
        pinned, (details, _, size) = self.pinned, self.now.case
        cases = {f"Pinned: {DESIGNS[pinned.design].label}": pinned.case} if pinned else {}
        cases |= {DESIGNS[name].label: (details, name, size) for name in details.designs}
        return designs_table(cases, self.target, estimator)

    def document(self, shown: Mapping[str, pd.DataFrame], charts: Mapping[str, Figure]) -> Document:
        """With the further tables and the charts that are `shown`, which are of the `target`."""
        document = comparison_document(self.now.comparison, self.conclusion.sentence, self.kind)
        cases = (self.now, self.pinned or self.now)
        now, pinned = (proportion_rows(self.table, each.case[0].population) for each in cases)
        per_cent = {**document.per_cent, "Results": now & pinned}
        return replace(
            document,
            tables={**document.tables, "Results": self.table, **shown},
            per_cent=per_cent | dict.fromkeys(shown, self.per_cent),
            figures=lambda: {**charts, **document.figures()},
        )


def _stacked(column: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)
