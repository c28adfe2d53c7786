"""The strata and clusters of a real survey's frame."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate.agreement import design_codes
from mixest.analyses.estimate.source import SurveyTables
from mixest.arrays import Flags, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import crossed
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class SamplingUnits:
    """Each unit's stratum (N), -1 if unknown, and its primary unit: its cluster, or else itself.

    `listed` says whether the frame has the primary unit of all.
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

    def heads(self, units: Integers) -> Integers:
        """One of the `units` for each primary unit that they are in."""
        return units[np.unique(self.primaries[units], return_index=True)[1]]


def sampling_units_of(
    source: SurveyTables, design: SampleDesign, sampled: Flags, weighted: bool, notes: list[str]
) -> SamplingUnits:
    """The same label of a cluster in two strata is two clusters."""
    size = len(sampled)
    parts = [_strata(source, name, sampled, weighted, notes) for name in all_named(design.strata)]
    strata, labels = crossed(parts) if parts else (np.zeros(size, dtype=np.int32), ())
    if design.cluster is None:
        return SamplingUnits(strata, labels, np.arange(size), clustered=False, listed=True)
    codes, _ = design_codes(source, design.cluster, notes)
    source.refuse(design.cluster, (codes < 0) & sampled, "is blank", "Give it a cluster.")
    listed, known = bool((codes >= 0).all()), strata >= 0
    if listed and not known.all():
        # Where only the sample has the strata, each drawn cluster brings its stratum along.
        pairs = np.unique([codes[known], strata[known]], axis=1)
        if len(np.unique(pairs[0])) == pairs.shape[1]:
            return SamplingUnits(strata, labels, codes, clustered=True, listed=True)
        listed = False
    primaries = codes.astype(np.int64) * (int(strata.max()) + 2) + strata
    if listed and _drawn_across_strata(codes, primaries, sampled):
        notes.append(
            f"The same labels of {quoted(design.cluster)} were drawn in several strata, and count "
            "as different clusters there. If they are the same clusters, with strata inside them, "
            "these errors are too small: leave the strata out, and give the weights."
        )
    return SamplingUnits(strata, labels, np.unique(primaries, return_inverse=True)[1], True, listed)


def _drawn_across_strata(codes: Integers, primaries: Integers, sampled: Flags) -> bool:
    """Whether a label that is drawn in one stratum is nearly always drawn in its others too."""
    _, firsts, places = np.unique(primaries, return_index=True, return_inverse=True)
    labels, drawn = codes[firsts], np.bincount(places, sampled) > 0
    others, drawn_others = np.bincount(labels)[labels] - 1, np.bincount(labels, drawn)[labels] - 1
    pairs, both = others[drawn].sum(), drawn_others[drawn].sum()
    return bool(both >= 10 and both > pairs * (1 + drawn.mean()) / 2)


def _strata(
    source: SurveyTables, name: str, sampled: Flags, weighted: bool, notes: list[str]
) -> tuple[Integers, tuple]:
    """They must be known for the sampled units, and without weights for all."""
    codes, labels = design_codes(source, name, notes)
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
    return codes, labels
