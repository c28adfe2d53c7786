"""What estimators work on: a survey's fixed parts, and a batch of its samples.

One real sample is a batch of one, so a page and the Monte Carlo run the same code.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.columns import MOST_DOMAINS
from mixest.data.population import Population
from mixest.estimators.method import Method
from mixest.estimators.own.tables import Tables
from mixest.estimators.targets import Layout
from mixest.models.mixture.frame import Framing, Points, exact_frame
from mixest.models.mixture.nodes import Nodes
from mixest.models.moments import Moments, domain_moments
from mixest.sampling.response.model import ResponseModel, response_offers
from mixest.sampling.scheme import Samples, Scheme
from mixest.sampling.variance import DesignVariance

Value = TypeVar("Value")

NUMBERS, KNOWN_DOMAIN = "a numeric auxiliary", "a domain that the frame knows (domain_known)"
FEW_DOMAINS = f"{MOST_DOMAINS} domains at most"


def population_offers(population: Population) -> set[str]:
    return offers_of(population.amounts > 0, population.domain_known, population.domain_count)


def offers_of(numbers: bool, known: bool, domains: int) -> set[str]:
    met = {"": True, NUMBERS: numbers, KNOWN_DOMAIN: known, FEW_DOMAINS: domains <= MOST_DOMAINS}
    return {need for need, is_met in met.items() if is_met}


@dataclass(frozen=True, eq=False)
class Sharing:
    _shared: dict[tuple, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, function: Callable[..., Value], *arguments: object) -> Value:
        """Call `function(self, *arguments)` once, however many estimators ask for it."""
        key = (function, *arguments)
        if key not in self._shared:
            self._shared[key] = function(self, *arguments)
        return self._shared[key]

    def release(self) -> None:
        """Free the shared results now: some refer back to this object, and so would linger."""
        for value in self._shared.values():
            if isinstance(value, Sharing):
                value.release()
        self._shared.clear()


@dataclass(frozen=True, eq=False)
class Survey(Sharing):
    """What all samples of a design share.

    The `tables` are there if a user's own estimator is to run, and `nodes` if they stand for a
    large frame with several auxiliaries. `item_response` is there if some sampled units gave their
    domain but not y.
    """

    population: Population
    scheme: Scheme
    method: Method = field(default_factory=Method)
    frame: Framing = exact_frame
    response: ResponseModel | None = None
    tables: Tables | None = None
    nodes: Nodes | None = None
    item_response: "ItemResponse | None" = None
    # What stands for the y of a unit that counts as a respondent without having one.
    stand_in: float = np.nan

    @cached_property
    def outside_weights(self) -> Floats:
        """Each unit's weight when it is not sampled, but for `Batch.outside_factor`."""
        return (
            self.scheme.outside_weights if self.response is None else np.ones(self.population.size)
        )

    @cached_property
    def offers(self) -> set[str]:
        """What an estimator may need of a survey."""
        offers = population_offers(self.population)
        if self.response is None or not self.response.stated:
            return offers | ({"an order-statistic design"} if self.scheme.ratios else set())
        positive = self.population.x[0].min() > 0
        return offers | response_offers(follow_up=self.response.follow_up, positive_x=positive)

    @property
    def layout(self) -> Layout:
        return Layout.of(self.population)

    @property
    def known_sizes(self) -> Integers | None:
        """The domains' sizes (H), where the design or the estimators make use of them."""
        population = self.population
        used = population.domain_known or self.scheme.stratified_by_domain or not population.divided
        used |= population.is_divided_by(population.variables.x)
        return population.listed_sizes if used else None


@dataclass(frozen=True, eq=False)
class ItemResponse:
    """`of_domains` is the survey whose respondents are all who gave their domain.

    y was `asked` (H) in some domains or in all. Units of the others count as respondents.
    """

    of_domains: Survey
    asked: Flags


