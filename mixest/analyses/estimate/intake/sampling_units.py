"""The strata and clusters of a real survey."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate.intake.agreement import design_codes
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags, Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import crossed
from mixest.errors import MixestError
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class SamplingUnits:
    """Each unit's stratum (M), -1 if unknown, and its primary unit: its cluster, or else itself.

    `listed` says whether there is a frame that has the primary unit of all.
    """

    strata: Integers
    labels: tuple
    primaries: Integers
    clustered: bool
    listed: bool

    @property
    def complete(self) -> bool:
        """Whether the frame tells how many primary units each stratum has, and their sizes."""
        return self.listed and bool((self.strata >= 0).all())

    def apart(self, units: Flags) -> "SamplingUnits":
        """With each of these units as a primary unit of its own."""
        if not (self.clustered and units.any()):
            return self
        own = np.where(units, self.primaries.max() + 1 + np.arange(len(units)), self.primaries)
        return replace(self, primaries=np.unique(own, return_inverse=True)[1])

    def one_per_primary(self, units: Integers) -> Integers:
        """One of the `units` for each primary unit that they are in."""
        return units[np.unique(self.primaries[units], return_index=True)[1]]

    def stratum_sums(self, units: Integers, values: Floats | Flags | None = None) -> Floats:
        """Each stratum's sum (S) of `values` (M) over the sampled `units`, or else their number."""
        own = None if values is None else values[units]
        return np.bincount(self.strata[units], own, self.strata.max() + 1).astype(float)

    def of_own_stratum(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """For each unit (M), its stratum's entry of `values` (S), or `fill` if it has none."""
        return np.append(values, np.array(fill, dtype=values.dtype))[self.strata]

    def place(self, stratum: int) -> str:
        return f" in stratum {quoted(self.labels[stratum])}" if self.labels else ""


def sampling_units_of(
    source: SurveyTables, design: StatedDesign, sampled: Flags
) -> tuple[SamplingUnits, list[str]]:
    """The same label of a cluster in two strata is two clusters."""
    size, weighted = len(sampled), bool(design.weight_columns or design.fpc)
    parts = [_strata(source, name, sampled, weighted) for name in all_named(design.strata)]
    notes = [note for _, _, own in parts for note in own]
    strata, labels = crossed([each[:2] for each in parts] or [(np.zeros(size, np.int32), ())])
    if design.cluster is None:
        return SamplingUnits(strata, labels, np.arange(size), False, source.has_frame), notes
    codes, _, own = design_codes(source, design.cluster)
    notes += own
    source.refuse(design.cluster, (codes < 0) & sampled, "is blank", "Give it a cluster.")
    listed, known = source.has_frame and bool((codes >= 0).all()), strata >= 0
    if listed and not known.all():
        # Where only the sample has the strata, each drawn cluster brings its stratum along.
        pairs = np.unique([codes[known], strata[known]], axis=1)
        if len(np.unique(pairs[0])) == pairs.shape[1]:
            return SamplingUnits(strata, labels, codes, clustered=True, listed=True), notes
        listed = False
    primaries = codes.astype(np.int64) * (int(strata.max()) + 2) + strata
    if listed and _drawn_across_strata(codes, primaries, sampled):
        notes.append(
            f"The same labels of {quoted(design.cluster)} were drawn in several strata, and count "
            "as different clusters there. If they are the same clusters, with strata inside them, "
            "these errors are too small: leave the strata out, and give the weights."
        )
    primaries = np.unique(primaries, return_inverse=True)[1]
    return SamplingUnits(strata, labels, primaries, True, listed), notes


def _drawn_across_strata(codes: Integers, primaries: Integers, sampled: Flags) -> bool:
    """Whether a label that is drawn in one stratum is nearly always drawn in its others too."""
    _, firsts, places = np.unique(primaries, return_index=True, return_inverse=True)
    labels, drawn = codes[firsts], np.bincount(places, sampled) > 0
    others, drawn_others = np.bincount(labels)[labels] - 1, np.bincount(labels, drawn)[labels] - 1
    pairs, both = others[drawn].sum(), drawn_others[drawn].sum()
    return bool(both >= 10 and both > pairs * (1 + drawn.mean()) / 2)


def _strata(
    source: SurveyTables, name: str, sampled: Flags, weighted: bool
) -> tuple[Integers, tuple, list[str]]:
    """They must be known for the sampled units, and without weights for all."""
    codes, labels, notes = design_codes(source, name)
    source.refuse(name, (codes < 0) & sampled, "is blank", "Give it a stratum.")
    if not weighted and (codes < 0).any():
        remedy = "Give every unit of the frame a stratum, or name a column of weights."
        if name not in source.frame:
            raise MixestError(f"Only the sample has {quoted(name)}. {remedy}")
        blank = ~columns.filled(source.frame, name)
        columns.refuse_cells(source.frame, name, blank & (codes < 0), "is blank", remedy)
        raise MixestError(
            f"{notes[-1]} The strata's sizes are then unknown. Correct either file, or name a "
            "column of weights."
        )
    return codes, labels, notes
