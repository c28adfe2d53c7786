"""What is known of the population beyond the sample, and what estimators may need of that."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from mixest.arrays import Floats
from mixest.data.columns import MOST_DOMAINS
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.models.mixture.summation import EXACT, Summation


@dataclass(frozen=True, eq=False)
class AuxiliaryInformation:
    """Nothing; the population's `size`; also the `totals` (q) of x; or a frame, which has both."""

    size: float = np.nan
    totals: Floats | None = None
    population: Population | None = None
    summation: Summation = EXACT
    # Without a frame: the domains' sizes (H), where the totals or the design give them.
    domain_sizes: Floats | None = None
    # Without a frame: the columns of the known counts, and of any strata of units.
    control_columns: frozenset[str] = frozenset()

    @classmethod
    def of_frame(
        cls, population: Population, summation: Summation = EXACT
    ) -> "AuxiliaryInformation":
        return cls(population.size, None, population, summation)

    @property
    def frame(self) -> Population:
        if self.population is None:
            raise MixestError(
                "That needs a frame, with x for every unit. Give one with the sample."
            )
        return self.population


class Need(StrEnum):
    """Each is worded to follow "The estimator needs"."""

    TOTALS = "the population's totals of x"
    FRAME = "a frame"
    NUMBERS = "a numeric auxiliary"
    KNOWN_DOMAIN = "a domain that the frame knows (domain_known)"
    FEW_DOMAINS = f"{MOST_DOMAINS} domains at most"
    NONRESPONSE = "nonresponse"
    FOLLOW_UP = "follow-up"
    POSITIVE_X = "nonresponse and positive x"
    ORDER_DESIGN = "an order-statistic design"


def met(conditions: dict[Need, object]) -> set[Need]:
    return {need for need, is_met in conditions.items() if is_met}


def frame_offers(numbers: bool, known: bool, domains: int) -> set[Need]:
    few = domains <= MOST_DOMAINS
    more = met({Need.NUMBERS: numbers, Need.KNOWN_DOMAIN: known, Need.FEW_DOMAINS: few})
    return {Need.TOTALS, Need.FRAME, *more}


def population_offers(population: Population) -> set[Need]:
    return frame_offers(
        population.numeric_count > 0, population.domain_known, population.domain_count
    )


def totals_offers(numbers: bool) -> set[Need]:
    return met({Need.TOTALS: True, Need.NUMBERS: numbers})


def response_offers(*, follow_up: bool, positive_x: bool) -> set[Need]:
    return met({Need.NONRESPONSE: True, Need.FOLLOW_UP: follow_up, Need.POSITIVE_X: positive_x})
