"""Whether a table is a sample without its frame."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.roles import Roles
from mixest.checks import all_named
from mixest.data import columns
from mixest.errors import MixestError, OpenQuestion
from mixest.wording import number

# The weights of a table that can only be a sample add up to more than this many times its rows.
_FAR_MORE = 1.5
# With more rows than this part lacking y, a table may be a frame that states every unit's weight.
_MOST_BLANK = 1 / 3


def with_kind_of_table(
    data: pd.DataFrame, roles: Roles, separate: bool, totals: bool, notes: list[str]
) -> Roles:
    """With `sample_only` set where that is implied, or where the table can be nothing else."""
    design = roles.design
    if roles.sample_only or totals or design.fpc or design.population_size:
        if separate:
            raise MixestError(
                "sample_only, totals, fpc and population_size are for a sample without a frame. "
                "Give the sample as the only table, or leave those out."
            )
    elif not separate and (total := _evident_sum(data, roles)):
        notes.append(
            f"Each of the {len(data):,} rows has a weight, and they add up to {number(total)}. So "
            "the table is taken as a sample without a frame."
        )
    elif roles.variables.x:
        return roles
    elif separate:
        raise MixestError("A frame is of use only with auxiliary variables. Name them with x.")
    elif not design.replicate_weights:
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
    return replace(roles, sample_only=True)


def _evident_sum(data: pd.DataFrame, roles: Roles) -> float:
    """The sum of the weights if only a sample could have them, and otherwise 0."""
    design, variables = roles.design, roles.variables
    stated = [columns.numbers(data, name) for name in all_named(design.weights or design.pi)]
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
