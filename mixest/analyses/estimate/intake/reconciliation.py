"""Bring all statements of a size, a fraction or a certainty into one design.

docs/samples.md prints the rules as a table, and tests/analyses/test_reconciliation.py has a case
for each of its cells. No later code reads any of these facts out of the weights again.
"""

from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate.intake.confirmation import confirmed_design
from mixest.analyses.estimate.intake.frame_scaling import scaled_to_frame
from mixest.analyses.estimate.intake.sampling_fractions import sampling_fractions
from mixest.analyses.estimate.intake.scaling import ScaledWeights, scaled_without_frame
from mixest.analyses.estimate.intake.sizes import reconciled_sizes
from mixest.analyses.estimate.intake.stages import StageProbabilities, stated_stages
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Flags, Floats, divide
from mixest.sampling.replicates import Replicates
from mixest.sampling.scheme import CERTAIN, weighting_classes


@dataclass(frozen=True, eq=False)
class ReconciledDesign:
    """`size` is N, or NaN. The `replicates` are in the order of the statements' `units`."""

    statements: Statements
    size: float
    scaled: ScaledWeights
    stages: StageProbabilities
    replicates: Replicates | None

    @property
    def certain(self) -> Flags:
        """The units (M) that every sample would have had."""
        return self.stages.fractions >= CERTAIN

    def carried_by(self, used: Flags) -> "ReconciledDesign":
        """The `used` units stand for all that were drawn, and their clusters likewise."""
        stages, drawn, layout = self.stages, self.statements.units, self.stages.layout
        if (kept := used[drawn]).all():
            return self
        classes = weighting_classes(layout.strata, self.certain & self.certain[used].any())

        def class_factors(weights: Floats) -> Floats:
            of_all, of_kept = (
                np.bincount(classes[drawn], each, classes.max() + 1)
                for each in (weights, weights * kept)
            )
            return divide(of_all, of_kept, fill=1.0)

        def raised(weights: Floats) -> Floats:
            return weights * class_factors(weights)[classes[drawn]]

        weights, replicates = self.scaled.weights, self.replicates
        if replicates:
            replicates = replicates.adjusted(weights[drawn], raised).of_draws(np.flatnonzero(kept))
        factors, random = class_factors(weights[drawn])[classes], stages.first < CERTAIN
        before, after = (
            layout.stratum_sums(layout.one_per_primary(each), random)
            for each in (drawn, drawn[kept])
        )
        left = layout.of_own_stratum(divide(after, before, fill=1.0), 1.0)
        first = np.where(random, stages.first * left, stages.first)
        return ReconciledDesign(
            replace(self.statements, drawn=used),
            self.size,
            replace(self.scaled, weights=weights * factors),
            replace(stages, first=first, probabilities=stages.probabilities / factors),
            replicates,
        )


def reconcile(statements: Statements) -> tuple[ReconciledDesign, list[str]]:
    """Go on where the statements agree, apply one ordinary reason for a gap, or else refuse."""
    if statements.selection:
        return _as_drawn(statements, statements.selection.frame_size), []
    sizes, of_sizes = reconciled_sizes(statements)
    confirmed, of_design = confirmed_design(statements)
    if statements.frame:
        scaled = scaled_to_frame(statements, statements.frame, confirmed)
    else:
        scaled = scaled_without_frame(statements, sizes)
    stages, of_fractions = sampling_fractions(statements, sizes, scaled, confirmed)
    replicates, of_replicates = statements.stated_replicates
    if replicates and scaled.rescaled:
        random = stages.fractions[statements.units] < CERTAIN
        replicates = _rescaled(replicates, scaled.weights[statements.units], random)

    size, units = sizes.population, statements.units
    census = (stages.fractions[units] >= CERTAIN).all() and (scaled.weights[units] == 1).all()
    if np.isnan(size) and (census or scaled.normalised):
        size = float(scaled.weights.sum().round(6))
    notes = [*of_sizes, *of_design, *scaled.notes, *of_fractions, *of_replicates]
    return ReconciledDesign(statements, size, scaled, stages, replicates), notes


def _as_drawn(statements: Statements, size: int) -> ReconciledDesign:
    """A selection's probabilities are the design's own, so there is nothing to infer or to mend."""
    stated = statements.weights
    assert stated is not None
    chances = 1 / stated.values
    stages = StageProbabilities(statements.layout, chances, chances)
    if stated.first_stage is not None:
        stages = stated_stages(statements, stated.first_stage, chances)
    return ReconciledDesign(statements, size, ScaledWeights(stated.values), stages, None)


def _rescaled(replicates: Replicates, full: Floats, random: Flags) -> Replicates:
    """A known size set the sum of the `full` weights (n), and so sets that of each replicate."""

    def to_size(weights: Floats) -> Floats:
        factor = divide(full.sum() - weights[~random].sum(), weights[random].sum(), 1.0)
        return np.where(random, weights * factor, weights)

    return replicates.adjusted(full, to_size)
