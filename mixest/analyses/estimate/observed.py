"""From a user's frame and sample to a checked batch of one."""

from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from mixest.analyses.estimate import weighting
from mixest.analyses.estimate.joining import matched_positions
from mixest.arrays import Flags, Integers
from mixest.checks import as_list
from mixest.data import columns
from mixest.data.population import Population, Variables, build_population
from mixest.data.study_variable import study_variable
from mixest.errors import MixestError
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.method import Method
from mixest.estimators.nonresponse.adjusted import adjustment
from mixest.options import Group, option
from mixest.reading.source import name_rows
from mixest.sampling.design import SampleDesign
from mixest.sampling.response.model import Assumptions, response_model
from mixest.sampling.scheme import Answers, Samples, Scheme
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

    @property
    def nonresponse(self) -> bool:
        """Whether the estimates are to be adjusted for those who did not answer."""
        assumed = replace(self.assumptions, compromise=None) != Assumptions()
        return assumed or self.sampled is not None or self.followed is not None


@dataclass(frozen=True, eq=False)
class _Source:
    """The table that holds the sample's columns, and where its rows are in the frame."""

    table: pd.DataFrame
    frame: pd.DataFrame
    positions: Integers | None

    def spread(self, values: np.ndarray, fill: float) -> np.ndarray:
        """Values for the table's rows, as values for the frame's."""
        if self.positions is None:
            return values
        spread = np.full(len(self.frame), fill, dtype=values.dtype)
        spread[self.positions] = values
        return spread

    def with_column(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        """The frame with the table's column in it, where the table has one."""
        if self.positions is None or (name not in self.table and name in frame):
            return frame
        rows = self.spread(np.arange(len(self.table)), -1)
        joined = frame.copy(deep=False)
        joined[name] = columns.column(self.table, name).array.take(rows, allow_fill=True)
        return joined

    def name_rows(self, chosen: Flags) -> str:
        return name_rows(self.table, chosen if self.positions is None else chosen[self.positions])


def observed_batch(
    data: pd.DataFrame, sample: pd.DataFrame | None, roles: Roles, method: Method, y: str
) -> Batch:
    """For the study variable `y`. A row that has any of the others was sampled too."""
    source, domain = _source(data, sample, roles.id), roles.variables.domain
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
    stated = weighting.stated_probabilities(
        source.table, listed, roles.design.pi, roles.design.weights
    )
    probabilities = None if stated is None else source.spread(stated, np.nan)
    values, sampled = source.spread(values, np.nan), source.spread(listed, False)
    frame = data if domain is None else _with_domain(source, domain, roles.variables.domain_known)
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
        sampled = sampled | _sampled_without_y(frame, domain or y, probabilities, sampled)
    answered, used = used, sampled if roles.nonresponse else used
    strata = _strata(source, roles.design.strata, sampled if stated is not None else None, used)
    notes = _left_out_notes(source, roles, sampled & ~used)
    if probabilities is None:
        probabilities = weighting.equal_probabilities(strata, used)
    elif notes:
        probabilities = weighting.reweighted(probabilities, strata, sampled, used)
    stretch, missed = weighting.coverage(probabilities[used], strata[used], population.size)
    population = replace(population, notes=(*population.notes, *notes, *missed))
    units = _in_order(population, strata, np.flatnonzero(used))
    starts = np.flatnonzero(np.diff(strata[units], prepend=-1))
    scheme = Scheme(probabilities, len(units), _no_draw, starts, stretch=stretch)
    batch = Batch(Survey(population, scheme, method), Samples.of(units[None]))
    return _with_answers(batch, source, roles, answered) if roles.nonresponse else batch


def _with_answers(batch: Batch, source: _Source, roles: Roles, answered: Flags) -> Batch:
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


def _source(data: pd.DataFrame, sample: pd.DataFrame | None, name: str | None) -> _Source:
    columns.require_table(data)
    if sample is None:
        return _Source(data, data, None)
    columns.require_table(sample)
    if name is None:
        raise MixestError("A separate sample needs an id to join it to the frame. Name the column.")
    return _Source(sample, data, matched_positions(data, sample, name))


def _with_domain(source: _Source, name: str, known: bool) -> pd.DataFrame:
    """The frame's own column serves if it is to be known, or if the sample's agrees with it."""
    if source.positions is None or name not in source.table:
        return source.frame
    if name in source.frame:
        own, frame = (columns.column(table, name) for table in (source.table, source.frame))
        differ = (
            own.astype("str").to_numpy() != frame.iloc[source.positions].astype("str").to_numpy()
        )
        if known or not differ.any():
            return source.frame
    elif known:
        raise MixestError(
            f"The domain {quoted(name)} is to be known for every unit, but only the sample has it. "
            "Add it to the frame, or switch that off."
        )
    return source.with_column(source.frame, name)


def _sampled_without_y(
    frame: pd.DataFrame, domain: str, probabilities: np.ndarray | None, has_y: Flags
) -> Flags:
    """Rows that were evidently sampled: they have what most rows without y lack, or π = 1."""
    marked = columns.filled(frame, domain) if probabilities is None else ~np.isnan(probabilities)
    without = marked & ~has_y
    if np.count_nonzero(without) < min(np.count_nonzero(~marked), 3 * np.count_nonzero(has_y)):
        return without
    return np.zeros_like(has_y) if probabilities is None else probabilities == 1


def _strata(source: _Source, name: str | None, needed: Flags | None, used: Flags) -> Integers:
    """Stratum codes (N). They must be known for the `needed` units, or else for all."""
    if name is None:
        return np.zeros(len(used), dtype=np.int32)
    frame = source.frame if name in source.frame else source.with_column(source.frame, name)
    codes, labels = columns.labels(frame, name)
    blank = codes < 0 if needed is None else (codes < 0) & needed
    remedy = "Give every unit of the frame a stratum, or name a column of weights."
    columns.refuse_cells(
        frame, name, blank, "is blank", remedy if needed is None else "Give it a stratum."
    )
    weighting.require_every_stratum(codes, used, name, labels)
    return codes


def _left_out_notes(source: _Source, roles: Roles, left_out: Flags) -> list[str]:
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
        f"{' in the same stratum' if roles.design.strata else ''} are weighted up, which "
        "assumes that the values are missing at random."
    ]


def _in_order(population: Population, strata: Integers, units: Integers) -> Integers:
    """By stratum and then by value, so that the order of the rows affects no standard error."""
    keys = (population.y[units], *population.x[:, units], strata[units])
    return units[np.lexsort(keys)]


def _no_draw(_generator: np.random.Generator, _count: int) -> NoReturn:
    raise TypeError("A real survey's sample cannot be drawn again.")
