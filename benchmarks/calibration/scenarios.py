"""A small set of scenarios in which every pair of two factors' levels occurs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

from benchmarks.calibration.designs import DESIGNS
from benchmarks.calibration.files import NONRESPONSE, WEIGHTS

KINDS_OF_Y = ("amount", "proportion", "rare")
_EVERYWHERE = ("direct", "horvitz_thompson", "ratio", "greg", "logistic_greg", "em_assisted")
ARTICLE = ("em_regression", "em_sample_regression", "em_ratio")
_ADJUSTERS = ("respondent_mean", "response_groups", "logit", "response_regression", "bethlehem")


@dataclass(frozen=True)
class SurveyCase:
    """The `article`'s estimators need the slow jackknife, so they are a factor of their own."""

    design: str
    weights: str
    nonresponse: str
    known: bool
    y: str
    article: bool
    population: str

    @property
    def estimators(self) -> tuple[str, ...]:
        more = ARTICLE * self.article + ("eblup",) * self.known
        return _EVERYWHERE + more + _ADJUSTERS * (self.nonresponse == "marked")

    def __str__(self) -> str:
        return (
            f"{self.population}, {self.design}, weights {self.weights}, nonresponse "
            f"{self.nonresponse}, {'known' if self.known else 'sampled'} domain, {self.y}"
        )


def scenarios(populations: Sequence[str]) -> list[SurveyCase]:
    """Greedily, each time the one that adds most pairs, and then has the least used levels."""
    factors = (list(DESIGNS), WEIGHTS, NONRESPONSE, (False, True), KINDS_OF_Y, (False, True))
    pairs = {levels: set(combinations(enumerate(levels), 2)) for levels in product(*factors)}
    lacking, uses = set().union(*pairs.values()), Counter[tuple[int, object]]()

    def merit(levels: tuple) -> tuple[int, bool, int]:
        return (
            len(pairs[levels] & lacking),
            not levels[-1],
            -sum(map(uses.__getitem__, enumerate(levels))),
        )

    chosen: list[SurveyCase] = []
    while lacking:
        best: tuple = max(pairs, key=merit)
        lacking -= pairs[best]
        uses.update(enumerate(best))
        levels: tuple = (*best, populations[len(chosen) % len(populations)])
        chosen.append(SurveyCase(*levels))
    return chosen
