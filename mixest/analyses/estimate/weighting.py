"""A real sample's weights or probabilities, as its file carries them."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.agreement import value_notes
from mixest.analyses.estimate.source import SurveyTables
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.checks import all_named
from mixest.data import columns
from mixest.errors import MixestError, OpenQuestion
from mixest.sampling.design import SampleDesign
from mixest.sampling.scheme import weighting_classes
from mixest.wording import quoted

_MOST_DECIMALS = 6
# A probability of 0.1, or a weight on an unknown scale, is seldom rounded by more than this part.
MOST_ROUNDING = 0.02


@dataclass(frozen=True, eq=False)
class StatedWeights:
    """1 / π for each unit of the frame, which is NaN where it is not stated.

    Each may be off by the part `rounding` of itself. `first_stage` is the π of each unit's
    cluster, if that is stated too.
    """

    values: Floats
    rounding: Floats
    first_stage: Floats | None = None


def stated_weights(
    source: SurveyTables, design: SampleDesign, needed: Flags, notes: list[str]
) -> StatedWeights | None:
    """None if no column is named. The `needed` units must have a weight."""
    if design.pi is not None and design.weights is not None:
        raise MixestError("Both pi and weights are given. Name only one: a weight is 1 / pi.")
    if design.weights is not None:
        values = _positive(source, design.weights, needed, "a weight", notes)
        own = values[needed]
        reaching = 0.5 < (1 / own).sum() / len(values) < 2 and abs(own.sum() - 1) > 0.01
        if design.weights_are is None and (own < 1).all() and reaching:
            raise OpenQuestion(
                f"Column {quoted(design.weights)} holds probabilities, not weights. Name it as pi. "
                'If they are weights after all, say so with weights_are="relative".',
                "They are relative weights",
                "weights_are",
                "relative",
            )
        return StatedWeights(_with_exact_ones(values), _rounding(values))
    stages = [_probabilities(source, name, needed, design, notes) for name in all_named(design.pi)]
    if not stages:
        if design.weights_are is not None:
            raise MixestError("weights_are describes the weights. Name their column, or drop it.")
        return None
    if len(stages) > 1 + (design.cluster is not None):
        raise MixestError(
            "pi takes one column, or with cluster two: the probability of the cluster, and that "
            "of the unit within it. Multiply any further stages into the last."
        )
    weights = _with_exact_ones(1 / np.prod(stages, axis=0))
    rounding = np.sum([_rounding(each) for each in stages], axis=0).clip(max=MOST_ROUNDING)
    return StatedWeights(weights, rounding, stages[0] if len(stages) > 1 else None)


def nonresponse_factors(
    weights: Floats, strata: Integers, carrying: Integers, used: Integers
) -> Floats:
    """The factors (N) by which the `used` units stand for all that were `carrying` a weight."""
    certain = weights == 1
    classes = weighting_classes(strata, certain & certain[used].any())
    drawn, kept = (
        np.bincount(classes[units], weights[units], classes.max() + 1) for units in (carrying, used)
    )
    return divide(drawn, kept, fill=1.0)[classes]


def _probabilities(
    source: SurveyTables, name: str, needed: Flags, design: SampleDesign, notes: list[str]
) -> Floats:
    values = _positive(source, name, needed, "an inclusion probability", notes)
    if design.design == ("with_replacement",):
        return values
    remedy = "If the column holds weights, name it as weights."
    source.refuse(name, needed & (values > 1 + 1e-6), "is above 1", remedy)
    return np.minimum(_with_exact_ones(values), 1)


def _positive(
    source: SurveyTables, name: str, needed: Flags, kind: str, notes: list[str]
) -> Floats:
    if name in source.frame and name not in source.table:
        values = columns.numbers(source.frame, name)
    else:
        values = source.spread(columns.numbers(source.table, name), np.nan)
    remedy = f"Every respondent needs {kind} above zero."
    source.refuse(name, needed & ~np.greater(values, 0), "is blank, zero or negative", remedy)
    extreme = (values > 1e15) | (values < 1e-15)
    source.refuse(name, needed & extreme, "is too extreme", "Correct the value.")
    notes += value_notes(source, name)
    # Outside the sample, a zero is a common way to write a blank.
    return np.where((values > 0) & ~extreme, values, np.nan)


def _with_exact_ones(values: Floats) -> Floats:
    return np.where(np.abs(values - 1) < 1e-6, 1.0, values)


def _rounding(values: Floats) -> Floats:
    """Just under half of the last decimal place that the column uses, as a part of each value."""
    known = values[~np.isnan(values)]
    for decimals in range(_MOST_DECIMALS + 1):
        if np.allclose(known, known.round(decimals), rtol=1e-7, atol=0):
            return 0.4995 * 10.0**-decimals / values
    return 0 * values
