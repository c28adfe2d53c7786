"""Each unit's sampling fraction, for the finite-population correction, and who was certain.

A fraction is used only where it is known for those units. Elsewhere it is 0, or the smaller of two
that are stated, which gives the cautious variance.
"""

from dataclasses import replace

import numpy as np

from mixest.analyses.estimate.intake.confirmation import ConfirmedDesign, equal_probabilities
from mixest.analyses.estimate.intake.fpc_against_weights import CLOSE, checked_fpc, with_caution
from mixest.analyses.estimate.intake.scaling import ScaledWeights, misses
from mixest.analyses.estimate.intake.sizes import KnownSizes
from mixest.analyses.estimate.intake.stages import StageProbabilities, evident_stages, stated_stages
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Floats, divide
from mixest.errors import MixestError
from mixest.wording import Routine, number

# Under this weight, a unit's finite-population correction would matter.
_LIGHT = 10


def sampling_fractions(
    statements: Statements,
    sizes: KnownSizes,
    scaled: ScaledWeights,
    confirmed: ConfirmedDesign | None,
) -> tuple[StageProbabilities, list[str]]:
    design, layout, notes = statements.design, statements.layout, list[str]()
    if confirmed:
        stages = confirmed.stages
    elif statements.fpc:
        stages, notes = checked_fpc(statements, statements.fpc, scaled)
    elif statements.frame or (design.poisson and _is_poisson(statements, scaled)):
        stages, notes = _from_weights(statements, sizes, scaled.weights)
    elif design.design or statements.replicates:
        stages = StageProbabilities.unknown(layout)
    elif design.population_size and not layout.clustered:
        stages, notes = _from_weights(statements, sizes, scaled.weights)
    else:
        stages, notes = StageProbabilities.unknown(layout), _uncorrected_notes(statements, scaled)
    if design.with_replacement:
        # Only a frame can bear out that a weight of 1 stands for a unit that was taken outright.
        certain = 1.0 * ((scaled.weights == 1) & (stages.probabilities >= 1))
        stages = replace(stages, first=certain, probabilities=certain)
    return stages, notes


def _is_poisson(statements: Statements, scaled: ScaledWeights) -> bool:
    if scaled.relative or statements.layout.clustered or _lightest(scaled.weights) < 1:
        raise MixestError(
            "A Poisson sample alone needs each unit's inclusion probability, or its inverse as "
            "the weight, and no clusters. Give those, or leave the design out."
        )
    return True


def _from_weights(
    statements: Statements, sizes: KnownSizes, weights: Floats
) -> tuple[StageProbabilities, list[str]]:
    """Weights on the population's scale are the inverses of the units' chances."""
    layout, stated = statements.layout, statements.weights
    shown, notes = _fractions_of_short_strata(statements, sizes, weights)
    weights = _on_population_scale(statements, sizes.population, weights)
    chances = np.where(np.isnan(shown), _chances(statements, weights), shown)
    if stated and stated.first_stage is not None:
        return stated_stages(statements, stated.first_stage, chances), notes
    stages = StageProbabilities(layout, chances, chances)
    if layout.clustered:
        stages, own = evident_stages(statements, chances)
        notes += own
    below = statements.drawn & (chances > 1)
    if not below.any() or statements.design.with_replacement:
        return stages, notes
    notes.append(
        f"The weight is under 1 in {statements.source.name_rows(below)}, so the weights count as "
        "calibrated. Errors allow for the sampling fractions, but not for that calibration."
    )
    fractions = _stratum_fractions(statements, stages, sizes, weights)
    stages, own = with_caution(statements, replace(stages, probabilities=fractions), weights)
    return stages, notes + own


def _on_population_scale(statements: Statements, size: float, weights: Floats) -> Floats:
    """Weights that fall short of N overstate the chances, and equal ones miss it by no chance."""
    layout, units, design = statements.layout, statements.units, statements.design
    if np.isnan(size):
        return weights
    # A row with the weight 0 may still stand for its part of N.
    filled = divide(1.0, _chances(statements, weights), fill=0.0)
    total = filled[units].sum()
    short = total < size and misses(statements, filled, size)
    means = divide(layout.stratum_sums(units, weights), layout.stratum_sums(units))
    equal = weights[units].all() and np.allclose(weights[units], means[layout.strata[units]], 1e-6)
    if not (short or (equal and statements.frame is None and not design.poisson)):
        return weights
    certain = (weights == 1) & (design.absolute or not short)
    if certain[units].all():
        return weights * size / total
    return np.where(certain, 1.0, weights * size / total)


