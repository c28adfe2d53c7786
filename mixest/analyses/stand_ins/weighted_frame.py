"""A frame for a sample that has none: each row, as often as its weight says."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixest.analyses.stand_ins.earlier_sample import EarlierSample
from mixest.analyses.stand_ins.options import EarlierDesign
from mixest.checks import all_named
from mixest.data.crossing import crossed_labels
from mixest.data.population import Variables
from mixest.errors import MixestError

# Beyond this, the population's size hardly changes the error of a mean.
MOST_UNITS = 200_000


def frame_from_weights(
    earlier: EarlierSample, variables: Variables, stated: EarlierDesign, used: Sequence[str | None]
) -> tuple[pd.DataFrame, list[str]]:
    """It lacks y, and the domain unless that is known or `used` in a design."""
    weights, sample = earlier.all_weights, earlier.table
    size, count = round(weights.sum()), np.count_nonzero(weights)
    if earlier.relative or size <= count:
        raise MixestError(
            "Without a frame, the weights must say how large the population is. Name weights that "
            "add up to it (weights=), or give its size (population_size=)."
        )
    built = min(size, max(MOST_UNITS, 10 * count))
    # Rounding the running sum keeps the total, where rounding each weight would not.
    copies = np.diff(np.rint(weights.cumsum() * built / weights.sum()).astype(int), prepend=0)
    rows = np.repeat(np.arange(len(sample)), copies)
    unknown = {*all_named(variables.y), *all_named(variables.domain)}
    known = {*used, *all_named(variables.x), *all_named(stated.sample_strata)}
    known |= {*all_named(variables.domain) * variables.domain_known}
    frame = sample.drop(columns=list(unknown - known)).take(rows).reset_index(drop=True)
    notes = [
        f"There is no frame, so one of {built:,} units is built by repeating each sampled row by "
        "its weight. It has no x that the sample lacks, and so no unsampled giant."
    ]
    if built < size:
        notes.append(
            f"The weights add up to {size:,}. Totals are for the {built:,} units that were built, "
            "and means and shares hardly differ."
        )
    if stated.sample_cluster is not None:
        names = [*all_named(stated.sample_strata), stated.sample_cluster]
        clusters = crossed_labels(sample, names)[0][rows]
        repeats = np.ceil(np.bincount(clusters, copies[rows]) / np.bincount(clusters).clip(1))
        repeats = repeats.astype(int)
        turns = np.arange(len(rows)) % repeats[clusters]
        frame[stated.sample_cluster] = (repeats.cumsum() - repeats)[clusters] + turns + 1
        notes.append("Its clusters are copies of the sampled ones, and as large as their samples.")
    return frame, notes
