"""The sampling fractions that the columns of `fpc` state."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.sampling_units import SamplingUnits
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.checks import all_named
from mixest.errors import MixestError
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class StatedFractions:
    """Those (M) of the `first` stage, and of all `stages` together; NaN outside the sample.

    If each stratum has one fraction, `counts` (S) are its primary units in the population.
    """

    first: Floats
    overall: Floats
    stages: int
    counts: Floats | None
    # Whether the file gives those counts, and not the fractions.
    counted: bool


def stated_fractions(
    source: SurveyTables, design: StatedDesign, layout: SamplingUnits, drawn: Flags
) -> StatedFractions | None:
    names = all_named(design.fpc)
    if not names:
        return None
    if len(names) > 1 + layout.clustered:
        raise MixestError(
            "fpc takes one column, or with cluster two: one for the clusters, and one for the "
            "units within each."
        )
    if design.design:
        raise MixestError(f"A design {quoted(design.design[0])} takes no fpc. Leave one out.")
    primaries = layout.one_per_primary(np.flatnonzero(drawn))
    taken = layout.stratum_sums(primaries)
    meaning = f"{'clusters' if layout.clustered else 'units'} that the stratum"
    first, counted = _stage(source, names[0], drawn, layout.strata, taken, "stratum", meaning)
    uneven, remedy = _varies(first, layout.primaries, drawn), "Give each cluster one fraction."
    source.refuse(names[0], uneven, "varies in a cluster", remedy)
    overall = first
    if len(names) > 1:
        within, meaning = np.bincount(layout.primaries, drawn), "units that the cluster"
        second, _ = _stage(source, names[1], drawn, layout.primaries, within, "cluster", meaning)
        overall = first * second
    counts = layout.stratum_sums(primaries, 1 / first).round(6)
    even = not _varies(first, layout.strata, drawn).any()
    return StatedFractions(first, overall, len(names), counts if even else None, counted)


def _stage(
    source: SurveyTables,
    name: str,
    drawn: Flags,
    groups: Integers,
    taken: np.ndarray,
    group: str,
    meaning: str,
) -> tuple[Floats, bool]:
    """The fractions at one stage, and whether the column holds counts. As in R, all 1 is all."""
    values = np.where(drawn, source.numbers(name), np.nan)
    remedy = "Give every row a population count or a sampling fraction."
    source.refuse(name, drawn & ~(values > 0), "is blank, zero or negative", remedy)
    if np.nanmax(values) <= 1:
        return values, False
    remedy = f"It is the number of {meaning} has in the population."
    source.refuse(name, _varies(values, groups, drawn), f"varies in a {group}", remedy)
    source.refuse(name, values < taken[groups], "is less than the number drawn", remedy)
    return divide(taken[groups], values), True


def _varies(values: Floats, groups: Integers, drawn: Flags) -> Flags:
    firsts = np.full(groups.max() + 1, np.nan)
    firsts[groups[drawn][::-1]] = values[drawn][::-1]
    return np.abs(values / firsts[groups] - 1) > 1e-6
