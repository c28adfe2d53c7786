"""All that a survey's files and options state of its design, before any of it is believed."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.fpc import StatedFractions, stated_fractions
from mixest.analyses.estimate.intake.margins import Margin
from mixest.analyses.estimate.intake.replicate_columns import ReplicateColumns
from mixest.analyses.estimate.intake.replicate_scales import replicate_scales
from mixest.analyses.estimate.intake.replicate_weights import full_replicate_weights
from mixest.analyses.estimate.intake.sampling_units import SamplingUnits
from mixest.analyses.estimate.intake.stated_weights import StatedWeights
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.analyses.selection.record import DrawnDesign
from mixest.arrays import Flags, Integers
from mixest.data.population import Population
from mixest.lazy import cached_property
from mixest.sampling.replicates import Replicates
from mixest.sampling.stated_design import StatedDesign


@dataclass(frozen=True, eq=False)
class Statements:
    """The `drawn` units (M) are those whose weights stand for the population."""

    source: SurveyTables
    design: StatedDesign
    layout: SamplingUnits
    drawn: Flags
    weights: StatedWeights | None
    margins: tuple[Margin, ...]
    replicates: ReplicateColumns | None
    frame: Population | None
    selection: DrawnDesign | None = None

    @cached_property
    def units(self) -> Integers:
        """The drawn units (n), each as often as it was drawn."""
        return self.source.draws(self.drawn)

    @cached_property
    def fpc(self) -> StatedFractions | None:
        return stated_fractions(self.source, self.design, self.layout, self.drawn)

    @cached_property
    def design_weights(self) -> StatedWeights | None:
        """The stated weights, or else those that `fpc` implies, unless the frame shows as much."""
        fpc = self.fpc
        if self.weights or fpc is None or (self.layout.complete and fpc.counts is not None):
            return self.weights
        return StatedWeights(1 / fpc.overall, 0 * fpc.overall)

    @cached_property
    def stated_replicates(self) -> tuple[Replicates | None, list[str]]:
        """In the order of the `units`, with the notes on how they were read."""
        columns, units = self.replicates, self.units
        if columns is None or self.weights is None:
            return None, []
        stated, rows = self.weights.values[units], self.source.rows(self.drawn)
        weights, names, notes = full_replicate_weights(
            self.source.table, columns.names, rows, stated
        )
        found = Replicates(weights, stated, np.ones(len(names)), names, "", columns.clusters)
        strata = None if columns.strata is None else columns.strata[units]
        found, of_scales = replicate_scales(found, self.design, strata)
        return found, notes + of_scales