def _chances(statements: Statements, weights: Floats) -> Floats:
    """A row with the weight 0 was drawn as the others of its stratum were."""
    layout, units = statements.layout, statements.units
    used, total = (layout.stratum_sums(units, each) for each in (weights > 0, weights))
    usual = layout.of_own_stratum(divide(used, total, fill=0.0))
    return np.where(weights == 0, usual, divide(1.0, weights))


def _fractions_of_short_strata(
    statements: Statements, sizes: KnownSizes, weights: Floats
) -> tuple[Floats, list[str]]:
    """n / N (M) where equal weights fall short of a stratum's known size, and elsewhere NaN.

    Above all, a stratum was not taken whole if it has units that the sample lacks.
    """
    layout, units = statements.layout, statements.units
    if sizes.strata is None:
        return np.full(len(weights), np.nan), []
    taken, sums = layout.stratum_sums(units), layout.stratum_sums(units, weights)
    usual = np.isclose(weights, layout.of_own_stratum(divide(sums, taken)), 1e-6)
    equal = (layout.stratum_sums(units, usual) == taken) & (taken > 0)
    ones = equal & (sums == taken) & (taken < sizes.strata)
    # The weights of a Poisson sample fall short by chance, since its size is random.
    fixed = not (layout.clustered or statements.design.poisson)
    short = equal & (sums < (1 - MOST_ROUNDING) * sizes.strata) & fixed
    notes = [
        f"Every weight{layout.place(stratum)} is 1, but the sample has only {taken[stratum]:,.0f} "
        f"of the {sizes.strata[stratum]:,.0f} units there. So those do not count as certain."
        for stratum in np.flatnonzero(ones).tolist()
    ]
    fractions = divide(taken, sizes.strata) * (not layout.clustered)
    return layout.of_own_stratum(np.where(ones | short, fractions, np.nan)), notes


def _stratum_fractions(
    statements: Statements, stages: StageProbabilities, sizes: KnownSizes, weights: Floats
) -> Floats:
    """Each stratum's n / N, with N from the weights where nothing else states it."""
    layout, units = stages.layout, statements.units
    if layout.complete:
        return equal_probabilities(layout, units).probabilities
    counts = layout.stratum_sums(units, weights) if sizes.strata is None else sizes.strata
    fractions = divide(layout.stratum_sums(units, weights > 0), counts, fill=0.0)
    # Weights that stand for clearly fewer units than were drawn tell nothing of the fraction.
    return layout.of_own_stratum(np.where(fractions > CLOSE, 0.0, fractions))


def _uncorrected_notes(statements: Statements, scaled: ScaledWeights) -> list[str]:
    """Where the lack of a correction may matter."""
    design, weights = statements.design, scaled.weights
    if design.population_size:
        return [
            Routine(
                "The population's size does not tell how many clusters it has, so they count as "
                "drawn with replacement. For exact errors, give their number in a column (fpc=)."
            )
        ]
    if scaled.relative or _lightest(weights) >= _LIGHT:
        return []
    correction = "the population counts or sampling fractions (fpc=)"
    mean = float(weights[weights > 0].mean())
    if mean >= _LIGHT or design.absolute or statements.margins:
        return [
            Routine(
                "The weights show that some units had a large chance of being drawn, but all count "
                f"as drawn with replacement, which overstates the errors. Give {correction} to "
                "correct that."
            )
        ]
    return [
        f"The weights add up to {number(weights.sum())}, only {number(mean, 2)} for each row. They "
        "may be relative, as a poll's often are: then the totals mean nothing, so say that "
        '(weights_are="relative"). Or much of the population was sampled: then the errors are too '
        f"large, since all units count as drawn with replacement, so give {correction}."
    ]


def _lightest(weights: Floats) -> float:
    return float(weights[weights > 0].min())
