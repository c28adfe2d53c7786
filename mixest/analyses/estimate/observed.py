"""From a user's frame and sample to a checked batch of one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.real_design import Selection, real_scheme
from mixest.analyses.estimate.source import Source
from mixest.analyses.estimate.weighting import stated_weights
from mixest.arrays import Flags
from mixest.checks import as_list
from mixest.data import columns
from mixest.data.population import Population, Variables, build_population
from mixest.data.study_variable import study_variable
from mixest.errors import MixestError
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.method import Method
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.estimators.own.tables import Tables, tables_for
from mixest.options import Group, option
from mixest.sampling.design import SampleDesign
from mixest.sampling.response.model import Assumptions, response_model
from mixest.sampling.scheme import Answers, Samples
from mixest.wording import counted, quoted, quoted_list


@dataclass(frozen=True, kw_only=True)
class Roles(Group):
    """The columns that describe a real survey."""

    variables: Variables
    design: SampleDesign
    assumptions: Assumptions
    id: str | None = option(
        None, "The column that names each unit, and joins a separate sample to the frame.", "Id"
    )
    sampled: str | None = option(
        None,
        "The column with 1 or yes for every unit that was invited. Those without y are then "
        "nonrespondents, and the estimates adjust for them.",
        "Was sampled",
    )
    followed: str | None = option(
        None,
        "The column with 1 or yes for those who answered only on follow-up.",
        "Was followed up",
    )

    def __post_init__(self) -> None:
        if self.design.design not in ((), ("poisson",)):
            raise MixestError(
                'A real sample takes only design="poisson". Describe any other design by its '
                "strata, cluster, and pi or weights."
            )

    @property
    def nonresponse(self) -> bool:
        """Whether the estimates are to be adjusted for those who did not answer."""
        assumed = replace(self.assumptions, compromise=None) != Assumptions()
        return assumed or self.sampled is not None or self.followed is not None


def observed_batch(
    data: pd.DataFrame,
    sample: pd.DataFrame | None,
    roles: Roles,
    method: Method,
    y: str,
    own: bool = False,
) -> Batch:
    """For the study variable `y`. A row that has any of the others was sampled too.

    With `own`, the survey has the tables for a user's function.
    """
    source, domain = Source.of(data, sample, roles.id), roles.variables.domain
    studies = {name: study_variable(source.table, name) for name in as_list(roles.variables.y)}
    roles, values = replace(roles, variables=replace(roles.variables, y=y)), studies[y].values
    listed = np.full(len(values), sample is not None)
    for study in studies.values():
        listed |= ~np.isnan(study.values)
    if roles.sampled is not None:
        listed = columns.marks(source.table, roles.sampled)
        problem, remedy = "says “not sampled” beside a value of y", "Mark the row, or clear its y."
        columns.refuse_cells(
            source.table, roles.sampled, ~listed & ~np.isnan(values), problem, remedy
        )
    elif roles.nonresponse and sample is None:
        raise MixestError("To adjust for nonresponse, name the column that marks who was sampled.")
    values, sampled = source.spread(values, np.nan), source.spread(listed, False)
    stated, notes = stated_weights(source, roles.design, ~np.isnan(values))
    frame = data if domain is None else source.with_domain(domain, roles.variables.domain_known)
    study = replace(studies[y], values=values)
    population = build_population(frame, roles.variables, study, ~np.isnan(values))
    used = (population.codes >= 0) & ~np.isnan(values)
    if np.count_nonzero(used) < 2:
        raise MixestError(
            f"The respondents are the rows with {'both ' * population.divided}"
            f"{quoted_list(filter(None, [y, domain]))}, and there "
            f"{'is only one' if used.any() else 'are none'}. Give at least two."
        )
    if sample is None and not roles.nonresponse:
        sampled = sampled | _sampled_without_y(frame, domain or y, stated, sampled)
    units = Selection(sampled, used, sampled if roles.nonresponse else used)
    scheme, order, assumed = real_scheme(source, roles.design, population, units, stated)
    notes += _left_out_notes(source, roles, sampled & ~units.used)
    population = replace(population, notes=(*population.notes, *notes, *assumed))
    tables = _tables(source, population, roles) if own else None
    batch = Batch(Survey(population, scheme, method, tables=tables), Samples.of(order[None]))
    return _with_answers(batch, source, roles, used) if roles.nonresponse else batch


def _tables(source: Source, population: Population, roles: Roles) -> Tables:
    return tables_for(
        source.frame,
        population,
        roles.design,
        roles.assumptions,
        id=roles.id,
        sample=source.table,
        places=source.spread(np.arange(len(source.table)), -1),
    )


def _with_answers(batch: Batch, source: Source, roles: Roles, answered: Flags) -> Batch:
    followed = np.zeros_like(answered)
    if roles.followed is not None:
        followed = answered & source.spread(columns.marks(source.table, roles.followed), False)
    if np.count_nonzero(answered & ~followed) < 2:
        raise MixestError("Under two units answered at first. Check the column of the follow-up.")
    model = response_model(source.frame, batch.population, roles.assumptions, bool(followed.any()))
    units = batch.samples.units
    answers = Answers((answered & ~followed)[units] * 1.0, followed[units] * 1.0)
    invited = Batch(replace(batch.survey, response=model), replace(batch.samples, answers=answers))
    if not adjustment(invited).weights.any():
        raise MixestError(
            "The response model in x and y has no solution: it needs an x that predicts y but not "
            "the answer. Change the response auxiliaries, or choose another adjustment."
        )
    return invited


def _sampled_without_y(
    frame: pd.DataFrame, domain: str, weights: np.ndarray | None, has_y: Flags
) -> Flags:
    """Rows that were evidently sampled: they have what most rows without y lack, or π = 1."""
    marked = columns.filled(frame, domain) if weights is None else ~np.isnan(weights)
    without = marked & ~has_y
    if np.count_nonzero(without) < min(np.count_nonzero(~marked), 3 * np.count_nonzero(has_y)):
        return without
    return np.zeros_like(has_y) if weights is None else weights == 1


def _left_out_notes(source: Source, roles: Roles, left_out: Flags) -> list[str]:
    if not left_out.any():
        return []
    count = int(left_out.sum())
    needed = " or ".join(
        quoted(name) for name in (roles.variables.y, roles.variables.domain) if name
    )
    return [
        f"{counted(count, 'sampled unit')} with a missing {needed} "
        f"({source.name_rows(left_out)}) "
        f"{'counts' if count == 1 else 'count'} as not sampled. The others"
        f"{' in the same stratum' if roles.design.strata else ''} stand for them, which "
        "assumes that the values are missing at random."
    ]
