"""A real sample's weights or probabilities, as its file carries them."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.agreement import value_notes
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags, Floats, divide
from mixest.errors import MixestError, OpenQuestion
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted

_MOST_DECIMALS = 6
# A probability of 0.1, or a weight on an unknown scale, is seldom rounded by more than this part.
MOST_ROUNDING = 0.02


@dataclass(frozen=True, eq=False)
class StatedWeights:
    """1 / π for each unit (M). It is NaN where it is not stated.

    In a sample alone, it is 0 for a unit that was sampled but is outside the analysis. Each may be
    off by the part `rounding` of itself. `first_stage` is the π of each unit's cluster, if that is
    stated too.
    """

    values: Floats
    rounding: Floats
    first_stage: Floats | None = None


def stated_weights(
    source: SurveyTables, design: StatedDesign, needed: Flags
) -> tuple[StatedWeights | None, list[str]]:
    """None if no column is named. The `needed` units must have a weight."""
    names = design.weight_columns
    if design.pi is not None and design.weights is not None:
        raise MixestError("Both pi and weights are given. Name only one: a weight is 1 / pi.")
    if not names:
        if design.weights_are is not None:
            raise MixestError("weights_are describes the weights. Name their column, or drop it.")
        return None, []
    notes = [note for name in names for note in value_notes(source, name)]
    if design.weights is not None:
        values = _positive(source, design.weights, needed, "a weight", not source.has_frame)
        notes += _as_probabilities(source, design, values[needed])
        return StatedWeights(with_exact_ones(values), _rounding(values)), notes
    stages = [_probabilities(source, name, needed, design) for name in names]
    if len(stages) > 1 + (design.cluster is not None):
        raise MixestError(
            "pi takes one column, or with cluster two: the probability of the cluster, and that "
            "of the unit within it. Multiply any further stages into the last."
        )
    weights = with_exact_ones(1 / np.prod(stages, axis=0))
    rounding = np.sum([_rounding(each) for each in stages], axis=0).clip(max=MOST_ROUNDING)
    return StatedWeights(weights, rounding, stages[0] if len(stages) > 1 else None), notes


def with_exact_ones(values: Floats) -> Floats:
    return np.where(np.abs(values - 1) < 1e-6, 1.0, values)


def _as_probabilities(source: SurveyTables, design: StatedDesign, weights: Floats) -> list[str]:
    """Weights that are all under 1 may be probabilities. Only a frame can show that they are."""
    if design.weights_are or (weights >= 1).any() or abs(weights.sum() - 1) <= 0.01:
        return []
    if not source.has_frame:
        return [
            f"Every weight in {quoted(design.weights)} is under 1. If the column holds inclusion "
            "probabilities, the estimates are wrong: name it as pi instead."
        ]
    if 0.5 < (1 / weights).sum() / len(source.frame) < 2:
        raise OpenQuestion(
            f"Column {quoted(design.weights)} holds probabilities, not weights. Name it as the "
            "inclusion probabilities (pi=). If they are weights after all, say that they are "
            'relative (weights_are="relative").',
            "They are relative weights",
            "weights_are",
            "relative",
        )
    return []


def _probabilities(source: SurveyTables, name: str, needed: Flags, design: StatedDesign) -> Floats:
    values = _positive(source, name, needed, "an inclusion probability", zeros=False)
    if design.with_replacement:
        return values
    remedy = "If the column holds weights, name it as weights."
    source.refuse(name, needed & (values > 1 + 1e-6), "is above 1", remedy)
    return np.minimum(with_exact_ones(values), 1)


def _positive(source: SurveyTables, name: str, needed: Flags, kind: str, zeros: bool) -> Floats:
    """With `zeros`, a 0 is a value. Otherwise it is a common way to write a blank."""
    values = source.numbers(name)
    if zeros:
        remedy = "Give every row of a sample its weight, or 0 to leave it out of the estimates."
        source.refuse(name, ~(values >= 0), "is blank or negative", remedy)
        if np.count_nonzero(values) < 2:
            raise MixestError(f"Under two rows have a weight in {quoted(name)}. Check it.")
    else:
        remedy = f"Every respondent needs {kind} above zero."
        source.refuse(name, needed & ~(values > 0), "is blank, zero or negative", remedy)
    extreme = (values > 1e15) | ((values > 0) & (values < 1e-15))
    source.refuse(name, needed & extreme, "is too extreme", "Correct the value.")
    return np.where(((values > 0) | zeros) & ~extreme, values, np.nan)


def _rounding(values: Floats) -> Floats:
    """Just under half of the last decimal place that the column uses, as a part of each value."""
    known = values[~np.isnan(values)]
    for decimals in range(_MOST_DECIMALS + 1):
        # The first few values rule most places out, which spares a pass over all.
        parts = (known[:100], known)
        if all(np.allclose(each, each.round(decimals), rtol=1e-7, atol=0) for each in parts):
            return divide(0.4995 * 10.0**-decimals, values, fill=0.0)
    return 0 * values
