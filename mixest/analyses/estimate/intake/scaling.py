"""The scale of a real sample's weights: kept, fitted to a stated size, or left unknown."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.fpc import StatedFractions
from mixest.analyses.estimate.intake.sizes import OTHER_SCALE, KnownSizes
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING, with_exact_ones
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Floats, Integers, divide
from mixest.checks import all_named
from mixest.errors import MixestError
from mixest.wording import number, quoted_list

# Unequal weights miss N by chance, up to this many standard errors; but never by this factor.
ERRORS, _NEVER = 3.0, 20.0


@dataclass(frozen=True, eq=False)
class ScaledWeights:
    """The `weights` (M) to use. See `Scheme` for `normalised`, `relative` and `excess_factor`."""

    weights: Floats
    notes: tuple[str, ...] = ()
    normalised: bool = False
    relative: bool = False
    excess_factor: float = 1.0
    # Whether a known size set their sum, as it then must in each replicate.
    rescaled: bool = False


def misses(statements: Statements, weights: Floats, size: float) -> bool:
    """Whether the `weights` (M) miss N by more than rounding and chance."""
    own = weights[statements.units]
    strata, sums = primary_sums(statements, np.maximum(own - 1, 0))
    strata = np.unique(np.where(sums > 0, strata, -2), return_inverse=True)[1]
    gaps = centred(statements, sums, strata)
    error = max(float(np.sqrt(gaps @ gaps)), replicated_error(statements, weights))
    allowed = max(ERRORS * error, MOST_ROUNDING * size)
    return bool(abs(own.sum() - size) > allowed or own.sum() > _NEVER * size)


def replicated_error(statements: Statements, weights: Floats) -> float:
    """The standard error of the sum of the `weights` (M) by any replicates, and otherwise 0."""
    if (replicates := statements.stated_replicates[0]) is None:
        return 0.0
    own = weights[statements.units]
    scale = divide(own, replicates.stated, fill=0.0)
    changes = np.array([each @ scale for each in replicates.weights]) - own.sum()
    return float(np.sqrt(replicates.scales @ changes**2))


def primary_sums(statements: Statements, values: Floats) -> tuple[Integers, Floats]:
    """The stratum of each primary draw, and its sum of `values` (n)."""
    layout, units = statements.layout, statements.units
    if not layout.clustered:
        return layout.strata[units], values
    _, firsts, codes = np.unique(layout.primaries[units], return_index=True, return_inverse=True)
    return layout.strata[units[firsts]], np.bincount(codes, values).astype(float)


def centred(statements: Statements, sums: Floats, strata: Integers) -> Floats:
    if statements.design.poisson:
        return sums
    return sums - divide(np.bincount(strata, sums), np.bincount(strata))[strata]


def scaled_without_frame(statements: Statements, sizes: KnownSizes) -> ScaledWeights:
    """Only a frame can check weights closely, so these are kept unless plainly relative."""
    stated, size, design = statements.design_weights, sizes.population, statements.design
    if stated is None:
        return _equal_weights(statements, sizes)
    weights, total = stated.values, float(stated.values.sum())
    if statements.weights and statements.fpc:
        _require_counts_of_units(statements, statements.fpc, total)
    if np.isnan(size):
        fpc, few = statements.fpc, total < 1.01 * np.count_nonzero(weights)
        few &= fpc is None or 1.01 * total < (1 / fpc.overall)[weights > 0].sum()
        if design.weights_are != "relative" and (design.absolute or not few):
            return ScaledWeights(weights)
        return _to_fpc(statements, fpc, weights) if fpc else ScaledWeights(weights, relative=True)
    start = f"The weights add up to {number(total)}, but the population has {size:,.0f} units."
    if design.weights_are is None and size == np.count_nonzero(weights) < total / OTHER_SCALE:
        raise MixestError(
            f"{start} That is the size of the sample. Give the population's size and totals, not "
            "the sample's. If it is a census, say that the weights are relative "
            '(weights_are="relative").'
        )
    far = not 1 / OTHER_SCALE < total / size < OTHER_SCALE
    if design.weights_are == "relative" or (design.weights_are is None and far):
        note = f"{start} They count as relative, and are scaled to fit."
        return ScaledWeights(with_exact_ones(weights * size / total), (note,), True, rescaled=True)
    note = f"{start} Totals are for that size, except those of horvitz_thompson."
    return ScaledWeights(weights, (note,) * (abs(total / size - 1) > MOST_ROUNDING))


def _equal_weights(statements: Statements, sizes: KnownSizes) -> ScaledWeights:
    """They are equal in each stratum of known size, or else throughout."""
    design, layout, count = statements.design, statements.layout, len(statements.units)
    if design.strata and sizes.strata is not None and not layout.clustered:
        weights = layout.of_own_stratum(sizes.strata / layout.stratum_sums(statements.units))
        note = "With no weights, the totals give each stratum's size, and so its weight."
        return ScaledWeights(weights, (note,))
    notes = (
        "With no weights and no fpc, every unit counts as equally likely to be drawn. If they were "
        "not, the estimates are biased: name the weights.",
    ) * bool(design.strata or design.cluster)
    if np.isnan(sizes.population):
        return ScaledWeights(np.ones(count), notes, relative=True)
    return ScaledWeights(np.full(count, sizes.population / count), notes, normalised=True)


def _require_counts_of_units(statements: Statements, fpc: StatedFractions, total: float) -> None:
    """Counts far below the weights are the sign of a design with something left out."""
    design, implied = statements.design, float((1 / fpc.overall).sum())
    plain = fpc.counted and not statements.layout.clustered and design.weights_are is None
    if plain and total > OTHER_SCALE * implied:
        raise MixestError(
            f"The weights add up to {number(total)}, but {quoted_list(all_named(design.fpc))} "
            f"counts {implied:,.0f} units in the population. It may count clusters: then name them "
            "(cluster=). It may count each stratum: then name those (strata=). Or the weights may "
            'be on another scale: then say so (weights_are="relative").'
        )


def _to_fpc(statements: Statements, fpc: StatedFractions, weights: Floats) -> ScaledWeights:
    """Relative weights take their scale from `fpc`, where that settles it."""
    used, implied = weights > 0, 1 / fpc.overall
    scaled = with_exact_ones(weights * implied[used].sum() / weights.sum())
    follow = np.allclose(scaled[used], implied[used], MOST_ROUNDING)
    # A count of clusters alone leaves open whether they were taken whole.
    settled = fpc.stages > 1 if statements.layout.clustered else fpc.counts is not None or follow
    if not settled or (statements.layout.clustered and not follow):
        return ScaledWeights(weights, relative=True)
    note = (
        f"The weights add up to {number(weights.sum())}, but by "
        f"{quoted_list(all_named(statements.design.fpc))} the sample stands for "
        f"{number(scaled.sum())} units. They count as relative, and are scaled to fit."
    )
    return ScaledWeights(scaled, (note,), normalised=not follow and bool(used.all()))
