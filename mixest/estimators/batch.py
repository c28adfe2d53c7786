"""What an estimator is given: a batch of samples, and all that the samples of a design share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Population, Records
from mixest.estimands import Targets
from mixest.estimators.auxiliary import (
    AuxiliaryInformation,
    Need,
    met,
    population_offers,
    response_offers,
    totals_offers,
)
from mixest.estimators.method import Method
from mixest.estimators.own.tables import UserTables
from mixest.lazy import cached_property
from mixest.models.mixture.family import Family, family_of
from mixest.sampling.response.model import ResponseModel
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import Draws, Scheme
from mixest.sampling.turnout import Turnout

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Memo:
    _results: dict[tuple, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, function: Callable[..., Value], *arguments: object) -> Value:
        """`function(self, *arguments)`, for a whole fit that several estimators or tables use."""
        key = (function, *arguments)
        if key not in self._results:
            self._results[key] = function(self, *arguments)
        return self._results[key]

    def release(self) -> None:
        """Free the results now: some refer back to this object, and so would linger."""
        for value in self._results.values():
            if isinstance(value, Memo):
                value.release()
        self._results.clear()


@dataclass(frozen=True, eq=False)
class Survey(Memo):
    """Samples are rows of the `records`, which are the frame's if there is one."""

    records: Records
    scheme: Scheme
    auxiliary: AuxiliaryInformation
    method: Method = field(default_factory=Method)
    response: ResponseModel | None = None
    # What a user's own estimator is given, if one is to run.
    tables: UserTables | None = None
    # It is there if some sampled units gave their domain but not y.
    item_response: "ItemResponse | None" = None
    placeholder: float = np.nan
    turnout: Turnout | None = None
    # Another stand-in's survey of the same frame and design, which prepares the frame for both.
    _twin: "Survey | None" = field(default=None, init=False, repr=False)

    def once(self, function: Callable[..., Value], *arguments: object) -> Value:
        """No estimator may see the frame's y, so all but a derived survey serves every stand-in."""
        if self._twin is None:
            return super().once(function, *arguments)
        theirs = self._twin.once(function, *arguments)
        if not isinstance(theirs, Survey):
            return theirs
        own = super().once(function, *arguments)
        vars(own)["_twin"] = theirs
        return own

    def on_stand_in(self, population: Population) -> "Survey":
        survey = self.on_frame(population)
        vars(survey)["_twin"] = self
        return survey

    @cached_property
    def targets(self) -> Targets:
        frame = self.auxiliary.population
        return Targets.of(frame) if frame else Targets(self.records, self.auxiliary.size)

    @cached_property
    def offers(self) -> set[Need]:
        frame, model = self.auxiliary.population, self.response
        if frame is None:
            known = self.auxiliary.totals is not None
            return totals_offers(self.records.numeric_count > 0) if known else set()
        offers = population_offers(frame)
        if model is None or not model.stated:
            return offers | met({Need.ORDER_DESIGN: self.scheme.ratios})
        positive = self.records.x[0].min() > 0
        return offers | response_offers(follow_up=model.follow_up, positive_x=positive)

    @cached_property
    def x_means(self) -> Floats:
        """The population's means (q) of the standardised x."""
        if self._twin:
            return self._twin.x_means
        scaling, totals = self.records.standardised, self.auxiliary.totals
        if totals is None:
            return self.auxiliary.frame.standardised.values.mean(axis=1)
        return (totals / self.auxiliary.size - scaling.centre) / scaling.scale

    @cached_property
    def x_totals(self) -> Floats:
        """The population's totals (q) of x, in the units of the standardised x."""
        scaling, totals = self.records.standardised, self.auxiliary.totals
        if totals is None:
            return (self.x_means - scaling.origin) * self.auxiliary.size
        return totals / scaling.scale

    @cached_property
    def family(self) -> Family:
        if self._twin:
            return self._twin.family
        return family_of(self.auxiliary.frame, self.method.family)

    @property
    def known_sizes(self) -> Integers | Floats | None:
        """The domains' sizes (H), where the design or the estimators make use of them."""
        if (frame := self.auxiliary.population) is None:
            return self.auxiliary.domain_sizes
        used = frame.domain_known or self.scheme.stratified_by_domain or not frame.divided
        return frame.listed_sizes if used or frame.is_divided_by(frame.variables.x) else None

    @property
    def asked(self) -> Flags:
        """The domains (H) in which y was asked."""
        everyone = np.ones(self.records.domain_count, dtype=bool)
        return everyone if self.item_response is None else self.item_response.asked

    def with_auxiliary(self, **changes: Any) -> "Survey":
        return replace(self, auxiliary=replace(self.auxiliary, **changes))

    def on_frame(self, frame: Population) -> "Survey":
        """With other columns for the same units."""
        return replace(self.with_auxiliary(population=frame), records=frame)


@dataclass(frozen=True, eq=False)
class ItemResponse:
    """`of_domains` is the survey whose respondents are all who gave their domain.

    y was `asked` (H) in some domains or in all. Units of the others count as respondents.
    """

    of_domains: Survey
    asked: Flags


@dataclass(frozen=True, eq=False)
class Batch(Memo):
    """One real sample is a batch of one."""

    survey: Survey
    draws: Draws

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.survey.records, self.survey.scheme, self.draws, self.survey.placeholder)

    @property
    def targets(self) -> Targets:
        return self.survey.targets

    @property
    def frame(self) -> Population:
        return self.survey.auxiliary.frame

    @property
    def numeric(self) -> "Batch":
        """With the numeric auxiliaries alone, as a mixture needs it."""
        return self if self.frame.numeric is self.frame else self.once(_numeric_batch)


def _numeric_batch(batch: Batch) -> Batch:
    return Batch(batch.survey.once(_numeric_survey), batch.draws)


def _numeric_survey(survey: Survey) -> Survey:
    return survey.on_frame(survey.auxiliary.frame.numeric)
