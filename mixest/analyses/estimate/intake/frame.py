"""What a frame adds to a sample: every unit's x, and which of its rows were sampled."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.analyses.estimate.intake.agreement import (
    FRAME_HOLDS,
    SAMPLE_HOLDS,
    frame_with_domain,
    value_notes,
)
from mixest.analyses.estimate.intake.kind_of_table import require_frame
from mixest.analyses.estimate.intake.participation import (
    ResponseStages,
    asked_domains_of,
    sampled_rows,
)
from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.stated_weights import StatedWeights
from mixest.analyses.estimate.intake.tables import SurveyTables
from mixest.arrays import Flags
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.crossing import crossed_labels
from mixest.data.population import Population, build_population
from mixest.data.study_variable import StudyVariable, levels_of, study_variable
from mixest.errors import MixestError
from mixest.wording import quoted_list


@dataclass(frozen=True, eq=False)
class FrameFacts:
    """For one study variable. It was `asked` (H) in some domains or in all."""

    population: Population
    response: ResponseStages
    asked: Flags

    @property
    def unasked(self) -> Flags:
        """The sampled units (N) of the other domains."""
        return self.response.has_domain & ~self.asked[self.population.codes]


def study_of(source: SurveyTables, roles: Roles, y: str, level: int | None) -> StudyVariable:
    """A study variable (M), or one `level` of it, with any denominator."""
    study, per = study_variable(source.table, y, level), roles.variables.per
    study = study.in_sample(y, y in all_named(roles.amounts))
    wanted, values = (roles.variables.statistics, per), source.spread(study.values, np.nan)
    if per in source.frame and per not in source.table:
        return replace(study, values=values).asked_for(source.frame, *wanted)
    study = study.asked_for(source.table, *wanted)
    return replace(
        study, values=values, per=None if study.per is None else source.spread(study.per, np.nan)
    )


def frame_facts(
    source: SurveyTables, roles: Roles, y: str, study: StudyVariable, stated: StatedWeights | None
) -> tuple[FrameFacts, list[str]]:
    variables, domain = replace(roles.variables, y=y), all_named(roles.variables.domain)
    weights, has_y = stated.values if stated else None, ~np.isnan(study.values)
    sampled, separate = _marked_as_sampled(source, roles, y, has_y), source.positions is not None
    frame, notes = frame_with_domain(source, domain, variables.domain_known)
    domains = crossed_labels(frame, domain)[0] if domain else None
    if not (separate or roles.nonresponse):
        sampled, inferred = sampled_rows(sampled, weights, domains)
        notes += inferred
    population = build_population(
        frame, variables, study, sampled if domain else has_y, roles.design.strata
    )
    has_domain = sampled & (population.codes >= 0)
    response = ResponseStages(sampled, has_domain, has_domain & has_y)
    _require_two(response.has_y, [y, *domain])
    listed = np.ones_like(has_y) if domains is None else domains >= 0
    marked = separate or roles.sampled is not None
    if not roles.drawn:
        notes += require_frame(roles.design, weights, response, listed, marked)
    return FrameFacts(population, response, asked_domains_of(population, response)), notes


def disagreement_notes(source: SurveyTables, roles: Roles, y: str) -> list[str]:
    others = (name for name in roles.of_the_frame if name not in roles.of_the_sample)
    of_x = [note for name in others for note in value_notes(source, name, FRAME_HOLDS)]
    return value_notes(source, y, SAMPLE_HOLDS) + of_x


def _marked_as_sampled(source: SurveyTables, roles: Roles, y: str, has_y: Flags) -> Flags:
    """The rows (N) that the files call sampled. A row with any study variable was."""
    table = source.table
    if roles.sampled is not None:
        marked = source.spread(columns.marks(table, roles.sampled), False)
        problem, remedy = "says “not sampled” beside a value of y", "Mark the row, or clear its y."
        source.refuse(roles.sampled, ~marked & has_y, problem, remedy)
        return marked
    if source.positions is not None:
        return source.spread(np.ones(len(table), dtype=bool), False)
    if roles.nonresponse:
        raise MixestError("To adjust for nonresponse, name the column that marks who was sampled.")
    others = (name for name in as_list(roles.variables.y) if name != y)
    firsts = (study_variable(table, name, levels_of(table, name, False)[0]) for name in others)
    return np.any([has_y, *(~np.isnan(each.values) for each in firsts)], axis=0)


def _require_two(answered: Flags, names: list[str]) -> None:
    if np.count_nonzero(answered) < 2:
        raise MixestError(
            f"The respondents are the rows with {'both ' * (len(names) == 2)}{quoted_list(names)}, "
            f"and there {'is only one' if answered.any() else 'are none'}. Give at least two."
        )
