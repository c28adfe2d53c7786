"""All that is worked out from one sample for one study variable. `Estimation` shows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.estimate.diagnostics.balance import diagnose_balance
from mixest.analyses.estimate.diagnostics.calibration import negative_weights, vanishing_domains
from mixest.analyses.estimate.diagnostics.dominant_units import (
    Dominance,
    diagnose_dominant_units,
    dominant_units,
)
from mixest.analyses.estimate.diagnostics.extreme_units import diagnose_extreme_units
from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.analyses.estimate.diagnostics.mixture import diagnose_fits
from mixest.analyses.estimate.diagnostics.rare_amounts import diagnose_rare_amounts
from mixest.analyses.estimate.diagnostics.response import diagnose_classes, diagnose_response
from mixest.analyses.estimate.diagnostics.sample import diagnose_sample, rare_levels
from mixest.analyses.estimate.final_weights import weights_table
from mixest.analyses.estimate.influence import influence_table, target_position
from mixest.analyses.estimate.levels import adding_up
from mixest.analyses.estimate.tabulation import NOT_ESTIMATED, estimates_table
from mixest.arrays import Floats
from mixest.checks import look_up
from mixest.data.population import Population, Records
from mixest.errors import MixestError
from mixest.estimands.targets import reported, target_names
from mixest.estimators.article import article_fit
from mixest.estimators.assisted.mixture import assisted_fit
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import ARTICLE
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.estimators.own.declaring import called
from mixest.estimators.registry import RECOMMENDED, estimator_notes, estimators_for
from mixest.estimators.unsampled import outside_factors, outside_weights
from mixest.inference.differences import differences_table
from mixest.inference.evaluation import Evaluation, evaluate
from mixest.models.mixture.em import Fits
from mixest.models.mixture.fit import MixtureFit
from mixest.models.moments import Moments

_ARTICLE_NOTE = wording.Routine(
    "The article's estimators rest on a normal x in each domain. Their intervals allow for "
    "sampling error, but not for the bias that they have where that model is wrong."
)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`invited` is the whole sample, and `rows` the table with its id column alone or with none.

    `levels` has the whole sample for each label of the same study variable.
    """

    invited: Batch
    evaluations: dict[str, Evaluation]
    table: pd.DataFrame
    rows: pd.DataFrame
    remarks: Sequence[str] = ()
    levels: Sequence[Batch] = ()

    @property
    def batch(self) -> Batch:
        """The respondents."""
        return observed_units(self.invited)

    @property
    def records(self) -> Records:
        return self.invited.survey.records

    @property
    def level(self) -> str | None:
        """The label whose proportion this is, if y has three or more."""
        return self.records.success_label if self.records.one_of_several else None

    @property
    def name(self) -> str:
        return self.records.y_name + f" = {self.level}" * (self.level is not None)

    @property
    def has_frame(self) -> bool:
        return self.invited.survey.auxiliary.population is not None

    @property
    def population(self) -> Population:
        return self.invited.frame

    @property
    def extent(self) -> str:
        """The sizes of the sample and the population, in words."""
        count, size = self.table["n"].max(), self.invited.targets.size
        return f"{count:,} sampled units" if np.isnan(size) else f"{count:,} of {size:,.0f} units"

    @property
    def has_mixture(self) -> bool:
        """Whether `em_assisted` ran, and fitted a mixture worth showing."""
        records, ran = self.records, RECOMMENDED.name in self.evaluations
        return ran and records.numeric_count > 0 and records.divided and not records.domain_known

    @property
    def models_response(self) -> bool:
        model = self.invited.survey.response
        return model is not None and model.stated

    def leading(self, kind: str) -> str:
        """The estimator that a sentence or a table speaks for, of those that give this target."""
        rows = self.table[(self.table["target"] == kind) & (self.table["note"] != NOT_ESTIMATED)]
        names = [*rows["estimator"]] or [*self.evaluations]
        return RECOMMENDED.name if RECOMMENDED.name in names else str(names[-1])

    def to_frame(self) -> pd.DataFrame:
        return reported(self.table, self.records)

    def differences(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        return differences_table([self.evaluations[name] for name in names or self.evaluations])

    @cached_property
    def weights(self) -> pd.DataFrame:
        return weights_table(self.invited, self.evaluations, self.rows)

    @property
    def weighting(self) -> list[str]:
        """The estimators that have weights."""
        return [name for name in self.evaluations if name in self.weights]

    def weights_of(self, estimator: str) -> pd.Series:
        if estimator not in self.weighting:
            ran = estimator in self.evaluations
            reason = "has no weights, since it predicts y" if ran else "was not run"
            raise MixestError(
                f"The estimator {wording.quoted(estimator)} {reason}. Choose one that has weights "
                f"and was run: {wording.listed(self.weighting, 30) or 'name greg or raking'}."
            )
        return self.weights[estimator].copy()

    def influence(self, estimator: str | None, target: str, domain: object) -> pd.DataFrame:
        usual = next(
            name for name in (RECOMMENDED.name, *self.evaluations) if name in self.evaluations
        )
        evaluation = look_up(self.evaluations, estimator or usual, "estimator that was run")
        position = target_position(self.invited.targets, target, domain)
        return influence_table(self.invited, evaluation, position, self.rows)

    @cached_property
    def dominant(self) -> list[Dominance]:
        """The units of a real sample that make most of some variance."""
        real = bool(self.invited.survey.scheme.description)
        return dominant_units(self.invited, self.evaluations) if real else []

    @cached_property
    def article_fit(self) -> MixtureFit:
        batch = self.batch.numeric
        return self._mixture(batch.once(article_fit), outside_weights(batch.survey, True))

    @cached_property
    def fit_from_afar(self) -> MixtureFit:
        """The article's fit, begun with all components alike so that its steps can be seen."""
        batch = self.batch.numeric
        count, variables = batch.frame.domain_count, len(batch.frame.x)
        # On the standardised scale, this is the mean and the spread of the whole frame.
        alike = Moments(
            np.full((1, count), 1 / count),
            np.zeros((1, count, variables)),
            np.tile(np.eye(variables), (1, count, 1, 1)),
        )
        return self._mixture(article_fit(batch, alike), outside_weights(batch.survey, True))

    @cached_property
    def assisted_fit(self) -> MixtureFit:
        batch = self.batch.numeric
        return self._mixture(batch.once(assisted_fit), outside_weights(batch.survey))

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        fits: dict[str, MixtureFit] = {"EM assisted": self.assisted_fit} if self.has_mixture else {}
        if self._has_article:
            fits["the article's estimators"] = self.article_fit
        found = [*diagnose_dominant_units(self.invited, self.dominant, self.rows)]
        if self.models_response:
            found += diagnose_response(self.invited)
            found += diagnose_classes(self.invited, self.evaluations)
        scheme = self.invited.survey.scheme
        if scheme.description:
            found += diagnose_rare_amounts(self.batch)
        if scheme.description and self.has_frame and not scheme.replicates:
            found += diagnose_balance(self.invited)
        if RECOMMENDED.name in self.evaluations:
            found += diagnose_extreme_units(self.batch, self.rows)
        ratio = not {"ratio", "em_ratio"}.isdisjoint(self.evaluations)
        found += rare_levels(self.batch.sample)
        batch = self.batch.numeric if self.has_frame else self.batch
        found += [*diagnose_fits(batch, fits), *diagnose_sample(batch, ratio)]
        found += vanishing_domains(self.batch, self.evaluations)
        return (*found, *negative_weights(self.evaluations))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        affected: dict[str, dict[str, None]] = {}
        table, population = self.to_frame(), self.records
        for note, name in zip(table["note"], target_names(table, ""), strict=True):
            if note not in ("", NOT_ESTIMATED):
                words = wording.quoted(name) if name else "the population"
                affected.setdefault(note, {})[words] = None
        reasons = [
            f"{note} This affects {wording.listed([*each])}." for note, each in affected.items()
        ]
        warnings = [found.finding for found in self.diagnostics if found.warning]
        troubles = [
            f"Your estimator {name} went wrong. {trouble}"
            for name, each in self.evaluations.items()
            if each.estimator.own
            for trouble in self.invited.once(called, each.estimator.own).troubles
        ]
        first = (*population.notes, *estimator_notes(self.evaluations, population))
        real = bool(self.invited.survey.scheme.description) and population.divided
        return (
            *first,
            *reasons,
            *warnings,
            *troubles,
            *self.remarks,
            *[_ARTICLE_NOTE] * (real and self._has_article),
        )

    @property
    def _has_article(self) -> bool:
        return any(each.estimator.source == ARTICLE for each in self.evaluations.values())

    def _mixture(self, fits: Fits, outside: Floats) -> MixtureFit:
        batch = self.batch.numeric
        drawn = batch.sample.weights[0] > 0
        units, weights = batch.sample.units[0, drawn], batch.sample.weights[0, drawn]
        return MixtureFit(fits, batch.frame, units, weights, outside * outside_factors(batch)[0])


def analyse(
    batches: Sequence[Batch],
    names: Sequence[str],
    rows: pd.DataFrame,
    resample: bool,
    remarks: Sequence[str] = (),
) -> list[Analysis]:
    """For one study variable: its one batch, or that of each of its labels."""
    estimators = estimators_for(batches[0].survey, names)
    by_level = [evaluate(batch, estimators, resample=resample) for batch in batches]
    scaled = zip(*map(adding_up, zip(*by_level, strict=True)), strict=True)
    return [
        Analysis(
            batch,
            {each.estimator.name: each for each in evaluations},
            estimates_table(batch, evaluations, resample),
            rows,
            remarks,
            batches,
        )
        for batch, evaluations in zip(batches, scaled, strict=True)
    ]
