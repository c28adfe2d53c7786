"""A small set of scenarios in which every pair of two factors' levels occurs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, cycle, product

from benchmarks.calibration.designs import DESIGNS
from benchmarks.calibration.files import NONRESPONSE, WEIGHTS
from benchmarks.calibration.roles import ROLES

KINDS_OF_Y = ("amount", "proportion", "rare")
# What a user has who has no frame, besides the weights.
WITHOUT_FRAME = ("nothing", "fpc", "totals", "replicates", "totals and replicates")
_WEIGHTING = ("direct", "horvitz_thompson")
_CALIBRATED = ("ratio", "greg", "raking")
_WITH_FRAME = ("logistic_greg", "mixture_weights", "em_assisted")
# The estimators whose error is judged, and those that they must not fall far behind.
MIXTURES, RIVALS = ("mixture_weights", "em_assisted"), ("direct", "greg")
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
    given: str = "frame"
    roles: str = "apart"

    @property
    def estimators(self) -> tuple[str, ...]:
        if self.given != "frame":
            return _WEIGHTING + _CALIBRATED * ("totals" in self.given)
        if self.roles != "apart":
            return (*RIVALS, *MIXTURES)
        more = _WITH_FRAME + ARTICLE * self.article + ("eblup",) * self.known
        return _WEIGHTING + _CALIBRATED + more + _ADJUSTERS * (self.nonresponse == "marked")

    def __str__(self) -> str:
        further = [f"no frame but {self.given}"] * (self.given != "frame")
        further += [self.roles] * (self.roles != "apart")
        return (
            f"{self.population}, {self.design}, weights {self.weights}, nonresponse "
            f"{self.nonresponse}, {'known' if self.known else 'sampled'} domain, {self.y}"
        ) + "".join(f", {each}" for each in further)


def scenarios(populations: Sequence[str]) -> list[SurveyCase]:
    factors = (list(DESIGNS), WEIGHTS, NONRESPONSE, (False, True), KINDS_OF_Y, (False, True))
    rows = zip(_covering(factors, lambda levels: not levels[-1]), cycle(populations), strict=False)
    cases: list[tuple] = [(*levels, name) for levels, name in rows]
    return [SurveyCase(*case) for case in cases]


def scenarios_without_frame(populations: Sequence[str]) -> list[SurveyCase]:
    factors = (list(DESIGNS), ("exact", "rounded"), KINDS_OF_Y, WITHOUT_FRAME)
    rows = zip(_covering(factors, lambda _: True), cycle(populations), strict=False)
    return [
        SurveyCase(design, weights, "none", False, y, False, name, given)
        for (design, weights, y, given), name in rows
    ]


def scenarios_with_shared_roles(populations: Sequence[str]) -> list[SurveyCase]:
    """Each kind under each design that it suits, for an amount and for a proportion."""
    kinds = [(name, design) for name, each in ROLES.items() for design in each.designs]
    rows = zip(product(kinds, KINDS_OF_Y[:2]), cycle(populations), strict=False)
    return [
        SurveyCase(design, "exact", "none", False, y, False, name, roles=roles)
        for ((roles, design), y), name in rows
    ]


def _covering(factors: Sequence[Sequence], is_quick: Callable[[tuple], bool]) -> Iterator[tuple]:
    """Greedily, each time the levels that add most pairs, are quick, and are the least used."""
    pairs = {levels: set(combinations(enumerate(levels), 2)) for levels in product(*factors)}
    lacking, uses = set().union(*pairs.values()), Counter[tuple[int, object]]()

    def merit(levels: tuple) -> tuple[int, bool, int]:
        used = sum(map(uses.__getitem__, enumerate(levels)))
        return len(pairs[levels] & lacking), is_quick(levels), -used

    while lacking:
        best: tuple = max(pairs, key=merit)
        lacking -= pairs[best]
        uses.update(enumerate(best))
        yield best
