"""The result of `estimate`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.estimate.diagnostics import Diagnostic, diagnose
from mixest.analyses.estimate.giants import diagnose_giants
from mixest.analyses.estimate.response_diagnostics import diagnose_response, response_measures
from mixest.errors import MixestError
from mixest.estimators.article import paper_fit
from mixest.estimators.assisted.mixture import assisted_fit, survey_family
from mixest.estimators.assisted.predictions import frame_predictions
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.registry import ESTIMATORS
from mixest.estimators.targets import target_names
from mixest.models.mixture.em import Fits
from mixest.models.mixture.family import Family, choose_family
from mixest.models.mixture.fit import MixtureFit


@dataclass(frozen=True, eq=False, repr=False)
class Estimation:
    """Estimates from one sample. `settings` holds all that reproduces them."""

    settings: dict[str, object]
    _invited: Batch
    _table: pd.DataFrame
    # The frame with its id column alone, or with none.
    _rows: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimator and target. `note` says why a figure is missing."""
        return self._table.copy()

    @property
    def _batch(self) -> Batch:
        return observed_units(self._invited)

    def response(self) -> pd.Series:
        """Under nonresponse: the response rate, and Eideh's (2019) measures of ignorability."""
        if self._invited.survey.response is None:
            raise MixestError(
                "No nonresponse was stated. Name the column that marks who was sampled."
            )
        return pd.Series(response_measures(self._invited))

    @cached_property
    def fit(self) -> MixtureFit:
        """The mixture behind the article's three estimators."""
        family = choose_family(self._batch.population, "normal")
        return self._mixture(family, self._batch.shared(paper_fit))

    @cached_property
    def assisted_fit(self) -> MixtureFit:
        """The mixture behind `em_assisted`."""
        family = self._batch.survey.shared(survey_family)
        return self._mixture(family, self._batch.shared(assisted_fit))

    def units(self) -> pd.DataFrame:
        """Each unit's posterior membership and predicted y under `em_assisted`, given its x."""
        population, direct = self._batch.population, self._batch.moments.mean[0, :, -1:]
        parts = [(each.posterior[0], each.rises[0]) for each in frame_predictions(self._batch)]
        posterior = np.hstack([own for own, _ in parts])
        predicted = np.hstack([(own * (direct + rises)).sum(axis=0) for own, rises in parts])
        sampled = np.zeros(population.size, dtype=bool)
        sampled[self._invited.samples.units[0, self._invited.weights[0] > 0]] = True
        likeliest = pd.Categorical.from_codes(posterior.argmax(axis=0), pd.Index(population.labels))
        columns = {
            "sampled": sampled,
            "likeliest_domain": likeliest,
            "predicted_y": predicted,
            **{
                f"posterior_{label}": posterior[code]
                for code, label in enumerate(population.labels)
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
        for note, name in zip(self._table["note"], target_names(self._table, ""), strict=True):
            if note:
                affected.setdefault(note, {})[
                    wording.quoted(name) if name else "the population"
                ] = None
        reasons = [
            f"{note} This affects {wording.listed(list(names))}."
            for note, names in affected.items()
        ]
        warnings = [found.finding for found in self._diagnostics if found.warning]
        return (*self._batch.population.notes, *reasons, *warnings)

    def __repr__(self) -> str:
        population = self._batch.population
        table = self._table[self._table["target"].isin(["domain_mean", "mean"])]
        table = table.iloc[np.argsort(table.index % self._batch.survey.layout.count, kind="stable")]
        shown = pd.DataFrame(
            {"mean of": target_names(table), "n": table["n"], "estimator": table["estimator"]}
        )
        for column in ("estimate", "se", "ci_low", "ci_high"):
            figures = zip(table[column], table["se"], strict=True)
            shown[column] = [wording.measured(value, error) for value, error in figures]
        shown["cv"] = table["cv"].map(wording.percent)
        heading = (
            f"{population.y_name} by {population.domain_name}: {self._table['n'].max():,} of "
            f"{population.size:,} units, {100 * self._batch.survey.method.confidence:g}% intervals"
        )
        if (table["estimator"] == "em_assisted").any():
            family = self.assisted_fit._family.describe(population.x_names)
            heading += f"\nem_assisted is mixest's own estimator, here with {family}."
        return wording.report(heading, shown, self.notes)

    @cached_property
    def _diagnostics(self) -> tuple[Diagnostic, ...]:
        names = set(self._table["estimator"])
        used = {ESTIMATORS[name].fit for name in names}
        fits = {}
        if assisted_fit in used:
            fits["EM assisted"] = self.assisted_fit
        if paper_fit in used:
            fits["the article's estimators"] = self.fit
        response = diagnose_response(self._invited) if self._invited.survey.response else ()
        giants = diagnose_giants(self._batch, self._rows) if assisted_fit in used else ()
        ratio = bool(names & {"ratio", "em_ratio"})
        return (*response, *giants, *diagnose(self._batch, fits, ratio=ratio))

    def _mixture(self, family: Family, fits: Fits) -> MixtureFit:
        batch = self._batch
        drawn = batch.weights[0] > 0
        units, weights = batch.samples.units[0, drawn], batch.weights[0, drawn]
        outside = batch.survey.outside_weights * batch.outside_factor[0]
        return MixtureFit(batch.population, family, fits, units, weights, outside)
