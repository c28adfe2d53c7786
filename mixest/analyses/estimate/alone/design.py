"""The design of a sample alone. With no frame to confirm anything, it is just what is stated."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate import description
from mixest.analyses.estimate.replicate_columns import read_replicates
from mixest.analyses.estimate.sampling_units import SamplingUnits, sampling_units_of
from mixest.analyses.estimate.source import SurveyTables
from mixest.analyses.estimate.weighting import stated_weights
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.checks import all_named
from mixest.data import columns
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.sampling.scheme import Clusters, Scheme
from mixest.wording import Routine, number, quoted, quoted_list

# Weights that miss N by this factor are on another scale, and by this part are worth a note.
_OTHER_SCALE, _NOTABLE = 2, 0.02
# Beyond this inclusion probability, the finite-population correction matters.
_LIKELY = 0.1


@dataclass(frozen=True, eq=False)
class StatedDesign:
    """The `scheme`, the table's rows in its `order`, and their `weights` in the table's."""

    scheme: Scheme
    order: Integers
    weights: Floats


def stated_design(
    data: pd.DataFrame, design: SampleDesign, size: float, notes: list[str]
) -> StatedDesign:
    """`size` is N, or NaN."""
    source = SurveyTables(data, data, None)
    layout = sampling_units_of(source, design, np.ones(len(data), dtype=bool), True, notes)
    stated = _stated_weights(source, design, notes)
    stages = _stated_fractions(data, design, layout)
    weights, relative = _final_weights(design, layout, stated, stages, size, notes)
    stages = stages or _implied_fractions(design, layout, weights, relative, notes)
    fixed = design.design != ("poisson",)
    keys = layout.strata.astype(np.int64) * len(data) + layout.primaries
    order = np.argsort(keys, kind="stable")
    heads = order[np.diff(layout.primaries[order], prepend=-1) != 0]
    first = stages[0] if stages else np.zeros(len(data))
    scheme = Scheme(
        divide(1.0, weights, fill=np.inf),
        len(order),
        stratum_starts=np.flatnonzero(np.diff(layout.strata[heads] * fixed, prepend=-1)),
        fixed_size=fixed,
        fractions=first * (stages[1] if len(stages) > 1 else 1.0),
        clusters=Clusters(layout.primaries, first, len(heads)) if layout.clustered else None,
        centre_lonely=design.lonely == "centre",
        description=_sentence(design, layout, len(heads), len(stages)),
        strata=layout.strata,
        normalised=stated is not None and weights is not stated,
        relative=relative,
    )
    if design.replicate_weights and stated is not None:
        replicates, words = read_replicates(data, design, order, stated, notes)
        scheme = replace(scheme, replicates=replicates, description=words)
    elif not (stages or relative or design.design) and weights[weights > 0].min() < 1 / _LIKELY:
        notes.append(
            Routine(
                "The weights show that some units had a large chance of being drawn, but all count "
                "as drawn with replacement, which overstates the errors. Give the population "
                "counts or sampling fractions (fpc=) to correct that."
            )
        )
    notes += description.variance_notes(design, layout, scheme, order)
    return StatedDesign(scheme, order, weights)


def _stated_weights(source: SurveyTables, design: SampleDesign, notes: list[str]) -> Floats | None:
    """A weight of 0 marks a unit that was sampled, but that is outside the analysis."""
    data = source.table
    if design.weights is None or design.pi is not None:
        found = stated_weights(source, design, np.ones(len(data), dtype=bool), notes)
        return None if found is None else found.values
    weights = columns.numbers(data, design.weights)
    remedy = "Give every row of a sample its weight, or 0 to leave it out of the estimates."
    columns.refuse_cells(data, design.weights, ~(weights >= 0), "is blank or negative", remedy)
    extreme = (weights > 1e15) | ((weights > 0) & (weights < 1e-15))
    columns.refuse_cells(data, design.weights, extreme, "is too extreme", "Correct the value.")
    if np.count_nonzero(weights) < 2:
        raise MixestError(f"Under two rows have a weight in {quoted(design.weights)}. Check it.")
    if weights.max() < 1 and design.weights_are is None and abs(weights.sum() - 1) > 0.01:
        notes.append(
            f"Every weight in {quoted(design.weights)} is under 1. If the column holds inclusion "
            "probabilities, the estimates are wrong: name it as pi instead."
        )
    return weights


def _stated_fractions(
    data: pd.DataFrame, design: SampleDesign, layout: SamplingUnits
) -> list[Floats]:
    """Each stage's sampling fraction (n), from `fpc`."""
    names, units = all_named(design.fpc), np.arange(len(data))
    if len(names) > 1 + layout.clustered:
        raise MixestError(
            "fpc takes one column, or with cluster two: one for the clusters, and one for the "
            "units within each."
        )
    if names and design.design:
        raise MixestError(f"A design {quoted(design.design[0])} takes no fpc. Leave one out.")
    if not names:
        return []
    heads = layout.heads(units)
    drawn = (np.bincount(layout.strata[heads]), np.bincount(layout.primaries))
    groups, fractions = (layout.strata, layout.primaries), []
    for stage, name in enumerate(names):
        values, (group, noun) = (
            columns.numbers(data, name),
            (groups[stage], ("stratum", "cluster")[stage]),
        )
        remedy = "Give every row a population count or a sampling fraction."
        columns.refuse_cells(data, name, ~(values > 0), "is blank, zero or negative", remedy)
        if counts := values.max() > 1:
            remedy = f"It is the number of {'clusters' if layout.clustered > stage else 'units'} "
            remedy += f"that the {noun} has in the population."
            columns.refuse_cells(data, name, _varies(values, group), f"varies in a {noun}", remedy)
            fewer = values < drawn[stage][group]
            columns.refuse_cells(data, name, fewer, "is less than the number drawn", remedy)
        elif stage == 0:
            uneven, remedy = _varies(values, layout.primaries), "Give each cluster one fraction."
            columns.refuse_cells(data, name, uneven, "varies in a cluster", remedy)
        fractions.append(drawn[stage][group] / values if counts else values)
    return fractions


