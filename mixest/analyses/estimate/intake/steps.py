"""From a user's tables and options to checked batches of one. Every step returns its notes.

1. Put any selection's design into the tables, join them, and find out whether there is a frame.
2. Collect all that is stated of the design: `Statements`.
3. Reconcile those into one design, set apart any units that the user chose, and build its `Scheme`.
4. Add the study variable. With a frame, the respondents then stand for the others.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake import nonresponse
from mixest.analyses.estimate.intake.frame import (
    FrameFacts,
    disagreement_notes,
    frame_facts,
    study_of,
)
from mixest.analyses.estimate.intake.invitations import has_answer
from mixest.analyses.estimate.intake.kind_of_table import with_kind_of_table
from mixest.analyses.estimate.intake.margin_scales import on_one_scale
from mixest.analyses.estimate.intake.margins import Margin, ordered_totals, stated_margins
from mixest.analyses.estimate.intake.reconciliation import ReconciledDesign, reconcile
from mixest.analyses.estimate.intake.records import SampleColumns, sample_columns
from mixest.analyses.estimate.intake.repeats import repeated_units, with_replacement_shown
from mixest.analyses.estimate.intake.replicate_columns import ReplicateColumns, replicate_columns
from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.sampling_units import sampling_units_of
from mixest.analyses.estimate.intake.scheme import real_scheme
from mixest.analyses.estimate.intake.selected import with_selection
from mixest.analyses.estimate.intake.self_representing import with_self_representing
from mixest.analyses.estimate.intake.stated_weights import StatedWeights, stated_weights
from mixest.analyses.estimate.intake.statements import Statements
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.analyses.estimate.unit_names import named_rows
from mixest.analyses.selection import SelectionRecord
from mixest.arrays import Flags, Integers
from mixest.checks import all_named, as_list
from mixest.data.population import Records
from mixest.data.study_variable import StudyVariable, levels_of
from mixest.data.totals import KnownTotals
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.method import Method
from mixest.estimators.own.tables import UserTables, tables_for
from mixest.lazy import cached_property
from mixest.sampling.scheme import Draws, Scheme
from mixest.sampling.turnout import Turnout


def real_batches(
    data: pd.DataFrame,
    sample: pd.DataFrame | None,
    roles: Roles,
    totals: KnownTotals | None,
    method: Method,
    own: bool,
    selection: SelectionRecord | None = None,
) -> tuple[list[list[Batch]], pd.DataFrame]:
    """For each study variable: its one batch, or that of each of its labels. Also the units' names.

    With `own`, a survey with a frame has the tables for a user's function.
    """
    notes: list[str] = []
    if selection:
        data, sample, roles, notes = with_selection(data, sample, roles, selection)
    roles, of_kind = with_kind_of_table(data, roles, sample is not None, totals is not None)
    source = SurveyTables.of(data, sample, roles.id, has_frame=not roles.sample_only)
    replicates, design, of_replicates = replicate_columns(source, roles.design)
    variables = roles.variables
    codes, names = all_named(variables.categorical), dict.fromkeys(as_list(variables.y))
    of_x = tuple(name for name in codes if name not in names or name in all_named(variables.x))
    roles = replace(roles, design=design, variables=replace(variables, categorical=of_x or None))
    known = ordered_totals(totals or {}, all_named(variables.x))
    notes += [*of_kind, *of_replicates, *source.notes]
    intake = _Intake(source, roles, known, replicates, method, own, tuple(notes))
    levels = {name: levels_of(source.table, name, name in codes) for name in names}
    batches = [[intake.batch(name, level) for level in levels[name]] for name in names]
    return batches, named_rows(data, roles.id)


@dataclass(frozen=True, eq=False)
class _Design:
    """The `scheme`, and the units in its `order`."""

    reconciled: ReconciledDesign
    scheme: Scheme
    order: Integers
    facts: FrameFacts | None
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Intake:
    source: SurveyTables
    roles: Roles
    totals: KnownTotals
    replicates: ReplicateColumns | None
    method: Method
    own: bool
    notes: tuple[str, ...]

    def batch(self, y: str, level: int | None) -> Batch:
        study, tables = study_of(self.source, self.roles, y, level), None
        design = self._design(y, study) if self.source.has_frame else self._shared[0]
        records: Records
        if facts := design.facts:
            notes = (*facts.population.notes, *dict.fromkeys([*self.notes, *design.notes]))
            records = population = replace(facts.population, notes=notes)
            auxiliary = AuxiliaryInformation.of_frame(population)
            tables = self._tables(population) if self.own else None
        else:
            columns = self._shared[1]
            records = columns.records(replace(self.roles.variables, y=y), study)
            records = replace(records, notes=(*self.notes, *design.notes, *records.notes))
            auxiliary = columns.auxiliary
        turnout = self._turnout(design, study)
        survey = Survey(
            records, design.scheme, auxiliary, self.method, tables=tables, turnout=turnout
        )
        batch = Batch(survey, Draws.of(design.order[None]))
        return nonresponse.with_responses(batch, self.source, self.roles, facts) if facts else batch

    def _turnout(self, design: _Design, study: StudyVariable) -> Turnout:
        layout, facts = design.reconciled.statements.layout, design.facts
        sampled = facts.response.sampled if facts else design.reconciled.scaled.weights > 0
        has_y = facts.response.has_y | facts.unasked if facts else ~np.isnan(study.values)
        return Turnout.of(
            layout.strata, layout.labels, sampled, has_y, bool(facts or self.roles.drawn)
        )

    @cached_property
    def _shared(self) -> tuple[_Design, SampleColumns]:
        """Without a frame, the design does not depend on who gave y."""
        design = self._design("", None)
        # A selection's nonrespondents have no part in the columns.
        scaled = design.reconciled.scaled
        weights = scaled.weights * (np.bincount(design.order, minlength=len(scaled.weights)) > 0)
        used = replace(design.reconciled, scaled=replace(scaled, weights=weights))
        columns, notes = sample_columns(used, self.roles.variables, self.totals)
        return replace(design, notes=design.notes + notes), columns

    def _design(self, y: str, study: StudyVariable | None) -> _Design:
        statements, facts, notes = self._statements(y, study)
        used = statements.drawn
        if facts:
            statements, used, of_response = nonresponse.for_respondents(
                statements, self.roles, facts
            )
        elif self.roles.drawn:
            used = has_answer(self.source.table, all_named(self.roles.variables.y))
        reconciled, of_design = reconcile(statements)
        answered = facts.response.has_y if facts else used
        final, of_chosen = with_self_representing(reconciled.carried_by(used), self.roles, answered)
        scheme, order, of_scheme = real_scheme(final)
        notes += of_design + of_chosen + of_scheme
        if facts:
            notes += of_response + nonresponse.unrepresented_notes(reconciled, scheme, facts)
            notes += disagreement_notes(self.source, self.roles, y)
        return _Design(reconciled, scheme, order, facts, notes)

    def _statements(
        self, y: str, study: StudyVariable | None
    ) -> tuple[Statements, FrameFacts | None, list[str]]:
        """A `study` variable is given with a frame, where it helps to tell who was sampled."""
        source, roles, facts = self.source, self.roles, None
        sampled, repeated = np.ones(len(source.frame), dtype=bool), repeated_units(source, roles)
        needed = sampled if study is None else ~np.isnan(study.values)
        weights, notes = stated_weights(source, roles.design, needed)
        if study is not None:
            facts, of_frame = frame_facts(source, roles, y, study, weights)
            sampled, notes = facts.response.sampled, notes + of_frame
        layout, of_layout = sampling_units_of(source, roles.design, sampled)
        design, of_repeats = with_replacement_shown(source, roles, layout, repeated, weights)
        margins, of_margins = self._margins(weights, sampled)
        frame = facts.population if facts else None
        found = Statements(
            source, design, layout, sampled, weights, margins, self.replicates, frame, roles.drawn
        )
        return found, facts, notes + of_repeats + of_layout + of_margins

    def _margins(
        self, weights: StatedWeights | None, sampled: Flags
    ) -> tuple[tuple[Margin, ...], list[str]]:
        used, design = weights.values > 0 if weights else sampled, self.roles.design
        stated = stated_margins(self.source.table, self.totals, used)
        absolute = weights and design.weights_are != "relative"
        own = weights.values[used] if weights and absolute else np.ones(used.sum())
        return on_one_scale(stated, design.population_size, own) if stated else ((), [])

    def _tables(self, records: Records) -> UserTables:
        source, roles = self.source, self.roles
        return tables_for(
            source.frame,
            records,
            roles.design,
            roles.assumptions,
            id=roles.id,
            sample=source.table,
            places=source.spread(np.arange(len(source.table)), -1),
        )
