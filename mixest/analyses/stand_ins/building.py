"""The one way from a what-if's tables and options to its population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.stand_ins.earlier_sample import EarlierSample, earlier_sample
from mixest.analyses.stand_ins.from_beliefs import believed
from mixest.analyses.stand_ins.from_sample import Domains, as_pilot, borrowed, domains_of
from mixest.analyses.stand_ins.options import StandInOptions
from mixest.analyses.stand_ins.predictors import predictors_of
from mixest.analyses.stand_ins.weighted_frame import frame_from_weights
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.population import Population, Variables, build_population, complete_population
from mixest.data.stand_ins import PilotSample
from mixest.data.study_variable import StudyVariable
from mixest.errors import MixestError
from mixest.sampling.response.model import Assumptions
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.wording import Routine, counted, quoted


@dataclass(frozen=True)
class RelatedColumns:
    """What a scenario uses of the frame besides x. Stand-ins must keep y's relation to it."""

    amounts: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    cluster: str | None = None


def related_columns(design: SimulatedDesign, assumed: Assumptions | None = None) -> RelatedColumns:
    assumed = assumed or Assumptions()
    size = design.size if design.size != design.cluster else None
    amounts = (*all_named(size), *all_named(design.order), *all_named(assumed.response_x))
    return RelatedColumns(
        amounts, (*all_named(design.strata), *all_named(assumed.groups)), design.cluster
    )


@dataclass(frozen=True, eq=False)
class Foundation:
    """All that holds for every design. The units of the `blank` population have no y yet."""

    frame: pd.DataFrame
    blank: Population
    options: StandInOptions
    earlier: EarlierSample | None = None
    domains: Domains | None = None
    sample: pd.DataFrame | None = None

    def pilot(self) -> PilotSample | None:
        """That of the stand-ins, without the work of making them."""
        if not (self.earlier and self.domains):
            return None
        x = predictors_of(self.frame, self.earlier, self.blank, (), ()).of_x
        return as_pilot(x, self.earlier, self.domains)

    def population(self, related: RelatedColumns) -> Population:
        """The first stand-in, which knows the others."""
        blank, count, notes = self.blank, self.options.stand_ins, list[str]()
        if self.earlier and self.domains:
            strata = all_named(self.options.earlier.sample_strata)
            others = [*related.amounts, *all_named(blank.variables.per)], [*strata, *related.groups]
            found, notes = borrowed(
                self.frame, self.earlier, blank, self.domains, others, related.cluster, count
            )
        else:
            found = believed(self.frame, blank, self.options.beliefs, related.cluster, count)
        least = np.min([np.bincount(each, minlength=blank.domain_count) for each in found.codes], 0)
        if not least[code := least.argmin()]:
            raise MixestError(
                f"The frame has no unit like those of domain {quoted(blank.labels[code])} in the "
                "sample. Merge that domain, or check that the two files belong together."
            )
        basis = Routine(
            f"The figures are for {counted(count, 'stand-in population')}, and not for the "
            f"real one. Stand-ins have the frame's x, and {found.basis}."
        )
        found = replace(found, settings=self.options.arguments())
        notes = [*found.cautions, *blank.notes, *notes, basis]
        return replace(
            blank, y=found.y[0], codes=found.codes[0], notes=tuple(notes), stand_ins=found
        )


def what_if_population(
    data: pd.DataFrame | None,
    sample: pd.DataFrame | None,
    variables: Variables,
    options: StandInOptions,
    related: RelatedColumns,
) -> tuple[pd.DataFrame, Population]:
    """The table of all units, and the population: a fully known one, or the first stand-in."""
    if data is not None and sample is None and options == StandInOptions():
        return data, complete_population(data, variables)
    named = [*related.amounts, *related.groups, related.cluster]
    foundation = foundation_of(data, sample, variables, options, named)
    return foundation.frame, foundation.population(related)


def foundation_of(
    frame: pd.DataFrame | None,
    sample: pd.DataFrame | None,
    variables: Variables,
    options: StandInOptions,
    used: Sequence[str | None] = (),
) -> Foundation:
    """`used` names any columns that the scenario takes from the frame."""
    options.require_fitting(frame is not None, sample is not None)
    if len(as_list(variables.y)) != 1:
        raise MixestError("A what-if takes one study variable. Run it once for each.")
    variables, stated = replace(variables, y=as_list(variables.y)[0]), options.earlier
    roles = [variables.y, variables.x, variables.domain, variables.per, *vars(stated).values()]
    named = [*used, *(name for each in roles for name in all_named(each))]
    frame, sample = (
        None if each is None else columns.respelled(each, named) for each in (frame, sample)
    )
    if sample is None:
        assert frame is not None
        return Foundation(frame, _believed_population(frame, variables, options), options)
    earlier = earlier_sample(frame, sample, variables, stated)
    notes = [f"In the earlier sample: {note}" for note in earlier.notes]
    if frame is None:
        frame, of_frame = frame_from_weights(earlier, variables, stated, used)
        notes += of_frame
    domains = domains_of(frame, earlier, variables)
    blank = blank_population(frame, variables, earlier.success_label, domains.own is not None)
    if domains.own is None:
        blank = _with_domains(blank, variables, domains.labels)
    notes = [*blank.notes, *(note for note in notes if not _is_among(note, blank.notes))]
    return Foundation(frame, replace(blank, notes=tuple(notes)), options, earlier, domains, sample)


def _is_among(note: str, of_frame: Sequence[str]) -> bool:
    return any(each.startswith(note.partition(": ")[2] or note) for each in of_frame)


def _believed_population(
    frame: pd.DataFrame, variables: Variables, options: StandInOptions
) -> Population:
    names, shares, separation = (
        all_named(variables.domain),
        options.beliefs.shares,
        options.beliefs.separation,
    )
    if shares is None and separation is None and all(name in frame for name in names):
        for name in names:
            columns.complete_labels(frame, name, "Without a sample, give every unit its domain.")
        return blank_population(frame, variables, None, True)
    if (
        shares is None
        or separation is None
        or len(names) != 1
        or names[0] in frame
        or variables.domain_known
    ):
        raise MixestError(
            "Without a sample, a domain is either a column of the frame, or else a new name "
            "(domain=) with the domains' shares (shares=) and how well x separates them "
            "(separation=). Give all three, or none."
        )
    labels = tuple(range(1, len(shares) + 1))
    return _with_domains(blank_population(frame, variables, None, False), variables, labels)


def blank_population(
    frame: pd.DataFrame, variables: Variables, success_label: str | None, with_domain: bool
) -> Population:
    study = StudyVariable(np.zeros(len(frame)), success_label, [])
    study = study.asked_for(frame, variables.statistics, variables.per)
    if study.per is not None:
        remedy = "The frame needs the denominator for every unit: fill in or remove those rows."
        columns.refuse_cells(frame, variables.per, np.isnan(study.per), "is blank", remedy)
    if variables.y in frame:
        note = f"The frame's own {quoted(variables.y)} is not used."
        study = replace(study, notes=[*study.notes, Routine(note)])
    read = variables if with_domain else replace(variables, domain=None, domain_known=False)
    return build_population(frame, read, study, sampled=None)


def _with_domains(population: Population, variables: Variables, labels: tuple) -> Population:
    if variables.domain is None:
        return population
    variables = replace(population.variables, domain=variables.domain)
    return replace(population, labels=labels, variables=variables, listed_sizes=None)
