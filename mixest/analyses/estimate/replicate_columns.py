"""From a file's columns of replicate weights to the `Replicates` of its sample."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers, divide
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.guessing import numbered_columns
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.sampling.replicates import REPLICATE_METHODS, Replicates
from mixest.wording import number, quoted, quoted_list


def with_replicate_columns(
    design: SampleDesign, table: pd.DataFrame, notes: list[str]
) -> SampleDesign:
    """With a prefix spelled out, and without what the replicate weights make needless."""
    if design.replicate_weights is None:
        return design
    names = all_named(design.replicate_weights)
    if len(names) == 1:
        runs = {prefix.casefold(): run for prefix, run in numbered_columns(table).items()}
        prefix = str(names[0]).casefold()
        names = [
            name for name in runs.get(prefix, runs.get(f"{prefix}_", [])) if name != design.weights
        ]
        if not names:
            raise MixestError(
                "There are no numbered columns that start with "
                f"{quoted(design.replicate_weights)}. Name all the columns of replicate weights, "
                "or their common prefix."
            )
    if design.weights is None and design.pi is None:
        raise MixestError("Replicate weights need the full sample's weight too. Name its column.")
    if design.weights in names:
        raise MixestError(
            f"{quoted(design.weights)} is both the weight and a replicate weight. Leave it out of "
            "the replicate weights."
        )
    if design.replicate_method is None and design.replicate_scale is None:
        raise MixestError(
            "Replicate weights do not show how they were made, and the errors depend on that. The "
            "survey's documentation says. Give the method (replicate_method=): "
            f"{quoted_list(REPLICATE_METHODS)}; or else the scale (replicate_scale=)."
        )
    if design.strata or design.cluster or design.fpc or design.design:
        notes.append(
            "The replicate weights carry the whole design, so the strata, clusters and any "
            "correction for a finite population that you stated are not used."
        )
    if len(all_named(design.pi)) > 1:
        raise MixestError("With replicate weights, give one column of weights or probabilities.")
    return replace(design, replicate_weights=names, strata=None, cluster=None, fpc=None, design=())


def read_replicates(
    table: pd.DataFrame, design: SampleDesign, rows: Integers, weights: Floats, notes: list[str]
) -> tuple[Replicates, str]:
    """For the sampled `rows` (n) of the table and their stated `weights`; and them in words."""
    names, used = all_named(design.replicate_weights), weights > 0
    in_order = len(rows) == len(table) and used.all() and (np.diff(rows) == 1).all()
    replicates, sums = [], np.zeros(len(names))
    for place, name in enumerate(names):
        cells = columns.column(table, name)
        values = cells.to_numpy() if cells.dtype == float else columns.numbers(table, name)
        replicates.append(values if in_order else np.where(used, values[rows], 0.0))
        with np.errstate(invalid="ignore", over="ignore"):
            sums[place] = replicates[-1].sum()
        if not np.isfinite(sums[place]):
            blank = np.isin(np.arange(len(table)), rows[used]) & np.isnan(
                columns.numbers(table, name)
            )
            remedy = "Write 0 where a replicate leaves a unit out."
            columns.refuse_cells(table, name, blank, "is blank", remedy)
    if not (0.5 < np.median(sums) / weights.sum() < 2 and sums.min() > 0):
        worst = int(sums.argmin() if sums.min() <= 0 else np.argsort(sums)[len(sums) // 2])
        raise MixestError(
            f"The replicate weights {quoted(names[worst])} add up to {number(sums[worst])}, and "
            f"the weights to {number(weights.sum())}. Give full replicate weights: if the columns "
            "hold factors, multiply each by the weight."
        )
    if design.replicate_scale is not None:
        scales = np.array(as_list(design.replicate_scale), dtype=float)
        if len(scales) not in (1, len(names)):
            raise MixestError(
                f"There are {len(names)} replicates and {len(scales)} scales. Give one scale, or "
                "one for each replicate."
            )
        how = f"the scale {scales[0]:g}" if len(scales) == 1 else "a scale for each"
    else:
        method = REPLICATE_METHODS[str(design.replicate_method)]
        fay = _fay(design, replicates, weights, notes)
        scales = np.array([method.scale(len(names)) / (1 - fay) ** 2])
        how = method.words + f", with Fay's factor {fay:g}" * (fay > 0)
    words = f"Errors come from {len(names)} replicate weights, {quoted(names[0])} to "
    words += f"{quoted(names[-1])}, by {how}."
    return Replicates(replicates, weights, np.broadcast_to(scales, len(names))), words


def _fay(
    design: SampleDesign, replicates: list[Floats], weights: Floats, notes: list[str]
) -> float:
    """Plain balanced replication leaves half the sample out, and Fay's only lowers its weights."""
    if design.replicate_method != "brr":
        return 0.0
    factors = divide(replicates[:4], weights, fill=1.0)
    lowered = factors[factors < 0.995]
    shown = float(np.median(lowered)) if len(lowered) else 0.0
    if design.fay is not None:
        if abs(shown - design.fay) > 0.1:
            notes.append(
                f"Fay's factor is stated as {design.fay:g}, but the replicates lower the weights "
                f"to about {shown:.2f} of their value. Check it: the errors depend on it."
            )
        return design.fay
    if shown <= 0:
        return 0.0
    if np.quantile(np.abs(lowered - round(shown, 2)), 0.9) > 1e-3:
        raise MixestError(
            f"The replicates lower the weights to about {shown:.2f} of their value and not to 0, "
            "so they follow Fay's method. Give its factor (fay=), from the survey's documentation."
        )
    notes.append(f"The replicate weights show Fay's factor {shown:.2g}, which is used.")
    return round(shown, 2)
