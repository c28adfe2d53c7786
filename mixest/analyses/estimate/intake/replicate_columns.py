"""Which columns hold a sample's replicate weights."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.agreement import design_codes
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Integers
from mixest.checks import all_named
from mixest.data.crossing import crossed
from mixest.data.numbering import number_of, numbered_columns
from mixest.errors import MixestError
from mixest.sampling.replicates import REPLICATE_METHODS
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import listed, quoted, quoted_list


@dataclass(frozen=True, eq=False)
class ReplicateColumns:
    """Their `names`, and each unit's code (M) among any `strata` and `clusters` stated as well."""

    names: list[str]
    strata: Integers | None
    clusters: Integers | None


def replicate_columns(
    source: SurveyTables, design: StatedDesign
) -> tuple[ReplicateColumns | None, StatedDesign, list[str]]:
    """Also returns the design without what the replicate weights carry by themselves."""
    if design.replicate_weights is None:
        return None, design, []
    names = all_named(design.replicate_weights)
    names, notes = _of_prefix(source.table, design) if len(names) == 1 else (names, _gaps(names))
    if not design.weight_columns:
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
    if len(design.weight_columns) > 1:
        raise MixestError("With replicate weights, give one column of weights or probabilities.")
    of_scales = design.replicate_method == "jkn" and design.replicate_scale is None
    if (design.strata and not of_scales) or design.cluster or design.fpc or design.design:
        notes.append(
            "The replicate weights carry the whole design, so the strata, clusters and any "
            "correction for a finite population that you stated do not enter their errors."
        )
    strata = _codes(source, all_named(design.strata))
    clusters = (
        _codes(source, [*all_named(design.strata), design.cluster]) if design.cluster else None
    )
    plain = replace(design, strata=None, cluster=None, fpc=None, design=())
    return ReplicateColumns(names, strata, clusters), plain, notes


def _of_prefix(table: pd.DataFrame, design: StatedDesign) -> tuple[list[str], list[str]]:
    prefix, runs = str(design.replicate_weights), numbered_columns(table, least=2)
    runs = {start.casefold(): run for start, run in runs.items()} | runs
    spellings = (prefix, f"{prefix}_", prefix.casefold(), f"{prefix.casefold()}_")
    run = next((runs[each] for each in spellings if each in runs), [])
    if not run:
        raise MixestError(
            f"There are no numbered columns that start with {quoted(prefix)}. Name all the columns "
            "of replicate weights, or their common prefix."
        )
    numbers = [*map(number_of, run)]
    if len(set(numbers)) < len(numbers):
        twice = [name for name in run if numbers.count(number_of(name)) > 1]
        raise MixestError(
            f"The columns {quoted_list(twice)} repeat a replicate's number. Remove the copies, or "
            "name the columns of replicate weights one by one."
        )
    if lacking := _lacking(run):
        raise MixestError(
            f"The replicate weights run from {quoted(run[0])} to {quoted(run[-1])}, but lack "
            f"{lacking}. The errors need them all: look for them under other names. If the survey "
            "has no others, name the columns one by one."
        )
    late = (
        f"The replicate weights start at {quoted(run[0])}. If earlier ones are missing from the "
        "file, the errors are wrong."
    )
    return [name for name in run if name != design.weights], [late] * (numbers[0] > 1)


def _gaps(names: list[str]) -> list[str]:
    """Columns that are named one by one are used, and stay in the order of any scales."""
    runs = list(numbered_columns(pd.DataFrame(columns=names)).values())
    if len(runs) != 1 or len(runs[0]) < len(names) or not (lacking := _lacking(runs[0])):
        return []
    return [f"The named replicate weights lack {lacking}. If those exist, the errors are wrong."]


def _lacking(run: list[str]) -> str:
    """The numbers that a run skips, in words."""
    spans = [
        f"{before + 1}" + f" to {after - 1}" * int(after - before > 2)
        for before, after in pairwise(map(number_of, run))
        if after - before > 1
    ]
    return f"number {listed(spans)}" if spans else ""


def _codes(source: SurveyTables, names: list[str]) -> Integers | None:
    """Since the errors do not rest on them, a unit with a blank is just a group of its own."""
    if not names:
        return None
    codes, labels = crossed([design_codes(source, name)[:2] for name in names])
    return np.where(codes >= 0, codes, len(labels) + np.cumsum(codes < 0) - 1)
