"""The result of `estimate`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.estimate.balance import diagnose_balance
from mixest.analyses.estimate.diagnostics import Diagnostic, diagnose, rare_levels
from mixest.analyses.estimate.differences import differences_table
from mixest.analyses.estimate.giants import diagnose_giants
from mixest.analyses.estimate.response_diagnostics import (
    diagnose_classes,
    diagnose_response,
    response_measures,
)
from mixest.analyses.estimate.tabulation import NOT_ESTIMATED
from mixest.arrays import Floats, divide
from mixest.checks import as_list
from mixest.data.columns import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.estimators.article import paper_fit, paper_weights
from mixest.estimators.assisted.mixture import assisted_convergence, assisted_fit, survey_family
from mixest.estimators.assisted.predictions import frame_predictions
from mixest.estimators.batch import Batch, numeric
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.nonresponse.item import asked_domains
from mixest.estimators.own.declaring import called
from mixest.estimators.own.naming import Own
from mixest.estimators.registry import article_fit, declaration_of, estimator_notes
from mixest.estimators.targets import reported, target_names
from mixest.models.mixture.em import Fits
from mixest.models.mixture.family import Family, choose_family
from mixest.models.mixture.fit import MixtureFit
from mixest.results import Plotted, Report

_ARTICLE_NOTE = wording.Routine(
    "The article's estimators rest on a normal x in each domain. Their intervals allow for "
    "sampling error, but not for the bias that they have where that model is wrong."
)


@dataclass(frozen=True, eq=False, repr=False)
class Estimation(Plotted):
    """Estimates from one sample. `settings` holds all that reproduces them."""

    settings: dict[str, object]
    _invited: Batch
    _table: pd.DataFrame
    # The frame with its id column alone, or with none.
    _rows: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimator and target. `note` says why a figure is missing."""
        return reported(self._table, self._batch.population)

    def differences(self) -> pd.DataFrame:
        """For each estimator and pair of domains, `domain` less `versus`, with a two-sided test."""
        return self._differences(list(self._table["estimator"].unique()))

    def _differences(self, names: list[str]) -> pd.DataFrame:
        chosen = [name for name in as_list(self.settings["estimators"]) if name in names]
        return differences_table(self._invited, self._table, chosen)

    @property
    def _batch(self) -> Batch:
        return observed_units(self._invited)

    @property
    def _numeric(self) -> Batch:
        return numeric(self._batch)

    @property
    def _has_mixture(self) -> bool:
        """Whether `em_assisted` ran, and fitted a mixture worth showing."""
        population, ran = self._batch.population, "em_assisted" in set(self._table["estimator"])
        return ran and population.amounts > 0 and population.divided and not population.domain_known

    @property
    def _models_response(self) -> bool:
        model = self._invited.survey.response
        return model is not None and model.stated

    def response(self) -> pd.Series:
        """Under nonresponse: the response rate, and Eideh's (2019) measures of ignorability."""
        if not self._models_response:
            raise MixestError(
                "No nonresponse was stated. Name the column that marks who was sampled."
            )
        return pd.Series(response_measures(self._invited))

    @cached_property
    def fit(self) -> MixtureFit:
        """The mixture behind the article's three estimators."""
        batch = self._numeric
        family = choose_family(batch.population, "normal")
        return self._mixture(family, batch.shared(paper_fit), paper_weights(batch.survey))

    @cached_property
    def assisted_fit(self) -> MixtureFit:
        """The mixture behind `em_assisted`."""
        batch = self._numeric
        family = batch.survey.shared(survey_family)
        return self._mixture(family, batch.shared(assisted_fit), batch.survey.outside_weights)

    def units(self) -> pd.DataFrame:
        """Each unit's posterior membership and predicted y under `em_assisted`, given its x."""
        population, direct = self._batch.population, self._batch.moments.mean[0, :, -1:]
        shown = slice(population.domain_count * (population.domain_count <= MOST_DOMAINS))
        # Where y was asked in some domains only, it is predicted for a unit that is in one of them.
        asked, parts = asked_domains(self._batch), []
        for each in frame_predictions(self._batch):
            own = each.posterior[0]
            sums = (own * (direct + each.deviations[0]))[asked].sum(axis=0)
            parts.append((own[shown], own.argmax(axis=0), divide(sums, own[asked].sum(axis=0))))
        posterior, codes, predicted = map(np.hstack, zip(*parts, strict=True))
        # A known domain that the sample missed has no line.
        predicted[self._batch.counts[0, codes] == 0] = np.nan
        sampled = np.zeros(population.size, dtype=bool)
        sampled[self._invited.samples.units[0, self._invited.weights[0] > 0]] = True
        likeliest = pd.Categorical.from_codes(codes, pd.Index(population.labels))
        columns = {
            "sampled": sampled,
            "likeliest_domain": likeliest,
            "predicted_y": predicted,
            **{
                f"posterior_{label}": posterior[code]
                for code, label in enumerate(population.labels[shown])
            },
        }
        table = pd.DataFrame(columns, index=population.index)
        for name, ids in self._rows.items():
            table.insert(0, name, ids.array, allow_duplicates=True)
        return table

    def diagnostics(self) -> pd.DataFrame:
        """Findings in plain words, with `warning` set on those that need attention."""
        return pd.DataFrame(self._diagnostics)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the table should be read with: units left out, gaps and warnings."""
        affected: dict[str, dict[str, None]] = {}
        table = self.to_frame()
        for note, name in zip(table["note"], target_names(table, ""), strict=True):
            if note not in ("", NOT_ESTIMATED):
                affected.setdefault(note, {})[
                    wording.quoted(name) if name else "the population"
                ] = None
        reasons = [
            f"{note} This affects {wording.listed(list(names))}."
            for note, names in affected.items()
        ]
        warnings = [found.finding for found in self._diagnostics if found.warning]
        population, names = self._batch.population, table["estimator"].unique()
        troubles = [
            f"Your estimator {name} went wrong. {trouble}"
            for name in as_list(self.settings["estimators"])
            if isinstance(name, Own)
            for trouble in self._invited.shared(called, name).troubles
        ]
        first = (*population.notes, *estimator_notes(names, population))
        real = bool(self._batch.survey.scheme.description) and population.divided
        article = real and any(declaration_of(name).fit is article_fit for name in names)
        return (*first, *reasons, *warnings, *troubles, *[_ARTICLE_NOTE] * article)

    def _reports(self) -> list[Report]:
        population = self._batch.population
        table = self._table[
            self._table["target"].isin(["mean", *["domain_mean"] * population.divided])
        ]
        table = table.iloc[np.argsort(table.index % self._batch.survey.layout.count, kind="stable")]
        shown = pd.DataFrame(
            {"mean of": target_names(table), "n": table["n"], "estimator": table["estimator"]}
        )
        for column in ("estimate", "se", "ci_low", "ci_high"):
            figures = zip(table[column], table["se"], strict=True)
            shown[column] = [wording.measured(value, error) for value, error in figures]
        shown["cv"] = table["cv"].map(wording.percent)
        heading = (
            f"{population.subject}: {self._table['n'].max():,} of "
            f"{population.size:,} units, {100 * self._batch.survey.method.confidence:g}% intervals"
        )
        if description := self._batch.survey.scheme.description:
            heading += f"\n{description}"
        if self._has_mixture:
            family = self.assisted_fit._family.describe(population.numeric.x_names)
            heading += f"\nem_assisted is mixest's own estimator, here with {family}."
        return [(heading, shown, self.notes)]

    @cached_property
    def _diagnostics(self) -> tuple[Diagnostic, ...]:
        names = set(self._table["estimator"])
        used = {declaration_of(name).fit for name in names}
        fits = {}
        if self._has_mixture:
            fits["EM assisted"] = self.assisted_fit
        if article_fit in used:
            fits["the article's estimators"] = self.fit
        response: list[Diagnostic] = []
        if self._models_response:
            response += diagnose_response(self._invited)
            response += diagnose_classes(self._invited, list(self._table["estimator"].unique()))
        if self._invited.survey.scheme.description:
            response += diagnose_balance(self._invited)
        giants = diagnose_giants(self._batch, self._rows) if assisted_convergence in used else ()
        ratio = bool(names & {"ratio", "em_ratio"})
        return (
            *response,
            *giants,
            *rare_levels(self._batch),
            *diagnose(self._numeric, fits, ratio=ratio),
        )

    def _mixture(self, family: Family, fits: Fits, outside: Floats) -> MixtureFit:
        batch = self._numeric
        drawn = batch.weights[0] > 0
        units, weights = batch.samples.units[0, drawn], batch.weights[0, drawn]
        outside = outside * batch.outside_factor[0]
        return MixtureFit(batch.population, family, fits, units, weights, outside)
