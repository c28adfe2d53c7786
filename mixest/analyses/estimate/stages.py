"""The stages of a cluster sample whose design the frame does not confirm."""

import numpy as np

from mixest.analyses.estimate.recognition import StageProbabilities
from mixest.analyses.estimate.sampling_units import SamplingUnits
from mixest.analyses.estimate.source import SurveyTables
from mixest.arrays import Floats, Integers, divide
from mixest.checks import all_named
from mixest.sampling.design import SampleDesign
from mixest.wording import quoted


def stated_stages(
    source: SurveyTables,
    design: SampleDesign,
    layout: SamplingUnits,
    first: Floats,
    weights: Floats,
    units: Integers,
) -> StageProbabilities:
    """A unit with a π of 1 stands apart from its cluster, unless all of the cluster has that."""
    certain = weights == 1
    whole = np.bincount(layout.primaries, ~certain)[layout.primaries] == 0
    layout = layout.apart(certain & ~whole)
    primaries, uneven = layout.primaries, np.zeros(len(first), dtype=bool)
    means = _cluster_means(first, primaries, units)
    uneven[units] = np.abs(first / means - 1)[units] > 1e-4
    remedy = "The first column of pi is the cluster's probability, the same for all its units."
    source.refuse(all_named(design.pi)[0], uneven, "varies within a cluster", remedy)
    return StageProbabilities(layout, np.where(np.isnan(first), means, first), 1 / weights)


def evident_stages(
    design: SampleDesign,
    layout: SamplingUnits,
    weights: Floats,
    units: Integers,
    notes: list[str],
) -> StageProbabilities:
    """The first stage's π where the frame settles it, and else 0: as if drawn with replacement.

    It is settled where whole clusters were taken, and in a stratum that gave all its clusters.
    """
    layout = layout.apart(weights == 1)
    primaries, strata, probabilities = layout.primaries, layout.strata, 1 / weights
    first = 1.0 * (weights == 1)
    if layout.listed:
        taken = np.bincount(primaries[units], minlength=primaries.max() + 1)
        sizes = np.bincount(primaries)
        means = _cluster_means(probabilities, primaries, units)
        even = np.allclose(probabilities[units], means[units], rtol=1e-4)
        if even and (taken == sizes)[primaries[units]].all() and (weights[units] >= 1).all():
            return StageProbabilities(
                layout, np.where(np.isnan(means), probabilities, means), probabilities
            )
        if layout.complete:
            first[np.bincount(strata, taken[primaries] == 0)[strata] == 0] = 1
    if (first[units] == 0).any() and design.design != ("with_replacement",):
        reason = (
            "The weights do not show how likely each cluster was"
            if layout.listed
            else f"The frame does not have {quoted(design.cluster)} for every unit"
        )
        notes.append(
            f"{reason}, so clusters count as drawn with replacement. That overstates errors where "
            "many of them were drawn. For exact ones, give each stage's probability "
            "(pi=[first, second])."
        )
    return StageProbabilities(layout, first, probabilities)


def _cluster_means(values: Floats, primaries: Integers, units: Integers) -> Floats:
    count = primaries.max() + 1
    sums = np.bincount(primaries[units], values[units], count)
    return divide(sums, np.bincount(primaries[units], minlength=count))[primaries]
