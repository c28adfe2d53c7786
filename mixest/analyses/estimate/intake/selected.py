"""A selection and its answers, as the tables and the roles that the rest of the intake takes."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.frame_changes import changed_columns, differing, rows_in_record
from mixest.analyses.estimate.intake.invitations import Invitations, invitations_of
from mixest.analyses.estimate.intake.joining import frame_positions
from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.selection import Selection, SelectionRecord, read_record
from mixest.arrays import Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.population import Variables
from mixest.errors import MixestError
from mixest.reading.reader import content_of
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import listed, quoted_list


def record_of(selection: object) -> SelectionRecord:
    if isinstance(selection, Selection):
        return selection.details.record
    if isinstance(selection, SelectionRecord):
        return selection
    if isinstance(selection, str | os.PathLike):
        return read_record(content_of(selection))
    raise MixestError(
        "selection takes the result of draw, or the name of its file, not a "
        f"{type(selection).__name__}. For a list of your own, name its probabilities (pi=)."
    )


def with_selection(
    data: pd.DataFrame, sample: pd.DataFrame | None, roles: Roles, record: SelectionRecord
) -> tuple[pd.DataFrame, pd.DataFrame | None, Roles, list[str]]:
    """The frame with the design's columns, and a sample with a row for each invited unit.

    Without any auxiliary there is no use for a frame, and that sample stands alone.
    """
    _require_no_design(roles)
    design, name = record.design, record.design.id
    answers = _with_ids(data if sample is None else sample, roles.id, name)
    places = frame_positions(record.frame, answers, name, "answers")
    # A frame lists most of the units that were not drawn, and a table of answers does not.
    undrawn = np.count_nonzero(~record.drawn[places[places >= 0]])
    rows: Integers = np.arange(len(record.frame))
    if sample is None and 2 * undrawn <= np.count_nonzero(~record.drawn):
        frame = _kept_frame(record, roles)
    else:
        frame = answers if sample is None else _with_ids(data, roles.id, name)
        rows = rows_in_record(frame, record)
    invited = invitations_of(answers, places, all_named(roles.variables.y), record)
    changes = changed_columns(frame, rows, record)
    frame, stated = _with_design(frame, rows, invited, record, {*changes})
    own = frame.iloc[np.argsort(rows)[invited.places]]
    table = invited.table.copy()
    for column in (name, *all_named(stated.strata), *all_named(stated.cluster)):
        table[column] = own[column].array
    variables = roles.variables if roles.sample_only else _with_kept_x(roles.variables, record)
    stated = replace(stated, lonely=roles.design.lonely)
    roles = replace(roles, variables=variables, design=stated, id=name, drawn=design)
    notes = [*changes.values(), *filter(None, [design.caution]), invited.note]
    if roles.sample_only or not variables.x:
        wanted = [*all_named(stated.pi), *all_named(variables.domain), variables.per]
        for column in (each for each in wanted if each in own and each not in table):
            table[column] = own[column].array
        return table, None, replace(roles, sample_only=True), notes
    if not invited.answered.all():
        marker = columns.unused_name("invited", [*frame.columns, *table.columns])
        table[marker], roles = True, replace(roles, sampled=marker)
    return frame, table, roles, notes


def _require_no_design(roles: Roles) -> None:
    usual = StatedDesign(lonely=roles.design.lonely)
    stated = [name for name, own in vars(roles.design).items() if own != vars(usual)[name]]
    if stated := stated + ["sampled"] * (roles.sampled is not None):
        raise MixestError(
            f"The selection states the design and who was invited. Leave out {listed(stated)}."
        )


def _with_ids(table: pd.DataFrame, stated: str | None, name: str) -> pd.DataFrame:
    """The user's tables may have another name for the ids."""
    table = columns.respelled(table, [name, stated])
    if stated is None or stated == name or stated not in table:
        return table
    return table.drop(columns=name, errors="ignore").rename(columns={stated: name})


def _kept_frame(record: SelectionRecord, roles: Roles) -> pd.DataFrame:
    variables = roles.variables
    wanted = [*roles.of_the_frame, *all_named(variables.domain) * variables.domain_known]
    if lacking := [name for name in wanted if name not in record.frame]:
        raise MixestError(
            f"The selection does not hold the frame's {quoted_list(lacking)}. Give the frame too, "
            "with the answers as the sample (sample=)."
        )
    return record.frame


def _with_kept_x(variables: Variables, record: SelectionRecord) -> Variables:
    """Unless others are named, the auxiliaries are those of the draw, and are read as then."""
    if variables.x:
        return variables
    design = record.design
    codes = tuple(dict.fromkeys([*all_named(variables.categorical), *design.categorical]))
    blanks = design.missing_x if variables.missing_x == "refuse" else variables.missing_x
    return replace(variables, x=design.x, categorical=codes or None, missing_x=blanks)


def _with_design(
    frame: pd.DataFrame,
    rows: Integers,
    invited: Invitations,
    record: SelectionRecord,
    changed: set[str],
) -> tuple[pd.DataFrame, StatedDesign]:
    """Strata and clusters are those of the draw, under another name where a table disagrees."""
    design, then, answers = record.design, record.frame, invited.table
    taken, added = [*frame.columns, *answers.columns], {}

    def placed(name: str) -> str:
        disputed = name in changed
        if name in answers:
            others = differing(answers[name], then[name].iloc[invited.places])
            disputed |= bool((others & columns.filled(answers, name)).any())
        own = columns.unused_name(f"{name} at the draw", taken) if disputed else name
        if own not in frame:
            added[own] = then[name].array[rows]
        return own

    stages = {"pi": record.probabilities}
    if record.first_stage is not None:
        within = np.minimum(record.probabilities / record.first_stage, 1)
        stages = {"cluster_pi": record.first_stage, "unit_pi": within}
    chances = {columns.unused_name(name, taken): own[rows] for name, own in stages.items()}
    stated = StatedDesign(
        design=() if design.fixed_size else ("poisson",),
        strata=[*map(placed, design.strata)] or None,
        cluster=design.cluster and placed(design.cluster),
        pi=list(chances),
    )
    return frame.assign(**added, **chances), stated
