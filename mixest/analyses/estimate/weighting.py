"""A real sample's weights as its file carries them, and what has to be assumed about them."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.source import Source
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data import columns
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.wording import number, quoted

# Weights miss N by rounding, and unequal ones by chance; but never by this factor.
_ROUNDING, _ERRORS, _NEVER = 0.02, 3.0, 20.0


@dataclass(frozen=True, eq=False)
class Draws:
    """Each unit's stratum and primary unit (N), and whether their number was `fixed`."""

    strata: Integers
    primaries: Integers
    fixed: bool

    def miss(self, weights: Floats, units: Flags) -> bool:
        """Whether the `weights` (N) of these units miss N by more than chance."""
        size, total = len(weights), weights[units].sum()
        _, firsts, codes = np.unique(self.primaries[units], return_index=True, return_inverse=True)
        sums = np.bincount(codes, np.maximum(weights[units] - 1, 0))
        strata = np.unique(np.where(sums > 0, self.strata[units][firsts], -1), return_inverse=True)[
            1
        ]
        gaps = sums - self.fixed * (np.bincount(strata, sums) / np.bincount(strata))[strata]
        allowed = max(_ERRORS * np.sqrt(gaps @ gaps), _ROUNDING * size)
        return bool(abs(total - size) > allowed or total > _NEVER * size)


def stated_weights(
    source: Source, design: SampleDesign, needed: Flags
) -> tuple[Floats | None, list[str]]:
    """1 / π for each unit of the frame, NaN where it is not stated; None if no column is named."""
    name = design.pi if design.weights is None else design.weights
    if name is None:
        return None, []
    if design.pi is not None and design.weights is not None:
        raise MixestError("Both pi and weights are given. Name only one: a weight is 1 / pi.")
    in_frame = name in source.frame and name not in source.table
    values = columns.numbers(source.frame if in_frame else source.table, name)
    values = values if in_frame else source.spread(values, np.nan)
    kind = "an inclusion probability" if design.pi else "a weight"
    bad = needed & ~np.greater(values, 0)
    source.refuse(
        name, bad, "is blank, zero or negative", f"Every respondent needs {kind} above zero."
    )
    notes = []
    if source.positions is not None and name in source.frame and not in_frame:
        gaps = np.abs(columns.numbers(source.frame, name) - values)
        notes = source.disagreement(name, needed & (gaps > 1e-4 * values))
    # Outside the sample, a zero is a common way to write a blank.
    values = np.where(values > 0, values, np.nan)
    if design.pi:
        remedy = "If the column holds weights, name it as weights."
        source.refuse(name, needed & (values > 1 + 1e-6), "is above 1", remedy)
        values = np.maximum(1 / values, 1)
    elif (values[needed] < 1).all() and 0.5 < (1 / values[needed]).sum() / len(values) < 2:
        raise MixestError(f"Column {quoted(name)} holds probabilities, not weights. Name it as pi.")
    extreme = (values > 1e15) | (values < 1e-15)
    source.refuse(name, needed & extreme, "is too extreme", "Correct the value.")
    return np.where(np.abs(values - 1) < 1e-6, 1.0, values), notes


def already_adjusted(weights: Floats, draws: Draws, sampled: Flags, answered: Flags) -> bool:
    """Whether those who answered carry the weight of those who did not."""
    silent = sampled & ~answered
    if not silent.any() or np.isnan(weights[silent]).all():
        return bool(silent.any())
    return draws.miss(np.nan_to_num(weights), sampled) and not draws.miss(weights, answered)


def weighted_up(weights: Floats, strata: Integers, sampled: Flags, used: Flags) -> Floats:
    """Let the `used` units of each stratum stand for its other `sampled` ones as well."""
    count, known = int(strata.max()) + 1, np.nan_to_num(weights)
    answered, drawn = (np.bincount(strata[part], known[part], count) for part in (used, sampled))
    return weights * np.append(divide(drawn, answered, fill=1.0), 1.0)[strata]


def fitted_to_frame(
    weights: Floats, draws: Draws, used: Flags, rescale: bool
) -> tuple[Floats, float, list[str]]:
    """The weights, `Scheme.stretch`, and a note if they miss N. Probabilities are not rescaled."""
    size, own = len(weights), weights[used]
    if not draws.miss(weights, used):
        return weights, 1.0, []
    stretch = float(divide(size - len(own), (own - 1).sum(), fill=1.0))
    note = f"The weights add up to {number(own.sum())}, but the frame has {size:,} units. "
    check = "Check that the frame lists the whole population: every estimate rests on that."
    if not rescale:
        return weights, stretch, [note + check]
    # Where the least weight is exactly 1, those units were certain, and stay so.
    certain = own.min() == 1 < own.max()
    scaled = 1 + (weights - 1) * stretch if certain else weights * size / own.sum()
    near = 0.5 < own.sum() / size < 2 and not np.isclose(own.mean(), 1, 0.01)
    note += (
        f"They are scaled to fit. {check}"
        if near
        else "They count as relative, and are scaled to fit."
    )
    return np.where(np.abs(scaled - 1) < 1e-6, 1.0, scaled), 1.0, [note]
