"""Compare a real sample's weights with its frame, in total and within each stratum."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from mixest.analyses.estimate.intake.confirmation import ConfirmedDesign
from mixest.analyses.estimate.intake.scaling import (
    ERRORS,
    ScaledWeights,
    centred,
    misses,
    primary_sums,
)
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING, with_exact_ones
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Flags, Floats, divide
from mixest.data.population import Population
from mixest.wording import counted, listed, number, quoted

_UNLIKELY = 0.001
_CHECK = "Check that the frame lists the whole population: every estimate rests on that."


def scaled_to_frame(
    statements: Statements, frame: Population, confirmed: ConfirmedDesign | None
) -> ScaledWeights:
    if (stated := statements.design_weights) is None:
        assert confirmed is not None
        weights = divide(1.0, confirmed.stages.probabilities)
        # Unless the frame lists the clusters, equal weights are only N over the sample's size.
        return ScaledWeights(weights, normalised=not statements.layout.listed)
    scaling = _FrameScaling(statements, stated.values)
    return scaling.to_design(confirmed) if confirmed else scaling.to_frame(frame)


@dataclass(frozen=True, eq=False)
class _FrameScaling:
    statements: Statements
    weights: Floats

    def to_design(self, found: ConfirmedDesign) -> ScaledWeights:
        """Weights that the frame confirms give way to the design's own."""
        design, layout, units = (
            self.statements.design,
            self.statements.layout,
            self.statements.units,
        )
        exact = divide(1.0, found.stages.probabilities)
        own, due = (layout.stratum_sums(units, each) for each in (self.weights, exact))
        factors, drawn = divide(own, due), own > 0
        gaps = np.abs(self.weights[units] / exact[units] - 1)
        fixed = bool(np.isclose(due.sum(), len(exact)))
        if found.exactly and design.weights_are != "absolute":
            worst = units[gaps.argmax()]
            note = (
                f"The weights look rounded, as {number(self.weights[worst])} for "
                f"{number(exact[worst])}. The exact ones that the frame gives are used."
            )
            rounded = bool(gaps.max() > 1e-3)
            return ScaledWeights(exact, (note,) * rounded, rescaled=rounded and fixed)
        common = np.exp(np.median(np.log(factors[drawn])))
        common = 1.0 if np.abs(factors[drawn] - 1).min() < 1e-3 else common
        off = np.abs(factors / common - 1) > 1e-3 + MOST_ROUNDING * (common != 1)
        sizes = np.bincount(layout.strata)
        adding_up = np.allclose(own, sizes, rtol=1e-3) or (
            np.isclose(own.sum(), sizes.sum(), rtol=1e-3) and not off.any()
        )
        if found.exactly or (adding_up and layout.clustered):
            return ScaledWeights(self.weights)
        if design.absolute:
            notes = [self._strata_note(off)] if off.any() else [self._total_note()] * self._miss()
            return ScaledWeights(self.weights, tuple(notes), excess_factor=self._excess_factor())
        note = self._strata_note(off) if off.any() else self._total_note()
        return ScaledWeights(exact, (note,), rescaled=fixed)

    def to_frame(self, population: Population) -> ScaledWeights:
        """Other weights are scaled by a factor for each stratum, or by one for all."""
        design, layout, units = (
            self.statements.design,
            self.statements.layout,
            self.statements.units,
        )
        size, own, off = len(self.weights), self._own, self._strata_off()
        if not (off.any() or self._miss() or design.weights_are == "relative"):
            clustered = misses(replace(self.statements, replicates=None), self.weights, size)
            return ScaledWeights(
                self.weights, excess_factor=self._excess_factor() if clustered else 1
            )
        note = self._strata_note(off) if off.any() else self._total_note()
        if design.absolute:
            return ScaledWeights(self.weights, (note,), excess_factor=self._excess_factor())
        lightest, weights = self.weights <= own.min() * (1 + 1e-6), self.weights * size / own.sum()
        if off.any():
            factors = divide(np.bincount(layout.strata), layout.stratum_sums(units, self.weights))
            weights = self.weights * factors[layout.strata]
        elif design.weights_are is None and self._are_largest(lightest, population):
            certain = int(lightest[units].sum())
            note += (
                f" The {counted(certain, 'unit')} of least weight include the frame's largest, and "
                "so count as certain."
            )
            weights = with_exact_ones(self.weights / own.min())
            if not replace(self, weights=weights)._miss():
                return ScaledWeights(weights, (note,))
            factor = (size - certain) / (weights[units].sum() - certain)
            weights = np.where(lightest, 1.0, weights * factor)
        elif own.min() == 1 < own.max() and design.weights_are is None:
            note += (
                " So a weight of 1 does not mean that a unit was certain. If it does, give such "
                'units a stratum of their own, or keep the weights (weights_are="absolute").'
            )
        return ScaledWeights(with_exact_ones(weights), (note,), normalised=True, rescaled=True)

    @property
    def _own(self) -> Floats:
        return self.weights[self.statements.units]

    def _miss(self) -> bool:
        return misses(self.statements, self.weights, len(self.weights))

    def _strata_off(self) -> Flags:
        """The strata (S) whose weights, against their size, stand apart from the others'."""
        statements, layout = self.statements, self.statements.layout
        if (layout.strata < 0).any() or layout.strata.max() == 0:
            return np.zeros(1, dtype=bool)
        sizes, totals = (
            np.bincount(layout.strata),
            layout.stratum_sums(statements.units, self.weights),
        )
        strata, sums = primary_sums(statements, self._own)
        draws = np.bincount(strata, minlength=len(sizes))
        squares = np.bincount(strata, centred(statements, sums, strata) ** 2, len(sizes))
        # The relative variance of one draw. Two clusters are often alike by chance alone.
        spreads = divide(squares * draws**2, (draws - 1) * totals**2, fill=0.0)
        if layout.clustered:
            spreads = np.maximum(spreads, spreads.mean())
        judged = draws > 1
        if judged.sum() < 2:
            return np.zeros(1, dtype=bool)
        variances = (spreads / np.maximum(draws, 1))[judged]
        logs = np.log(totals[judged] / sizes[judged])
        precisions = 1 / (variances + MOST_ROUNDING**2 / 9)
        errors = np.sqrt(variances + 1 / precisions.sum())
        reach = stdtrit(draws[judged] - 1, 1 - _UNLIKELY / judged.sum())
        reach = np.where(variances > 1e-12, reach, ERRORS) * errors
        off = np.zeros(len(sizes), dtype=bool)
        off[judged] = np.abs(logs - precisions @ logs / precisions.sum()) > reach
        return off

    def _are_largest(self, lightest: Flags, population: Population) -> bool:
        """Whether these units head the frame by some x, more so than chance would have it."""
        chosen, own = lightest & self.statements.drawn, self._own
        if own.min() == own.max():
            return False
        x = population.x[: population.numeric_count]
        leading = max((int((row > row[~chosen].max()).sum()) for row in x), default=0)
        chance = own.sum() / (own.min() * len(chosen))
        # Near 1, the scaled weight itself says that they were as good as certain.
        return leading > 0 and (chance > 0.8 or chance**leading < _UNLIKELY)

    def _excess_factor(self) -> float:
        return float(divide(len(self.weights) - len(self._own), (self._own - 1).sum(), fill=1.0))

    def _total_note(self) -> str:
        size, own = len(self.weights), self._own
        note = f"The weights add up to {number(own.sum())}, but the frame has {size:,} units."
        if self.statements.design.absolute:
            return f"{note} {_CHECK}"
        if np.isclose(own.sum(), size, rtol=1e-3):
            return "The weights were scaled to the frame's size. The design's own are used."
        if 0.5 < own.sum() / size < 2 and not np.isclose(own.mean(), 1, 0.01):
            return f"{note} They are scaled to fit. {_CHECK}"
        return f"{note} They count as relative, and are scaled to fit."

    def _strata_note(self, off: Flags) -> str:
        layout = self.statements.layout
        sums = layout.stratum_sums(self.statements.units, self.weights)
        sizes = np.bincount(layout.strata)
        parts = [
            f"{number(sums[code])} for the {sizes[code]:,} units of {quoted(layout.labels[code])}"
            for code in np.flatnonzero(off)
        ]
        done = "They are used as they stand, which favours some strata over others."
        if not self.statements.design.absolute:
            done = (
                "They are scaled to fit within each stratum. To keep them as they stand, say that "
                'they are absolute (weights_are="absolute").'
            )
        return (
            f"The weights do not fit the frame's strata: they add up to {listed(parts, 4)}. {done}"
        )