def _varies(values: Floats, groups: Integers) -> Flags:
    firsts = np.zeros(groups.max() + 1)
    firsts[groups[::-1]] = values[::-1]
    return np.abs(values / firsts[groups] - 1) > 1e-6


def _final_weights(
    design: SampleDesign,
    layout: SamplingUnits,
    stated: Floats | None,
    stages: list[Floats],
    size: float,
    notes: list[str],
) -> tuple[Floats, bool]:
    """The design weights, and whether they are known only up to a factor."""
    count = len(layout.strata)
    if size < (count if stated is None else np.count_nonzero(stated)):
        raise MixestError(
            f"The population has {number(size)} units, fewer than the sample's {count:,} rows. "
            "Give its size and any totals as counts, not as shares or in thousands."
        )
    if stated is None and stages:
        stated = 1 / np.prod(stages, axis=0)
    elif stated is None:
        if design.strata or design.cluster:
            notes.append(
                "With no weights and no fpc, every unit counts as equally likely to be drawn. If "
                "they were not, the estimates are biased: name the weights."
            )
        return np.full(count, 1.0 if np.isnan(size) else size / count), bool(np.isnan(size))
    total, meaning = stated.sum(), design.weights_are
    if np.isnan(size):
        unscaled = total < 1.01 * np.count_nonzero(stated) and not (stages or design.pi)
        return stated, meaning == "relative" or (meaning is None and bool(unscaled))
    start = f"The weights add up to {number(total)}, but the population has {size:,.0f} units."
    if meaning == "relative" or (
        meaning is None and not 1 / _OTHER_SCALE < total / size < _OTHER_SCALE
    ):
        notes.append(f"{start} They count as relative, and are scaled to fit.")
        return stated * size / total, False
    if abs(total / size - 1) > _NOTABLE:
        notes.append(f"{start} Totals are for that size, except those of horvitz_thompson.")
    return stated, False


def _implied_fractions(
    design: SampleDesign, layout: SamplingUnits, weights: Floats, relative: bool, notes: list[str]
) -> list[Floats]:
    """Without `fpc`, a Poisson design has 1 / w, and a stated N gives each stratum its n / N."""
    if design.design == ("poisson",):
        if relative or layout.clustered or weights[weights > 0].min() < 1:
            raise MixestError(
                "A Poisson sample alone needs each unit's inclusion probability, or its inverse as "
                "the weight, and no clusters. Give those, or leave the design out."
            )
        return [divide(1.0, weights, fill=0.0)]
    if design.population_size is None or design.design or design.replicate_weights:
        return []
    if layout.clustered:
        notes.append(
            Routine(
                "The population's size does not tell how many clusters it has, so they count as "
                "drawn with replacement. For exact errors, give their number in a column (fpc=)."
            )
        )
        return []
    sizes = np.bincount(layout.strata, weights) * design.population_size / weights.sum()
    return [divide(np.bincount(layout.strata), sizes, fill=0.0).clip(max=1)[layout.strata]]


def _sentence(design: SampleDesign, layout: SamplingUnits, primaries: int, stages: int) -> str:
    kind = "a sample of units" if design.weights or design.pi else "a simple random sample"
    if layout.clustered:
        kind = f"{primaries:,} clusters of {quoted(design.cluster)}"
        kind += ["", ", taken whole", ", in two stages"][stages]
    if design.design == ("poisson",):
        kind = "a Poisson sample"
    elif not stages:
        kind += ", drawn with replacement" if design.design else ", as if drawn with replacement"
    source = quoted_list(all_named(design.fpc)) if design.fpc else "its size"
    corrected = [f"corrected for a finite population by {source}"] * (
        stages > 0 and not design.design
    )
    return description.in_a_sentence(design, kind, len(layout.labels), corrected)