@dataclass(frozen=True, eq=False)
class Batch(Sharing):
    """The sampled units' data. Arrays are (B, n) unless they say otherwise."""

    survey: Survey
    samples: Samples

    @property
    def population(self) -> Population:
        return self.survey.population

    @cached_property
    def variance(self) -> DesignVariance:
        return DesignVariance(self.survey.scheme, self.samples)

    @cached_property
    def weights(self) -> Floats:
        return divide(self.samples.multipliers, self.variance.probabilities, fill=0.0)

    @cached_property
    def known(self) -> Flags:
        """The units whose y and domain are known."""
        drawn, answers = self.samples.multipliers > 0, self.samples.answers
        return drawn if answers is None else drawn & (answers.responded + answers.followed > 0)

    @cached_property
    def observed(self) -> Flags:
        """The known units that have a y of their own, each once however often it was drawn."""
        units = self.samples.units
        observed = self.known & ~np.isnan(self.population.y[units])
        if self.survey.scheme.with_replacement:
            observed[:, 1:] &= units[:, 1:] != units[:, :-1]
        return observed

    @cached_property
    def outside_factor(self) -> Floats:
        """Under nonresponse, N / (N − m) for m respondents; (B)."""
        if self.survey.response is None:
            return np.ones(len(self.known))
        size = self.population.size
        return divide(size, size - self.samples.multipliers.sum(axis=1), fill=0.0)

    @cached_property
    def y(self) -> Floats:
        values = self.population.y[self.samples.units]
        if not np.isnan(self.survey.stand_in):
            values = np.where(np.isnan(values), self.survey.stand_in, values)
        return np.where(self.known, values, 0.0)

    @cached_property
    def x(self) -> Floats:
        """The standardised auxiliaries, (B, q, n)."""
        return self.gather(self.population.standardised.values)

    @cached_property
    def codes(self) -> Integers:
        return self.population.codes[self.samples.units] * self.known

    @cached_property
    def members(self) -> Flags:
        """Whether each unit is in each domain, (B, H, n)."""
        domains = np.arange(self.population.domain_count, dtype=self.codes.dtype)
        return (self.codes[:, None] == domains[:, None]) & self.known[:, None]

    @cached_property
    def counts(self) -> Integers:
        """The sampled units in each domain, (B, H)."""
        return self.members.sum(axis=2)

    @cached_property
    def moments(self) -> Moments:
        """Each domain's weighted moments of the standardised x and, last, of y."""
        return self.moments_of(np.concatenate([self.x, self.y[:, None]], axis=1))

    def moments_of(self, values: Floats) -> Moments:
        return domain_moments(
            values, self.codes, self.weights * self.known, self.population.domain_count
        )

    def gather(self, values: Floats) -> Floats:
        """The sampled units' part, (B, q, n), of `values` (q, N)."""
        return np.ascontiguousarray(values[:, self.samples.units].transpose(1, 0, 2))

    def removed(self, values: Floats) -> Points:
        """What takes the sampled units, at `values` (B, q, n), out of a sum over the frame."""
        multipliers = self.samples.multipliers
        if self.survey.response is None:
            return Points(values, -multipliers * self.survey.outside_weights[self.samples.units])
        # Taking the m respondents out in proportion to their weights leaves the rest unbiased,
        # as 1 / (1 − πρ) would if it were known for all.
        scale = divide(multipliers.sum(axis=1), self.weights.sum(axis=1), fill=0.0)
        return Points(values, -self.weights * scale[:, None])


def unit_scale(batch: Batch) -> Floats:
    """The factor (B, 1) that makes the design weights sum to the sample size."""
    sizes = batch.counts.sum(axis=1, keepdims=True)
    return divide(sizes, batch.weights.sum(axis=1, keepdims=True), fill=0.0)


def numeric(batch: Batch) -> Batch:
    """The batch with the numeric auxiliaries alone, as a mixture needs it."""
    return batch if batch.population.numeric is batch.population else batch.shared(_numeric_batch)


def sums_by(codes: Integers, values: Floats) -> Floats:
    """The sums (q, G) of `values` (q, N) within the groups of `codes` (N)."""
    return np.array([np.bincount(codes, row) for row in values])


def _numeric_batch(batch: Batch) -> Batch:
    return Batch(batch.survey.shared(_numeric_survey), batch.samples)


def _numeric_survey(survey: Survey) -> Survey:
    return replace(survey, population=survey.population.numeric)
