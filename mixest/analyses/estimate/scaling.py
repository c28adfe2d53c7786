"""Compare a real sample's weights with the frame, in total and within each stratum."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mixest.analyses.estimate.recognition import ConfirmedDesign
from mixest.analyses.estimate.sampling_units import SamplingUnits
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data.population import Population
from mixest.sampling.design import SampleDesign
from mixest.wording import counted, listed, number, quoted

# Weights miss N by rounding, and unequal ones by chance; but never by this factor.
_ROUNDING, _ERRORS, _NEVER = 0.02, 3.0, 20.0
_UNLIKELY = 0.001
_CHECK = "Check that the frame lists the whole population: every estimate rests on that."


@dataclass(frozen=True, eq=False)
class ScaledWeights:
    """The `weights` (N) to use. See `Scheme` for `normalised` and `excess_factor`."""

    weights: Floats
    notes: tuple[str, ...] = ()
    normalised: bool = False
    excess_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class WeightScaling:
    """For the `weights` (N) of the sampled `units` (n)."""

    weights: Floats
    units: Integers
    layout: SamplingUnits
    design: SampleDesign

    def miss(self) -> bool:
        """Whether the weights miss N by more than chance."""
        size, own = len(self.weights), self.weights[self.units]
        strata, sums = self._primary_sums(np.maximum(own - 1, 0))
        strata = np.unique(np.where(sums > 0, strata, -2), return_inverse=True)[1]
        gaps = self._centred(sums, strata)
        allowed = max(_ERRORS * np.sqrt(gaps @ gaps), _ROUNDING * size)
        return bool(abs(own.sum() - size) > allowed or own.sum() > _NEVER * size)

    def to_design(self, found: ConfirmedDesign) -> ScaledWeights:
        """Weights that the frame confirms give way to the design's own."""
        exact = divide(1.0, found.stages.probabilities)
        own, due = self._stratum_sums(self.weights), self._stratum_sums(exact)
        factors, drawn = divide(own, due), own > 0
        gaps = np.abs(self.weights[self.units] / exact[self.units] - 1)
        if found.exactly and self.design.weights_are != "absolute":
            worst = self.units[gaps.argmax()]
            note = (
                f"The weights look rounded, as {number(self.weights[worst])} for "
                f"{number(exact[worst])}. The exact ones that the frame gives are used."
            )
            return ScaledWeights(exact, (note,) * bool(gaps.max() > 1e-3))
        common = np.exp(np.median(np.log(factors[drawn])))
        common = 1.0 if np.abs(factors[drawn] - 1).min() < 1e-3 else common
        off = np.abs(factors / common - 1) > 1e-3 + _ROUNDING * (common != 1)
        sizes = np.bincount(self.layout.strata)
        adding_up = np.allclose(own, sizes, rtol=1e-3) or (
            np.isclose(own.sum(), sizes.sum(), rtol=1e-3) and not off.any()
        )
        if found.exactly or (adding_up and self.layout.clustered):
            return ScaledWeights(self.weights)
        if not self._may_scale:
            notes = [self._strata_note(off)] if off.any() else [self._total_note()] * self.miss()
            return ScaledWeights(self.weights, tuple(notes), excess_factor=self._excess_factor())
        return ScaledWeights(exact, (self._strata_note(off) if off.any() else self._total_note(),))

    def to_frame(self, population: Population) -> ScaledWeights:
        """Other weights are scaled by a factor for each stratum, or by one for all."""
        size, own, off = len(self.weights), self.weights[self.units], self._strata_off()
        if not (off.any() or self.miss() or self.design.weights_are == "relative"):
            return ScaledWeights(self.weights)
        note = self._strata_note(off) if off.any() else self._total_note()
        if not self._may_scale:
            return ScaledWeights(self.weights, (note,), excess_factor=self._excess_factor())
        if off.any():
            factors = divide(np.bincount(self.layout.strata), self._stratum_sums(self.weights))
            return ScaledWeights(
                _rounded(self.weights * factors[self.layout.strata]), (note,), True
            )
        lightest = self.weights <= own.min() * (1 + 1e-6)
        if self.design.weights_are is None and self._are_largest(lightest, population):
            certain = int(lightest[self.units].sum())
            note += (
                f" The {counted(certain, 'unit')} of least weight include the frame's largest, and "
                "so count as certain."
            )
            weights = _rounded(self.weights / own.min())
            if not WeightScaling(weights, self.units, self.layout, self.design).miss():
                return ScaledWeights(weights, (note,))
            factor = (size - certain) / (weights[self.units].sum() - certain)
            return ScaledWeights(
                np.where(lightest, 1.0, weights * factor), (note,), normalised=True
            )
        if own.min() == 1 < own.max() and self.design.weights_are is None:
            note += (
                " So a weight of 1 does not mean that a unit was certain. If it does, give such "
                'units a stratum of their own, or keep the weights (weights_are="absolute").'
            )
        return ScaledWeights(_rounded(self.weights * size / own.sum()), (note,), normalised=True)

    @property
    def _may_scale(self) -> bool:
        meaning = self.design.weights_are or ("absolute" if self.design.pi else "relative")
        return meaning == "relative"

    def _strata_off(self) -> Flags:
        """The strata (S) whose weights, against their size, stand apart from the others'."""
        codes = self.layout.strata
        if (codes < 0).any() or codes.max() == 0:
            return np.zeros(1, dtype=bool)
        sizes, totals = np.bincount(codes), self._stratum_sums(self.weights)
        strata, sums = self._primary_sums(self.weights[self.units])
        draws = np.bincount(strata, minlength=len(sizes))
        squares = np.bincount(strata, self._centred(sums, strata) ** 2, len(sizes))
        # The relative variance of one draw. Two clusters are often alike by chance alone.
        spreads = divide(squares * draws**2, (draws - 1) * totals**2, fill=0.0)
        if self.layout.clustered:
            spreads = np.maximum(spreads, spreads.mean())
        judged = draws > 1
        if judged.sum() < 2:
            return np.zeros(1, dtype=bool)
        variances = (spreads / np.maximum(draws, 1))[judged]
        logs = np.log(totals[judged] / sizes[judged])
        precisions = 1 / (variances + _ROUNDING**2 / 9)
        errors = np.sqrt(variances + 1 / precisions.sum())
        reach = stdtrit(draws[judged] - 1, 1 - _UNLIKELY / judged.sum())
        reach = np.where(variances > 1e-12, reach, _ERRORS) * errors
        off = np.zeros(len(sizes), dtype=bool)
        off[judged] = np.abs(logs - precisions @ logs / precisions.sum()) > reach
        return off

    def _are_largest(self, lightest: Flags, population: Population) -> bool:
        """Whether these units head the frame by some x, more so than chance would have it."""
        chosen, own = np.zeros_like(lightest), self.weights[self.units]
        chosen[self.units] = lightest[self.units]
        if own.min() == own.max():
            return False
        x = population.x[: population.numeric_count]
        leading = max((int((row > row[~chosen].max()).sum()) for row in x), default=0)
        chance = own.sum() / (own.min() * len(chosen))
        # Near 1, the scaled weight itself says that they were as good as certain.
        return leading > 0 and (chance > 0.8 or chance**leading < _UNLIKELY)

    def _excess_factor(self) -> float:
        own = self.weights[self.units]
        return float(divide(len(self.weights) - len(own), (own - 1).sum(), fill=1.0))

    def _total_note(self) -> str:
        size, own = len(self.weights), self.weights[self.units]
        note = f"The weights add up to {number(own.sum())}, but the frame has {size:,} units."
        if not self._may_scale:
            return f"{note} {_CHECK}"
        if np.isclose(own.sum(), size, rtol=1e-3):
            return "The weights were scaled to the frame's size. The design's own are used."
        if 0.5 < own.sum() / size < 2 and not np.isclose(own.mean(), 1, 0.01):
            return f"{note} They are scaled to fit. {_CHECK}"
        return f"{note} They count as relative, and are scaled to fit."

    def _strata_note(self, off: Flags) -> str:
        sums, sizes = self._stratum_sums(self.weights), np.bincount(self.layout.strata)
        parts = [
            f"{number(sums[code])} for the {sizes[code]:,} units of "
            f"{quoted(self.layout.labels[code])}"
            for code in np.flatnonzero(off)
        ]
        done = "They are used as they stand, which favours some strata over others."
        if self._may_scale:
            done = (
                "They are scaled to fit within each stratum. To keep them as they stand, say that "
                'they are absolute (weights_are="absolute").'
            )
        return (
            f"The weights do not fit the frame's strata: they add up to {listed(parts, 4)}. {done}"
        )

    def _stratum_sums(self, weights: Floats) -> Floats:
        strata = self.layout.strata
        return np.bincount(strata[self.units], weights[self.units], strata.max() + 1).astype(float)

    def _primary_sums(self, values: Floats) -> tuple[Integers, Floats]:
        """The stratum of each primary draw, and its sum of `values` (n)."""
        strata = self.layout.strata[self.units]
        if not self.layout.clustered:
            return strata, values
        primaries = self.layout.primaries[self.units]
        _, firsts, codes = np.unique(primaries, return_index=True, return_inverse=True)
        return strata[firsts], np.bincount(codes, values).astype(float)

    def _centred(self, sums: Floats, strata: Integers) -> Floats:
        if self.design.design == ("poisson",):
            return sums
        return sums - divide(np.bincount(strata, sums), np.bincount(strata))[strata]


def _rounded(weights: Floats) -> Floats:
    return np.where(np.abs(weights - 1) < 1e-6, 1.0, weights)
