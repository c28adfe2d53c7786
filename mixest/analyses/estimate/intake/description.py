"""A real sample's design in words."""

import numpy as np

from mixest.analyses.estimate.intake.reconciliation import ReconciledDesign
from mixest.arrays import Integers
from mixest.checks import all_named
from mixest.data.crossing import crossed_name
from mixest.sampling.scheme import Draws, Scheme
from mixest.sampling.variance import DesignVariance
from mixest.wording import counted, quoted, quoted_list

_AS_IF = ", as if drawn with replacement"


def sentence(reconciled: ReconciledDesign, units: Integers, primaries: Integers) -> str:
    """What the errors assume, for the sampled `units` (n) and the draws of their `primaries`."""
    if replicates := reconciled.replicates:
        names = replicates.names
        return (
            f"Errors come from {len(names)} replicate weights, {quoted(names[0])} to "
            f"{quoted(names[-1])}, by {replicates.method}."
        )
    statements, stages = reconciled.statements, reconciled.stages
    if statements.selection:
        return f"Errors assume the selection's design: {statements.selection.words}."
    design, layout, weights = statements.design, statements.layout, statements.design.weight_columns
    corrected = bool(stages.fractions[units].any())
    kind = "a sample of units" if weights else "a simple random sample"
    if layout.clustered:
        kind = _clusters(reconciled, units, primaries)
    elif len(np.unique(units)) == reconciled.size:
        kind = "a census"
    elif not corrected:
        kind += _AS_IF
    if design.poisson:
        kind = "a Poisson sample" + f" of {kind}" * layout.clustered
        kind += " with equal chances, given its size" * (not weights)
    elif design.with_replacement:
        kind = kind.removesuffix(_AS_IF) + ", drawn with replacement"
    elif weights and stages.selection:
        kind += f"{',' * layout.clustered} drawn {stages.selection}"
    strata = counted(len(np.unique(layout.strata[units])), "stratum", "strata")
    source = quoted_list(all_named(design.fpc)) or "its size"
    by_statement = not (design.design or stages.selection) and (design.fpc or not statements.frame)
    parts = {
        kind: True,
        f"within {strata} of {quoted(crossed_name(design.strata))}": design.strata,
        f"with the {'probabilities' if design.pi else 'weights'} {quoted_list(weights)}": weights,
        "with no clusters": not layout.clustered,
        f"corrected for a finite population by {source}": corrected and by_statement,
    }
    return f"Errors assume {', '.join(part for part, applies in parts.items() if applies)}."


def assumption_notes(reconciled: ReconciledDesign, scheme: Scheme, order: Integers) -> list[str]:
    """Where the sample cannot show a part of its variance, or nothing states its chances."""
    design, layout = reconciled.statements.design, reconciled.stages.layout
    if scheme.replicates:
        return []
    variance, notes = DesignVariance(scheme, Draws.of(order[None])), []
    assumed = reconciled.statements.frame and not (design.weight_columns or design.fpc)
    if layout.clustered and assumed and variance.random.any():
        notes.append(
            "With no weights, every cluster counts as equally likely to be drawn, and so does "
            "every unit within one. Clusters are often drawn by size, and their units with unequal "
            "chances. The frame cannot rule that out, and the estimates are then biased: name the "
            "weights."
        )
    if count := int(variance.overstated.sum()):
        notes.append(
            f"In {counted(count, 'certain cluster')}, just one of several units was sampled, which "
            "shows nothing of the spread there. Such a cluster is compared with the other "
            "clusters instead, which tends to overstate errors."
        )
    if design.strata and (lonely := variance.alone[0]).any():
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


def _clusters(reconciled: ReconciledDesign, units: Integers, primaries: Integers) -> str:
    design, stated, stages = (
        reconciled.statements.design,
        reconciled.statements.layout,
        reconciled.stages,
    )
    # A certain unit that was set apart does not make its cluster a drawn one.
    own, apart = stages.layout.primaries, stages.layout is not stated
    alone = apart & reconciled.certain[units] & (np.bincount(own)[own[units]] == 1)
    members = np.ones_like(alone) if alone.all() else ~alone
    drawn = primaries if design.with_replacement else stated.primaries[units]
    count, name = len(np.unique(drawn[members])), quoted(design.cluster)
    first, both = stages.first[units[members]], stages.probabilities[units[members]]
    if (first == 0).any():
        return f"{count:,} clusters of {name}{_AS_IF}"
    among = f" of {len(np.unique(stated.primaries)):,}" * stated.listed
    whole = np.allclose(first, both, rtol=1e-4)
    return f"{count:,}{among} clusters of {name}, in {'one stage' if whole else 'two stages'}"
