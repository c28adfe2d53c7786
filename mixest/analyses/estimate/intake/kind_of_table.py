"""Whether a table is a sample without its frame."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.participation import ResponseStages
from mixest.analyses.estimate.intake.roles import Roles
from mixest.arrays import Flags, Floats
from mixest.checks import all_named
from mixest.data import columns
from mixest.errors import MixestError, OpenQuestion
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import number

# The weights of a table that can only be a sample add up to more than this many times its rows.
_FAR_MORE = 1.5
# With more rows than this part lacking y, a table may be a frame that states every unit's weight.
_MOST_BLANK = 1 / 3


def with_kind_of_table(
    data: pd.DataFrame, roles: Roles, separate: bool, totals: bool
) -> tuple[Roles, list[str]]:
    """With `sample_only` set where that is implied, or where the table can be nothing else."""
    design, notes = roles.design, list[str]()
    if separate:
        if roles.sample_only or totals:
            raise MixestError(
                "sample_only and totals are for a sample without a frame. Give the sample as the "
                "only table, or leave those out."
            )
        if not roles.variables.x:
            raise MixestError("A frame is of use only with auxiliary variables. Name them with x.")
        return roles, notes
    stated = roles.sample_only or totals or design.fpc or design.population_size
    if not stated and (total := _evident_sum(data, roles)):
        notes.append(
            f"Each of the {len(data):,} rows has a weight, and they add up to {number(total)}. So "
            "the table is taken as a sample without a frame."
        )
    elif not stated and roles.variables.x:
        return roles, notes
    elif not (stated or design.replicate_weights):
        raise OpenQuestion(
            "If the table is a frame, name its auxiliary variables with x. If it is a sample "
            "without its frame, say so (sample_only=True).",
            "The table is the sample",
            "sample_only",
            True,
        )
    if roles.nonresponse or roles.variables.domain_known:
        raise MixestError(
            "A known domain and a model of nonresponse need a frame. For a sample alone, leave "
            "them out: totals can give the domains' sizes, and calibration adjusts for nonresponse."
        )
    return replace(roles, sample_only=True), notes


def require_frame(
    design: StatedDesign,
    weights: Floats | None,
    response: ResponseStages,
    has_domain: Flags,
    marked: bool,
) -> list[str]:
    """Refuse a table that may be just the sample. Without weights nothing shows that but a note."""
    size, answered = len(response.sampled), response.has_y
    own = np.ones(1) if weights is None else weights[answered]
    if weights is None or (own == 1).all():
        count = int(response.sampled.sum())
        return [
            f"{'All' if count == size else f'{count:,} of the'} {size:,} rows were sampled. They "
            "are taken as the whole population, which leaves little or no sampling error. If the "
            "table is itself a sample, these errors are far too small: give the frame as well."
        ] * (2 * count > size)
    weighted, minority = ~np.isnan(weights), 2 * np.count_nonzero(answered) < size
    # Where a second file or a column has `marked` the sample, the other rows are clearly a frame's.
    covering = response.sampled.mean() > 0.9 if marked else weighted.mean() > 0.5
    if not covering or (design.weights_are and not response.sampled.all()):
        return []
    # A frame may state every unit's design weight, or a sample may take most of the frame.
    sums = np.array([own.sum(), np.nansum(weights[response.sampled])])
    expected = np.nansum(1 / weights) > 0.8 * len(own) - 3 * np.sqrt(len(own))
    fitting = (np.abs(sums / size - 1) < 0.35).any() or (minority and expected)
    # Many rows without a domain or y are unsampled ones, unless the weights are far from a fit.
    blank = np.count_nonzero(~has_domain & ~answered) / size
    near = own.min() >= 1 and sums[0] < 4 * size
    unsampled = blank > (1 / 3 if near else 1 / 2)
    above_one = own.mean() > 1.2 or np.mean(own < 0.99) < 0.1
    if not answered.all() and (unsampled or (fitting and above_one)):
        return []
    finding = (
        f"The table looks like a sample without its frame: {np.count_nonzero(weighted):,} of its "
        f"{size:,} rows have a weight, and those add up to {number(float(np.nansum(weights)))}. "
        "If it is one, say so (sample_only=True), or give the frame as well."
    )
    if response.sampled.all():
        census = f"{finding} If it is a census, leave the weights out."
        raise OpenQuestion(census, "The table is the sample", "sample_only", True)
    raise OpenQuestion(
        f"{finding} If it is the whole frame, say that the weights are relative "
        '(weights_are="relative").',
        "The table is the whole frame",
        "weights_are",
        "relative",
    )


def _evident_sum(data: pd.DataFrame, roles: Roles) -> float:
    """The sum of the weights if only a sample could have them, and otherwise 0."""
    design, variables = roles.design, roles.variables
    stated = [columns.numbers(data, name) for name in design.weight_columns]
    if not stated or not (np.min(stated) > 0 if design.pi else np.min(stated) >= 0):
        return 0.0
    weights = stated[0] if design.weights else 1 / np.prod(stated, axis=0)
    counted = weights
    if variables.x:
        has_y = np.any([columns.filled(data, name) for name in all_named(variables.y)], axis=0)
        most_blank = 0 if design.weights_are else _MOST_BLANK
        if roles.nonresponse or np.mean(~has_y) > most_blank:
            return 0.0
        counted = weights[has_y]
    return float(weights.sum()) if counted.sum() > _FAR_MORE * len(data) else 0.0
