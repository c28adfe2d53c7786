"""From a user's frame and sample to a checked batch of one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate import participation
from mixest.analyses.estimate.agreement import (
    FRAME_HOLDS,
    SAMPLE_HOLDS,
    frame_with_domain,
    value_notes,
)
from mixest.analyses.estimate.answers import (
    answer_notes,
    answered_batch,
    require_respondents,
    silent_class_notes,
)
from mixest.analyses.estimate.participation import Participation
from mixest.analyses.estimate.real_design import RealDesign
from mixest.analyses.estimate.repeats import repeated_units, replacement_note
from mixest.analyses.estimate.replicate_columns import read_replicates
from mixest.analyses.estimate.roles import Roles
from mixest.analyses.estimate.sampling_units import sampling_units_of
from mixest.analyses.estimate.source import SurveyTables
from mixest.analyses.estimate.weighting import stated_weights
from mixest.arrays import Flags
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.crossing import crossed_labels
from mixest.data.population import Population, build_population
from mixest.data.study_variable import StudyVariable, levels_of, study_variable
from mixest.errors import MixestError
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.method import Method
from mixest.estimators.own.tables import UserTables, tables_for
from mixest.sampling.scheme import Draws
from mixest.wording import quoted_list


def observed_batch(
    data: pd.DataFrame,
    sample: pd.DataFrame | None,
    roles: Roles,
    method: Method,
    y: str,
    level: int | None,
    first_notes: list[str],
    own: bool = False,
) -> Batch:
    """For `y`, or one `level` of it. A row that has any of the others was sampled too.

    With `own`, the survey has the tables for a user's function.
    """
    source, domain = SurveyTables.of(data, sample, roles.id), all_named(roles.variables.domain)
    study, sampled = _marked_as_sampled(source, roles, y, level)
    repeated, has_y = repeated_units(source, roles.id, roles.of_the_sample), ~np.isnan(study.values)
    roles, notes = (
        replace(roles, variables=replace(roles.variables, y=y)),
        [*first_notes, *source.notes],
    )
    stated = stated_weights(source, roles.design, has_y, notes)
    weights = None if stated is None else stated.values
    if repeated.any() and roles.design.design != ("with_replacement",):
        notes.append(replacement_note(source, roles.id, repeated, weights))
        roles = replace(roles, design=replace(roles.design, design=("with_replacement",)))
    frame = frame_with_domain(source, domain, roles.variables.domain_known, notes)
    domains = crossed_labels(frame, domain)[0] if domain else None
    if sample is None and not roles.nonresponse:
        sampled = participation.sampled_rows(sampled, weights, domains, notes)
    population = build_population(frame, roles.variables, study, sampled if domain else has_y)
    classified = sampled & (population.codes >= 0)
    units = Participation(sampled, classified, classified & has_y)
    _require_two(units.answered, [y, *domain])
    has_domain = np.ones_like(has_y) if domains is None else domains >= 0
    marked = sample is not None or roles.sampled is not None
    notes += participation.require_frame(roles.design, weights, units, has_domain, marked)

    layout = sampling_units_of(source, roles.design, sampled, stated is not None, notes)
    design = RealDesign(source, roles.design, population, layout, stated, notes)
    asked, carrying = participation.asked_domains_of(population, units), design.carrying(units)
    require_respondents(source, roles, population, layout, units, carrying, asked)
    used = sampled if roles.nonresponse else carrying & classified
    scheme, order = design.without(sampled & ~carrying).scheme(carrying, used)
    if roles.design.replicate_weights and weights is not None:
        rows = source.spread(np.arange(len(source.table)), -1)[order]
        replicates, words = read_replicates(source.table, roles.design, rows, weights[order], notes)
        scheme = replace(scheme, replicates=replicates, description=words)
    if not layout.clustered and not np.isnan(scheme.probabilities).any():
        least = float(scheme.probabilities.min())
        notes += participation.missed_domain_notes(population, classified, least)
    notes += answer_notes(source, roles, population, units, carrying, asked, weights)
    notes += silent_class_notes(population, layout, scheme, units, asked)
    notes += value_notes(source, y, SAMPLE_HOLDS)
    for name in roles.of_the_frame:
        notes += [] if name in roles.of_the_sample else value_notes(source, name, FRAME_HOLDS)

    population = replace(population, notes=(*population.notes, *dict.fromkeys(notes)))
    tables = _tables(source, population, roles) if own else None
    auxiliary = AuxiliaryInformation.of_frame(population)
    survey = Survey(population, scheme, auxiliary, method, tables=tables)
    return answered_batch(Batch(survey, Draws.of(order[None])), source, roles, units, asked)


def _marked_as_sampled(
    source: SurveyTables, roles: Roles, y: str, level: int | None
) -> tuple[StudyVariable, Flags]:
    """The study variable for the frame's rows, and those rows (N) that the files call sampled."""
    study, separate = study_variable(source.table, y, level), source.positions is not None
    values, listed = study.values, np.full(len(study.values), separate)
    for name in as_list(roles.variables.y):
        first = level if name == y else levels_of(source.table, name, as_codes=False)[0]
        listed |= ~np.isnan(study_variable(source.table, name, first).values)
    if roles.sampled is not None:
        listed = columns.marks(source.table, roles.sampled)
        problem, remedy = "says “not sampled” beside a value of y", "Mark the row, or clear its y."
        columns.refuse_cells(
            source.table, roles.sampled, ~listed & ~np.isnan(values), problem, remedy
        )
    elif roles.nonresponse and not separate:
        raise MixestError("To adjust for nonresponse, name the column that marks who was sampled.")
    wanted = roles.variables.statistics, roles.variables.per
    if roles.variables.per in source.frame and roles.variables.per not in source.table:
        study = replace(study, values=source.spread(values, np.nan)).asked_for(
            source.frame, *wanted
        )
    else:
        study = study.asked_for(source.table, *wanted)
        per = None if study.per is None else source.spread(study.per, np.nan)
        study = replace(study, values=source.spread(values, np.nan), per=per)
    return study, source.spread(listed, False)


def _require_two(answered: Flags, names: list[str]) -> None:
    if np.count_nonzero(answered) < 2:
        raise MixestError(
            f"The respondents are the rows with {'both ' * (len(names) == 2)}{quoted_list(names)}, "
            f"and there {'is only one' if answered.any() else 'are none'}. Give at least two."
        )


def _tables(source: SurveyTables, population: Population, roles: Roles) -> UserTables:
    return tables_for(
        source.frame,
        population,
        roles.design,
        roles.assumptions,
        id=roles.id,
        sample=source.table,
        places=source.spread(np.arange(len(source.table)), -1),
    )
