"""From the columns of a real sample's design to its `Scheme`."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate import description
from mixest.analyses.estimate.participation import Participation
from mixest.analyses.estimate.recognition import StageProbabilities, equal_probabilities, recognise
from mixest.analyses.estimate.sampling_units import SamplingUnits
from mixest.analyses.estimate.scaling import ScaledWeights, WeightScaling
from mixest.analyses.estimate.source import SurveyTables
from mixest.analyses.estimate.stages import evident_stages, stated_stages
from mixest.analyses.estimate.weighting import StatedWeights, nonresponse_factors
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.sampling.scheme import CERTAIN, Clusters, Scheme, weighting_classes

_CONTRADICTED = (
    "The frame confirms the product of the two probabilities, but not the first as that of the "
    "cluster. The stages are taken from the frame. Check the order of the columns in pi."
)


@dataclass(frozen=True, eq=False)
class RealDesign:
    """What a survey's files state of its design. Each inference from them is added to `notes`."""

    source: SurveyTables
    design: SampleDesign
    population: Population
    layout: SamplingUnits
    stated: StatedWeights | None
    notes: list[str]

    def carrying(self, units: Participation) -> Flags:
        """The units (N) whose weights stand for the frame.

        They are all that were sampled, unless fewer have a weight, or reach N without the others.
        """
        if self.stated is None:
            return units.sampled
        weighted = units.sampled & ~np.isnan(self.stated.values)
        if self.design.pi or (weighted == units.answered).all():
            return weighted
        if recognise(self.stated, self.layout, self.source.draws(weighted), self.population):
            return weighted
        fitting = (
            each
            for each in (weighted, weighted & units.classified, units.answered)
            if not self._scaler(self.stated, self.source.draws(each)).miss()
        )
        return next(fitting, weighted)

    def without(self, dropped: Flags) -> "RealDesign":
        """With no weight for the units whose weight the others carry already."""
        if self.stated is None:
            return self
        values = np.where(dropped, np.nan, self.stated.values)
        return replace(self, stated=replace(self.stated, values=values))

    def scheme(self, carrying: Flags, used: Flags) -> tuple[Scheme, Integers]:
        """The scheme under which the `used` units are the sample, and those units in its order."""
        units = self.source.draws(used)
        if self.stated is None:
            stages = self._unweighted(units)
            scaled = ScaledWeights(divide(1.0, stages.probabilities))
        else:
            drawn = self.source.draws(carrying)
            scaled, stages = self._weighted(self.stated, drawn)
            scaled, stages = _weighted_up(scaled, stages, drawn, units)
        layout, probabilities = stages.layout, divide(1.0, scaled.weights)
        first, fractions = stages.first, np.minimum(stages.probabilities, 1) * (stages.first != 0)
        if self._with_replacement:
            first = fractions = 1.0 * (probabilities == 1)

        # Certain units add no variance, and are listed with the first stratum as in a what-if.
        apart = weighting_classes(layout.strata, probabilities == 1) == 0
        strata = np.where(apart, layout.strata[units].min(), layout.strata)
        keys = [self.population.y[units], *self.population.x[:, units]]
        keys += [layout.primaries[units]] * layout.clustered
        # By value within a stratum or cluster, so that the rows' order affects no standard error.
        order = units[np.lexsort((units, *keys, strata[units]))]
        begins = np.diff(layout.primaries[order], prepend=-1) != 0
        heads = order[begins] if layout.clustered else order
        # Without stated chances, only the size that the sample had tells how large they were.
        fixed = self.design.design != ("poisson",) or self.stated is None
        scheme = Scheme(
            probabilities,
            len(order),
            stratum_starts=np.flatnonzero(np.diff(strata[heads] * fixed, prepend=-1)),
            fixed_size=fixed,
            excess_factor=scaled.excess_factor,
            fractions=fractions,
            clusters=Clusters(layout.primaries, first, len(heads)) if layout.clustered else None,
            centre_lonely=self.design.lonely == "centre",
            description=description.sentence(self.design, self.layout, stages, order),
            strata=layout.strata,
            stratified_by_domain=self.population.is_divided_by(self.design.strata),
            normalised=scaled.normalised,
            with_replacement=self._with_replacement,
            inferred=None if self.stated is None else np.isnan(self.stated.values),
        )
        self.notes.extend(description.variance_notes(self.design, layout, scheme, order))
        return scheme, order

    @property
    def _with_replacement(self) -> bool:
        return self.design.design == ("with_replacement",)

    def _scaler(self, stated: StatedWeights, units: Integers) -> WeightScaling:
        return WeightScaling(stated.values, units, self.layout, self.design)

    def _unweighted(self, units: Integers) -> StageProbabilities:
        layout = self.layout
        if self._with_replacement and not layout.clustered:
            return equal_probabilities(replace(layout, listed=False), units)
        if len(np.unique(units)) < len(units):
            raise MixestError(
                "Some units of this cluster sample were drawn again, and nothing tells whether "
                "their cluster was. Name a column of weights, with a weight for each draw."
            )
        stages = equal_probabilities(layout, units)
        if layout.listed:
            return stages
        return evident_stages(self.design, layout, 1 / stages.probabilities, units, self.notes)

    def _weighted(
        self, stated: StatedWeights, units: Integers
    ) -> tuple[ScaledWeights, StageProbabilities]:
        """The weights to use, and the stages whose π give the finite-population corrections."""
        scaler, layout = self._scaler(stated, units), self.layout
        found = None if self.design.design else recognise(stated, layout, units, self.population)
        first = stated.first_stage
        if (
            found
            and first is not None
            and not np.allclose(found.stages.first[units], first[units], 0.02)
        ):
            found = found if found.exactly else None
            self.notes.extend([_CONTRADICTED] * bool(found))
        scaled = scaler.to_design(found) if found else scaler.to_frame(self.population)
        self.notes.extend(scaled.notes)
        if found:
            return scaled, found.stages
        weights = scaled.weights
        if stated.first_stage is not None:
            arguments = (layout, stated.first_stage, weights, units)
            return scaled, stated_stages(self.source, self.design, *arguments)
        if layout.clustered:
            stages = evident_stages(self.design, layout, weights, units, self.notes)
        else:
            stages = StageProbabilities(layout, 1 / weights, 1 / weights)
        below = np.isin(np.arange(len(weights)), units[weights[units] < 1])
        if not below.any() or self._with_replacement:
            return scaled, stages
        self.notes.append(
            f"The weight is under 1 in {self.source.name_rows(below)}, so the weights count as "
            "calibrated. Errors allow for the sampling fractions, but not for that calibration."
        )
        fractions = _sampling_fractions(stages.layout, weights, units)
        return scaled, replace(stages, probabilities=fractions)


