"""The probabilities at each stage of a sample, and those of clusters that no design confirms."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.sampling_units import SamplingUnits
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Floats, Integers, divide
from mixest.checks import all_named
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class StageProbabilities:
    """Each unit's π (M) over both stages, and the `first` stage's, under this `layout`.

    The first stage's is 0 where it is unknown, so that the draws count as made with replacement.
    """

    layout: SamplingUnits
    first: Floats
    probabilities: Floats
    # How the primary units were drawn, in words.
    selection: str = ""

    @classmethod
    def unknown(cls, layout: SamplingUnits) -> "StageProbabilities":
        return cls(layout, np.zeros(len(layout.strata)), np.zeros(len(layout.strata)))

    @property
    def fractions(self) -> Floats:
        """Those (M) that the finite-population correction may rest on."""
        return np.minimum(self.probabilities, 1) * (self.first != 0)


def stated_stages(statements: Statements, first: Floats, chances: Floats) -> StageProbabilities:
    """A unit with a π of 1 stands apart from its cluster, unless all of the cluster has that."""
    layout, units, certain = statements.layout, statements.units, chances == 1
    whole = np.bincount(layout.primaries, ~certain)[layout.primaries] == 0
    layout = layout.apart(certain & ~whole)
    primaries, uneven = layout.primaries, np.zeros(len(first), dtype=bool)
    means = _cluster_means(first, primaries, units)
    uneven[units] = np.abs(first / means - 1)[units] > 1e-4
    remedy = "The first column of pi is the cluster's probability, the same for all its units."
    name = all_named(statements.design.pi)[0]
    statements.source.refuse(name, uneven, "varies within a cluster", remedy)
    return StageProbabilities(layout, np.where(np.isnan(first), means, first), chances)


def evident_stages(statements: Statements, chances: Floats) -> tuple[StageProbabilities, list[str]]:
    """The first stage's π where the frame settles it, from the `chances` (M) over both stages.

    It is settled where whole clusters were taken, and in a stratum that gave all its clusters.
    """
    design, units, layout = statements.design, statements.units, statements.layout
    layout = layout.apart(chances == 1)
    primaries, strata, first = layout.primaries, layout.strata, 1.0 * (chances == 1)
    if layout.listed:
        taken = np.bincount(primaries[units], minlength=primaries.max() + 1)
        sizes, means = np.bincount(primaries), _cluster_means(chances, primaries, units)
        even = np.allclose(chances[units], means[units], rtol=1e-4)
        if even and (taken == sizes)[primaries[units]].all() and (chances[units] <= 1).all():
            return StageProbabilities(
                layout, np.where(np.isnan(means), chances, means), chances
            ), []
        if layout.complete:
            first[np.bincount(strata, taken[primaries] == 0)[strata] == 0] = 1
    reason = (
        "The weights do not show how likely each cluster was"
        if layout.listed
        else f"The frame does not have {quoted(design.cluster)} for every unit"
    )
    note = (
        f"{reason}, so clusters count as drawn with replacement. That overstates errors where many "
        "of them were drawn. For exact ones, give each stage's probability (pi=[first, second])."
    )
    unknown = bool((first[units] == 0).any()) and not design.with_replacement
    return StageProbabilities(layout, first, chances), [note] * unknown


def _cluster_means(values: Floats, primaries: Integers, units: Integers) -> Floats:
    count = primaries.max() + 1
    sums = np.bincount(primaries[units], values[units], count)
    return divide(sums, np.bincount(primaries[units], minlength=count))[primaries]
