"""A stated sampling fraction and a weight both tell how much was sampled, and may disagree."""

from dataclasses import replace

import numpy as np

from mixest.analyses.estimate.intake.fpc import StatedFractions
from mixest.analyses.estimate.intake.scaling import ScaledWeights
from mixest.analyses.estimate.intake.stages import StageProbabilities
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Flags, Floats, divide
from mixest.checks import all_named
from mixest.wording import Routine, listed, number, quoted_list

# Calibration often moves a weight by this factor, so it contradicts no fraction.
CLOSE = 1.1
# A variance this many times larger matters: without it, a 95% interval would cover about 92%.
MATERIAL = 1.2


def checked_fpc(
    statements: Statements, fpc: StatedFractions, scaled: ScaledWeights
) -> tuple[StageProbabilities, list[str]]:
    layout, weights = statements.layout, scaled.weights
    stages = StageProbabilities(layout, fpc.first, fpc.overall)
    if scaled.relative or scaled.rescaled:
        # Their scale tells nothing here. In clusters, no weight is far under what `fpc` implies.
        ratios = (weights * fpc.overall)[statements.units]
        ratios = ratios[ratios > 0]
        level = min(CLOSE * ratios.min(), ratios.mean()) if layout.clustered else ratios.mean()
        weights, notes = weights / level, []
    else:
        notes = _gap_notes(statements, fpc, weights) if statements.weights else []
    stages, own = with_caution(statements, stages, weights)
    return stages, notes + own


def with_caution(
    statements: Statements, stages: StageProbabilities, weights: Floats
) -> tuple[StageProbabilities, list[str]]:
    """In a stratum where it matters, no unit gets a much larger fraction than its weight allows."""
    layout, units, stated = stages.layout, statements.units, np.minimum(stages.probabilities, 1)
    smaller = np.where(stated * weights > CLOSE, divide(1.0, weights), stated)
    before, after = (
        layout.stratum_sums(units, weights**2 * (1 - each)) for each in (stated, smaller)
    )
    matters = after > MATERIAL * before
    if not matters.any():
        return stages, []
    fractions = np.where(layout.of_own_stratum(matters, False), smaller, stages.probabilities)
    strata = [label for label, chosen in zip(layout.labels, matters, strict=False) if chosen]
    where = f" in {quoted_list(strata)}" * bool(strata)
    source = "the stated fpc" if statements.fpc else "their stratum's share of sampled units"
    note = (
        f"Some weights{where} show a far smaller sampling fraction than "
        f"{source} does. The correction uses the smaller one, which gives larger errors."
    )
    return replace(stages, probabilities=fractions), [note]


def _gap_notes(statements: Statements, fpc: StatedFractions, weights: Floats) -> list[str]:
    """Rows with the weight 0 may or may not have passed theirs on to the others."""
    layout, units, implied = statements.layout, statements.units, 1 / fpc.overall
    sums, most, least = (
        layout.stratum_sums(units, each) for each in (weights, implied, implied * (weights > 0))
    )
    gaps = np.maximum(divide(sums, most, fill=1.0), divide(least, sums, fill=1.0))

    def note(off: Flags, causes: list[str]) -> list[str]:
        parts = [
            f"{number(sums[code])} against {number(most[code])}{layout.place(code)}"
            for code in np.flatnonzero(off).tolist()
        ]
        text = (
            f"The weights do not add up to what {quoted_list(all_named(statements.design.fpc))} "
            f"implies: {listed(parts, 3)}. Possible causes: {'; '.join(causes)}. The estimates "
            "use the weights."
        )
        return [text if (gaps[off] > CLOSE).any() else Routine(text)] * bool(parts)

    adjusted = "the weights are unequal by design, or were calibrated"
    if not layout.clustered:
        larger = ["the counts are of clusters, which must then be named (cluster=)"]
    else:
        larger = ["only part of each cluster was taken, which a second fpc states"][
            fpc.stages - 1 :
        ]
    larger += [f"{adjusted} or adjusted for nonresponse"]
    smaller = ["the file lacks some sampled units, such as nonrespondents, so totals are too small"]
    smaller += ['the weights are relative (weights_are="relative")', adjusted]
    off = gaps > 1 + MOST_ROUNDING
    return note(off & (sums > most), larger) + note(off & (sums < least), smaller)