def _sampling_fractions(layout: SamplingUnits, weights: Floats, units: Integers) -> Floats:
    """Each stratum's n / N, with N from the weights where the frame does not have it."""
    if layout.complete:
        return equal_probabilities(layout, units).probabilities
    strata = layout.strata + 1
    counts, sizes = (
        np.bincount(strata[units], each, strata.max() + 1) for each in (None, weights[units])
    )
    return divide(counts, np.bincount(strata) if strata.min() > 0 else sizes)[strata]


def _weighted_up(
    scaled: ScaledWeights, stages: StageProbabilities, drawn: Integers, used: Integers
) -> tuple[ScaledWeights, StageProbabilities]:
    """The `used` units stand for all that were `drawn`, and their clusters likewise."""
    if len(used) == len(drawn):
        return scaled, stages
    layout, random = stages.layout, stages.first < CERTAIN
    factors = nonresponse_factors(scaled.weights, layout.strata, drawn, used)
    strata = layout.strata + 1
    before, after = (
        np.bincount(strata[heads], random[heads], strata.max() + 1)
        for heads in map(layout.heads, (drawn, used))
    )
    first = np.where(random, stages.first * divide(after, before, fill=1.0)[strata], stages.first)
    stages = replace(stages, first=first, probabilities=stages.probabilities / factors)
    return replace(scaled, weights=scaled.weights * factors), stages
