"""A real sample's design in words."""

import numpy as np

from mixest.analyses.estimate.recognition import StageProbabilities
from mixest.analyses.estimate.sampling_units import SamplingUnits
from mixest.arrays import Integers
from mixest.checks import all_named
from mixest.data.crossing import crossed_name
from mixest.sampling.design import SampleDesign
from mixest.sampling.scheme import Draws, Scheme
from mixest.sampling.variance import DesignVariance
from mixest.wording import counted, quoted, quoted_list


def sentence(
    design: SampleDesign, stated: SamplingUnits, stages: StageProbabilities, units: Integers
) -> str:
    names = all_named(design.weights or design.pi)
    kind = "a sample of units" if names else "a simple random sample"
    if stated.clustered:
        kind = _clusters(design, stated, stages, units)
    elif len(np.unique(units)) == len(stated.strata):
        kind = "a census"
    if design.design == ("poisson",):
        kind = "a Poisson sample" + f" of {kind}" * stated.clustered
        kind += " with equal chances, given its size" * (not names)
    elif design.design == ("with_replacement",):
        kind = kind.removesuffix(", as if with replacement") + ", drawn with replacement"
    elif names and stages.selection:
        kind += f"{',' * stated.clustered} drawn {stages.selection}"
    return in_a_sentence(design, kind, len(np.unique(stated.strata[units])), [])


def in_a_sentence(design: SampleDesign, kind: str, strata: int, more: list[str]) -> str:
    names, within = all_named(design.weights or design.pi), counted(strata, "stratum", "strata")
    parts = [
        kind,
        *[f"within {within} of {quoted(crossed_name(design.strata))}"] * bool(design.strata),
        *[f"with the {'probabilities' if design.pi else 'weights'} {quoted_list(names)}"]
        * bool(names),
        *["with no clusters"] * (design.cluster is None),
        *more,
    ]
    return f"Errors assume {', '.join(parts)}."


def variance_notes(
    design: SampleDesign, layout: SamplingUnits, scheme: Scheme, order: Integers
) -> list[str]:
    """Where the sample cannot show a part of its variance."""
    notes: list[str] = []
    if scheme.replicates:
        return notes
    variance = DesignVariance(scheme, Draws.of(order[None]))
    lonely = variance.alone[0]
    if count := int(variance.overstated.sum()):
        notes.append(
            f"In {counted(count, 'certain cluster')}, just one of several units was sampled, which "
            "shows nothing of the spread there. Such a cluster is compared with the other "
            "clusters instead, which tends to overstate errors."
        )
    if design.strata and lonely.any():
        labels = [layout.labels[code] for code in np.unique(layout.strata[order[lonely]])]
        start = (
            f"Only one {'cluster' if design.cluster else 'unit'} was drawn at random in "
            f"{counted(len(labels), 'stratum', 'strata')} of "
            f"{quoted(crossed_name(design.strata))}: {quoted_list(labels)}."
        )
        notes.append(
            f"{start} Its own contribution counts as its variance, which tends to overstate errors."
            if design.lonely == "centre"
            else f'{start} Merge it with a similar one, or centre it (lonely="centre").'
        )
    return notes


def _clusters(
    design: SampleDesign, stated: SamplingUnits, stages: StageProbabilities, units: Integers
) -> str:
    # A certain unit that was set apart does not make its cluster a drawn one.
    own, apart = stages.layout.primaries, stages.layout is not stated
    alone = apart & (stages.probabilities[units] >= 1) & (np.bincount(own)[own[units]] == 1)
    members = units if alone.all() else units[~alone]
    count, name = len(np.unique(stated.primaries[members])), quoted(design.cluster)
    if (stages.first[members] == 0).any():
        return f"{count:,} clusters of {name}, as if with replacement"
    whole = np.allclose(stages.first[members], stages.probabilities[members], rtol=1e-4)
    among = f" of {len(np.unique(stated.primaries)):,}" * stated.listed
    return f"{count:,}{among} clusters of {name}, in {'one stage' if whole else 'two stages'}"
