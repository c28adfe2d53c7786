"""The result of `estimate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mixest import wording
from mixest.analyses.estimate.analysis import Analysis
from mixest.analyses.estimate.diagnostics.rare_amounts import upper_bound
from mixest.analyses.estimate.diagnostics.response import response_measures
from mixest.analyses.estimate.predictions import units_table
from mixest.analyses.estimate.publishing import (
    FLAG_CV,
    FLAG_N,
    SUPPRESS_CV,
    SUPPRESS_N,
    TableOptions,
)
from mixest.checks import as_list, look_up
from mixest.errors import MixestError
from mixest.estimands.targets import printed_names, printed_rows
from mixest.models.mixture.fit import MixtureFit
from mixest.plotting import PUBLISHERS
from mixest.results import Plotted, Report


@dataclass(frozen=True, eq=False)
class Reruns:
    """The `call` with its arguments, and what it has given with one estimator and other domains."""

    call: Callable[..., "Estimation"]
    done: dict[tuple, "Estimation"] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Estimation(Plotted):
    """Estimates from one sample. `settings` holds the arguments that reproduce them.

    If `y` was a list, every table starts with the column `variable`, and `result[name]` is one
    variable's own result. A y with three labels or more adds the column `level`, and
    `result["name = label"]` is one label's result.

    `details` is for mixest's own pages and charts, and may change.
    """

    settings: dict[str, object]
    details: dict[str, Analysis]
    _several: bool = False
    _reruns: Reruns | None = None

    def __getitem__(self, variable: str) -> "Estimation":
        parts = {key: each for key, each in self.details.items() if each.records.y_name == variable}
        parts = parts or {variable: look_up(self.details, variable, "study variable")}
        return replace(self, details=parts, _several=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimator and target. `note` says why a figure is missing."""
        return stacked(self, Analysis.to_frame)

    def table(
        self,
        estimator: str | None = None,
        *,
        target: str = "mean",
        uncertainty: str = "se",
        flag_n: int = FLAG_N,
        flag_cv: float | None = FLAG_CV,
        suppress_n: int = SUPPRESS_N,
        suppress_cv: float | None = SUPPRESS_CV,
    ) -> Any:
        """One estimator's table as an office would print it, with footnotes and a methods note.

        The estimator is by default `em_assisted`, or else the last that was run. The `target` is
        `"mean"`, `"total"`, `"share"`, `"ratio"` or a quantile, and `uncertainty` is `"se"` or
        `"interval"`. A cell is flagged or suppressed if it has fewer sampled units than that `n`,
        or a larger CV in per cent. The table prints itself, and has `to_frame()`, `footnotes`,
        `methods` and `save(path, appendix=False)`, which docs/publishing.md explains.
        """
        options = TableOptions.among(locals() | {"target": str(target).removeprefix("domain_")})
        return PUBLISHERS[0](self, estimator, options)

    def differences(self) -> pd.DataFrame:
        """For each estimator and pair of domains, `domain` less `versus`, with a two-sided test."""
        return stacked(self, Analysis.differences)

    def diagnostics(self) -> pd.DataFrame:
        """Findings in plain words, with `warning` set on those that need attention."""
        return stacked(self, lambda analysis: pd.DataFrame(analysis.diagnostics))

    def units(self) -> pd.DataFrame:
        """Each unit's probability of each domain, and its predicted y, under `em_assisted`."""
        return stacked(self, units_table)

    def weights(self, estimator: str) -> pd.Series:
        """Each sampled unit's final weight under an estimator, by its id or else its row label.

        The weighted sum of y is that estimator's total. A nonrespondent has the weight 0.
        """
        first, *others = (each.weights_of(estimator) for each in self.details.values())
        if not all(map(first.equals, others)):
            raise MixestError(
                "The study variables have blanks in different rows, and so weights of their own. "
                f"Choose one first, as in result[{next(iter(self.details))!r}]."
            )
        return first

    def influence(
        self, estimator: str | None = None, *, target: str = "mean", domain: object = None
    ) -> pd.DataFrame:
        """Each respondent's `conditional_bias` on an estimate, and `variance_share` in per cent.

        The most influential come first, by their id or else their row label. The `target` is
        `"mean"`, `"total"`, `"ratio"` or `"share"`, of a `domain` or else of the population. The
        estimator is by default `em_assisted`, or else the first that was run.
        """
        return self._only.influence(estimator, target, domain)

    def stringer_bound(self) -> float:
        """For an audit sample, drawn by size: the one-sided upper bound of the total of y."""
        return upper_bound(self._only.batch)[0]

    def response(self) -> pd.Series:
        """Under nonresponse: the response rate, and Eideh's measures of ignorability."""
        if not self._only.models_response:
            raise MixestError(
                "No nonresponse was stated. Name the column that marks who was sampled."
            )
        return pd.Series(response_measures(self._only.invited))

    @property
    def fit(self) -> MixtureFit:
        """The mixture behind the article's three estimators."""
        return self._only.article_fit

    @property
    def assisted_fit(self) -> MixtureFit:
        """The mixture behind `em_assisted`."""
        return self._only.assisted_fit

    @property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with: inferences, units left out, gaps and warnings."""
        said = (
            note
            if all(note in each.notes for each in self.details.values())
            else f"For {wording.quoted(name)}: {note}"
            for name, part in self.details.items()
            for note in part.notes
        )
        return tuple(dict.fromkeys(said))

    @property
    def _only(self) -> Analysis:
        first, *others = self.details
        if others:
            raise MixestError(f"Choose a study variable first, as in result[{first!r}].")
        return self.details[first]

    def _reports(self) -> list[Report]:
        return [_report(analysis) for analysis in self.details.values()]


def narrowed(result: Estimation, estimator: str, domain: Sequence[str] | None = None) -> Estimation:
    """The same call with that one estimator, and perhaps with only some columns of its domain."""
    names, reruns = as_list(result.settings["estimators"]), result._reruns
    if reruns is None or (domain is None and len(names) == 1):
        return result
    if (key := (estimator, domain and tuple(domain))) not in reruns.done:
        changes = {"estimators": names[names.index(estimator)]} | (
            {"domain": domain} if domain else {}
        )
        reruns.done[key] = reruns.call(**changes)
    whole = reruns.done[key]
    return replace(whole, details={name: whole.details[name] for name in result.details})


def stacked(result: Estimation, table_of: Callable[[Analysis], pd.DataFrame]) -> pd.DataFrame:
    """A table of each part, one below the other, with the columns that tell them apart."""
    parts = list(result.details.values())
    tables, labelled = [*map(table_of, parts)], any(part.level is not None for part in parts)
    for part, table in zip(parts, tables, strict=True):
        if labelled:
            table.insert(0, "level", part.level, allow_duplicates=True)
        if result._several:
            table.insert(0, "variable", part.records.y_name, allow_duplicates=True)
    return pd.concat(tables, ignore_index=True) if result._several or labelled else tables[0]


def _report(analysis: Analysis) -> Report:
    population, survey, table = analysis.records, analysis.invited.survey, analysis.table
    table = printed_rows(table, survey.targets)
    shown = pd.DataFrame({**printed_names(table), **table[["n", "estimator"]]})
    for column in ("estimate", "se", "ci_low", "ci_high"):
        shown[column] = list(map(wording.measured, table[column], table["se"]))
    shown["cv"] = table["cv"].map(wording.percent)
    subject = analysis.name + population.subject.removeprefix(population.y_name)
    heading = [
        f"{subject}: {analysis.extent}, {100 * survey.method.confidence:g}% intervals",
        survey.scheme.description,
    ]
    if analysis.has_mixture:
        family = analysis.assisted_fit.details.family.describe(analysis.population.numeric.x_names)
        heading.append(f"em_assisted is mixest's own estimator, here with {family}.")
    return "\n".join(filter(None, heading)), shown, analysis.notes
