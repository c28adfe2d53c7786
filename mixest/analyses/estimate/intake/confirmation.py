"""Tell a real sample's design from its weights, where the frame can confirm it.

The frame gives the π that each of a few designs would have: primary units drawn with equal chances
or in proportion to a size, then a simple random sample within each, with or without some units
taken for certain. A design is confirmed only if it reproduces every weight.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate.intake.sampling_units import SamplingUnits
from mixest.analyses.estimate.intake.scaling import misses, replicated_error
from mixest.analyses.estimate.intake.stages import StageProbabilities, evident_stages
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING, StatedWeights
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.scheme import CERTAIN
from mixest.wording import quoted

# What a 32-bit float, or keeping a few digits, may take from a weight.
_SLACK = 1e-4
_CONTRADICTED = (
    "The frame confirms the product of the two probabilities, but not the first as that of the "
    "cluster. The stages are taken from the frame. Check the order of the columns in pi."
)


@dataclass(frozen=True, eq=False)
class ConfirmedDesign:
    """The weights are those of the `stages`; if not `exactly`, but for a factor in each stratum."""

    stages: StageProbabilities
    exactly: bool


def confirmed_design(statements: Statements) -> tuple[ConfirmedDesign | None, list[str]]:
    """The design that the frame finds in the weights, or the one that no weights stand for."""
    stated, units = statements.design_weights, statements.units
    if statements.frame is None:
        return None, []
    if stated is None:
        return _assumed_design(statements)
    found = None if statements.design.design else matching_design(statements)
    if found and _may_hide_clusters(statements, stated.values, found):
        return None, []
    first = stated.first_stage
    if not found or first is None or np.allclose(found.stages.first[units], first[units], 0.02):
        return found, []
    return (found, [_CONTRADICTED]) if found.exactly else (None, [])


def equal_probabilities(layout: SamplingUnits, units: Integers) -> StageProbabilities:
    """Each stage is simple random within strata."""
    if layout.listed:
        return _Candidate(layout, units, np.ones(len(layout.strata), dtype=bool)).stages()
    strata = layout.strata
    shares = divide(np.bincount(strata[units], minlength=strata.max() + 1), np.bincount(strata))
    return StageProbabilities(layout, np.zeros(len(strata)), shares[strata])


def matching_design(statements: Statements) -> ConfirmedDesign | None:
    stated, population = statements.design_weights, statements.frame
    layout, units = statements.layout, statements.units
    if stated is None or population is None or not layout.complete:
        return None
    weights, rounding = stated.values[units], stated.rounding[units]
    strata, slack = layout.strata[units], np.minimum(rounding, MOST_ROUNDING)
    # A factor of its own would fit any stratum that has one draw.
    draws = np.bincount(layout.strata[layout.one_per_primary(units)])
    classes = strata if np.median(draws[draws > 0]) > 1 else np.zeros_like(strata)
    scaled: _Candidate | None = None
    for candidate in _candidates(stated, layout, units, population):
        ratios = weights * candidate.probabilities(units)
        if (np.abs(ratios - 1) <= ratios * (rounding + _SLACK)).all():
            return ConfirmedDesign(candidate.stages(), exactly=True)
        # Any units fit as certain ones, unless their weight sets the scale of the others.
        common = classes if candidate.random.all() else np.zeros_like(classes)
        if scaled is None and _proportional(ratios, slack + _SLACK, common):
            scaled = candidate
    return None if scaled is None else ConfirmedDesign(scaled.stages(), exactly=False)


def _may_hide_clusters(statements: Statements, weights: Floats, found: ConfirmedDesign) -> bool:
    """Weights that miss a design by the chance that their replicates show are right as they are."""
    units, size = statements.units, len(weights)
    if np.allclose(weights[units] * found.stages.probabilities[units], 1, 1e-3):
        return False
    varying = replicated_error(statements, weights) > MOST_ROUNDING * size
    return varying and not misses(statements, weights, size)


def _assumed_design(statements: Statements) -> tuple[ConfirmedDesign, list[str]]:
    layout, units = statements.layout, statements.units
    if statements.design.with_replacement and not layout.clustered:
        return ConfirmedDesign(equal_probabilities(replace(layout, listed=False), units), True), []
    if len(np.unique(units)) < len(units):
        raise MixestError(
            "This cluster sample lists some units more than once, and without weights nothing "
            "tells what each draw stands for. Name a column of weights, with one for each draw."
        )
    stages = equal_probabilities(layout, units)
    stages, notes = (
        (stages, []) if layout.listed else evident_stages(statements, stages.probabilities)
    )
    return ConfirmedDesign(stages, exactly=True), notes


def _proportional(ratios: Floats, slack: Floats, classes: Integers) -> bool:
    """Whether in each class some one factor lies within the `slack` of all its `ratios`."""
    low, high = np.zeros(classes.max() + 1), np.full(classes.max() + 1, np.inf)
    np.maximum.at(low, classes, ratios * (1 - slack))
    np.minimum.at(high, classes, ratios * (1 + slack))
    return bool((low <= high).all())


def _candidates(
    stated: StatedWeights, layout: SamplingUnits, units: Integers, population: Population
) -> Iterator["_Candidate"]:
    """First with all units left to chance, and then with those of least weight as certain."""
    everyone, lightest = np.ones(population.size, dtype=bool), np.zeros(population.size, dtype=bool)
    lightest[units] = stated.values[units] <= stated.values[units].min() * (1 + _SLACK)
    for random in [everyone, ~lightest][: 1 + (not lightest[units].all())]:
        left, drawn = (
            layout.stratum_sums(each, random) for each in (np.flatnonzero(everyone), units)
        )
        # Units were not certain if that would leave the rest of their stratum without any chance.
        if ((left > 0) & (drawn == 0) & (layout.stratum_sums(units) > 0)).any():
            continue
        equal = _Candidate(layout.apart(~random), units, random)
        yield equal
        if layout.clustered:
            yield replace(equal, sizes=1.0 * everyone, name="their number of units")
        for name, values in zip(
            population.x_names[: population.numeric_count], population.x, strict=False
        ):
            if values.min() > 0:
                yield replace(equal, sizes=values, name=quoted(name))


@dataclass(eq=False)
class _Candidate:
    """The `random` units' (N) primary units are drawn by their sum of `sizes`, or else equally."""

    layout: SamplingUnits
    units: Integers
    random: Flags
    sizes: Floats | None = None
    name: str = ""

    def __post_init__(self) -> None:
        primaries, strata = self.layout.primaries, self.layout.strata
        self._counts = np.bincount(primaries)
        self._taken = np.bincount(primaries[self.units], minlength=len(self._counts))
        parts = 1 / self._counts[primaries] if self.sizes is None else self.sizes
        self._measures = np.bincount(primaries, parts)
        totals = np.bincount(strata, parts * self.random)
        drawn = self.layout.one_per_primary(self.units[self.random[self.units]])
        own, measures = strata[drawn], self._measures[primaries[drawn]]
        # Whatever reaches a π of 1 is in the sample, so the sample shows what to cap.
        capped = np.zeros(len(drawn), dtype=bool)
        while True:
            left = totals - np.bincount(own, measures * capped, len(totals))
            self._rates = divide(np.bincount(own, ~capped, len(totals)), left, fill=0.0)
            if not (more := ~capped & (self._rates[own] * measures >= CERTAIN)).any():
                break
            capped |= more
        self._certain = np.zeros(len(self._counts), dtype=bool)
        self._certain[primaries[drawn[capped]]] = True

    def first(self, units: Integers) -> Floats:
        primaries = self.layout.primaries[units]
        first = self._rates[self.layout.strata[units]] * self._measures[primaries]
        return np.where(self._certain[primaries] | ~self.random[units], 1.0, first.clip(max=1))

    def probabilities(self, units: Integers) -> Floats:
        primaries = self.layout.primaries[units]
        return self.first(units) * self._taken[primaries] / self._counts[primaries]

    def stages(self) -> StageProbabilities:
        """An undrawn cluster would have given as many units as the drawn ones, if they agree."""
        drawn, everyone = self._taken > 0, np.arange(len(self.random))
        whole = (self._taken == self._counts)[drawn].all()
        takes = np.minimum(self._counts, np.inf if whole else self._taken.max())
        if (takes != self._taken)[drawn].any():
            takes = np.where(drawn, self._taken, np.nan)
        first = self.first(everyone)
        first[first == 0] = np.nan
        second = divide(takes, self._counts)[self.layout.primaries]
        selection = f"in proportion to {self.name}" if self.name else "with equal chances"
        if count := np.count_nonzero(~self.random):
            selection += f", beside {count:,} certain {'unit' if count == 1 else 'units'}"
        return StageProbabilities(self.layout, first, first * second, selection)
