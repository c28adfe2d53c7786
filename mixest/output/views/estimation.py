"""One sample's estimates, as Estimate and Explore show them."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from mixest.analyses.estimate import Analysis, Estimation
from mixest.data.stand_ins import VALUE_COLUMN
from mixest.estimands import estimand_of, is_proportion
from mixest.output.charts.population import Titles
from mixest.output.export import (
    Document,
    estimation_document,
    headline,
    proportion_rows,
    truth_sentence,
)
from mixest.output.views.rows import rows_of


@dataclass(frozen=True)
class EstimationView:
    """The `kind` of target, for the part of the `whole` that is `shown`: a variable or a label."""

    whole: Estimation
    shown: str
    kind: str

    @property
    def part(self) -> Analysis:
        return self.whole.details[self.shown]

    @property
    def sentence(self) -> str:
        if "truth" in self.part.table:
            return truth_sentence(self.part, self.kind)
        return headline(self.part, len(self.whole.details) > 1, self.kind)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """With every label of the variable, except for the shares, which no label changes."""
        if estimand_of(self.kind).of_y:
            return self._worded(rows_of(self.whole[self.part.records.y_name].to_frame(), self.kind))
        return self._worded(rows_of(self.part.to_frame(), self.kind))

    def _worded(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.rename(columns=VALUE_COLUMN) if self.part.records.stand_ins else table

    @property
    def per_cent(self) -> bool:
        return is_proportion(self.kind, self.part.records)

    def document(self, titles: Titles) -> Document:
        document = estimation_document(self.whole, titles, self.kind)
        records = [each.records for each in self.whole.details.values()]
        tables = {
            name: self._worded(_shares_once(table)) for name, table in document.tables.items()
        }
        per_cent = {name: proportion_rows(tables[name], *records) for name in document.per_cent}
        # The report says what the page does, and then the same of any other variable.
        others = document.summary.replace(self.sentence, "") * (len(records) > 1)
        summary = " ".join([self.sentence, *others.split()])
        return replace(document, summary=summary, tables=tables, per_cent=per_cent)


def _shares_once(table: pd.DataFrame) -> pd.DataFrame:
    if "level" not in table or "target" not in table:
        return table
    shares = table["target"] == "domain_share"
    keys = [
        name for name in ("variable", "estimator", "target", "domain", "versus") if name in table
    ]
    return table.assign(level=table["level"].mask(shares))[~(shares & table.duplicated(keys))]
