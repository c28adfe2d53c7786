"""The stages of a cluster sample whose design the frame does not confirm."""

import numpy as np

from mixest.analyses.estimate.groupings import Groupings
from mixest.analyses.estimate.recognition import Stages
from mixest.analyses.estimate.source import Source
from mixest.arrays import Floats, Integers, divide
from mixest.checks import all_named
from mixest.sampling.design import SampleDesign
from mixest.wording import quoted


def stated_stages(
    source: Source,
    design: SampleDesign,
    groupings: Groupings,
    first: Floats,
    weights: Floats,
    units: Integers,
) -> Stages:
    """A unit with a π of 1 stands apart from its cluster, unless all of the cluster has that."""
    certain = weights == 1
    whole = np.bincount(groupings.primaries, ~certain)[groupings.primaries] == 0
    groupings = groupings.apart(certain & ~whole)
    primaries, uneven = groupings.primaries, np.zeros(len(first), dtype=bool)
    means = _cluster_means(first, primaries, units)
    uneven[units] = np.abs(first / means - 1)[units] > 1e-4
    remedy = "The first column of pi is the cluster's probability, the same for all its units."
    source.refuse(all_named(design.pi)[0], uneven, "varies within a cluster", remedy)
    return Stages(groupings, np.where(np.isnan(first), means, first), 1 / weights)


def evident_stages(
    design: SampleDesign, groupings: Groupings, weights: Floats, units: Integers, notes: list[str]
) -> Stages:
    """The first stage's π where the frame settles it, and else 0: as if drawn with replacement.

    It is settled where whole clusters were taken, and in a stratum that gave all its clusters.
    """
    groupings = groupings.apart(weights == 1)
    primaries, strata, probabilities = groupings.primaries, groupings.strata, 1 / weights
    first = 1.0 * (weights == 1)
    if groupings.listed:
        taken, sizes = (
            np.bincount(primaries[units], minlength=primaries.max() + 1),
            np.bincount(primaries),
        )
        means = _cluster_means(probabilities, primaries, units)
        even = np.allclose(probabilities[units], means[units], rtol=1e-4)
        if even and (taken == sizes)[primaries[units]].all() and (weights[units] >= 1).all():
            return Stages(groupings, np.where(np.isnan(means), probabilities, means), probabilities)
        if groupings.complete:
            first[np.bincount(strata, taken[primaries] == 0)[strata] == 0] = 1
    if (first[units] == 0).any():
        reason = (
            "The weights do not show how likely each cluster was"
            if groupings.listed
            else f"The frame does not have {quoted(design.cluster)} for every unit"
        )
        notes.append(
            f"{reason}, so clusters count as drawn with replacement. That overstates errors where "
            "many of them were drawn. For exact ones, give each stage's probability "
            "(pi=[first, second])."
        )
    return Stages(groupings, first, probabilities)


def _cluster_means(values: Floats, primaries: Integers, units: Integers) -> Floats:
    count = primaries.max() + 1
    sums = np.bincount(primaries[units], values[units], count)
    return divide(sums, np.bincount(primaries[units], minlength=count))[primaries]
