"""From a table that is the sample, and any known totals, to a checked batch of one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.alone.design import StatedDesign, stated_design
from mixest.analyses.estimate.alone.margins import KnownAuxiliaries, known_auxiliaries
from mixest.analyses.estimate.roles import Roles
from mixest.arrays import Flags, Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import crossed_labels, crossed_name
from mixest.data.population import Records
from mixest.data.study_variable import study_variable
from mixest.data.totals import KnownTotals
from mixest.errors import MixestError
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.method import Method
from mixest.reading.source import name_rows
from mixest.sampling.scheme import Draws
from mixest.wording import counted, number, quoted, quoted_list

# A total that differs from its estimate by this factor is more likely a slip than chance.
_UNLIKE = 2


@dataclass(frozen=True, eq=False)
class SampleAlone:
    """All that the study variables share."""

    data: pd.DataFrame
    roles: Roles
    design: StatedDesign
    known: KnownAuxiliaries
    auxiliary: AuxiliaryInformation
    codes: Integers
    labels: tuple
    notes: list[str]

    def batch(self, y: str, level: int | None, method: Method) -> Batch:
        variables, used, known = self.roles.variables, self.design.weights > 0, self.known
        study = study_variable(self.data, y, level)
        study = study.asked_for(self.data, variables.statistics, variables.per)
        values = np.where(used, study.values, np.nan)
        if np.count_nonzero(~np.isnan(values)) < 2:
            raise MixestError(f"Under two rows have {quoted(y)} and a weight. Give at least two.")
        if y in known.names:
            raise MixestError(
                f"The total of {quoted(y)} is known. Leave it out of y or the totals."
            )
        blanks = _blank_notes(self.data, y, used & np.isnan(values), "means and totals")
        records = Records(
            y=values,
            x=known.x,
            codes=self.codes,
            labels=self.labels,
            x_names=known.names,
            numeric_count=known.numeric_count,
            variables=replace(variables, y=y),
            success_label=study.success_label,
            index=self.data.index,
            notes=(*self.notes, *study.notes, *blanks),
            per=study.per,
            one_of_several=study.one_of_several,
        )
        survey = Survey(records, self.design.scheme, self.auxiliary, method)
        return Batch(survey, Draws.of(self.design.order[None]))


def sample_alone(
    data: pd.DataFrame, roles: Roles, totals: KnownTotals | None, notes: list[str]
) -> SampleAlone:
    design, named = roles.design, all_named(roles.variables.x)
    used = np.ones(len(data), dtype=bool)
    if design.weights is not None:
        used = columns.numbers(data, design.weights) != 0
    if totals and (lacking := [name for name in named if name not in totals]):
        raise MixestError(f"There is no total of {quoted_list(lacking)}. Add it, or leave it out.")
    ordered = {name: totals[name] for name in [*named, *totals]} if totals else {}
    known = known_auxiliaries(data, ordered, design.population_size or np.nan, used, notes)
    stated = stated_design(data, design, known.size, notes)
    if totals and stated.scheme.relative:
        raise MixestError(
            "Totals need weights that add up to the population. Name such weights, or give the "
            "population's size (population_size=)."
        )
    notes += _unlike_notes(known, stated.weights)
    codes, labels = _domains(data, roles, used, notes)
    sizes = _domain_sizes(roles, known, stated, codes, len(labels))
    census = np.all(stated.scheme.fractions == 1) and (stated.weights == 1).all()
    size = len(data) if census else known.size
    auxiliary = AuxiliaryInformation(size, known.totals if totals else None, domain_sizes=sizes)
    return SampleAlone(data, roles, stated, known, auxiliary, codes, labels, notes)


def _domains(
    data: pd.DataFrame, roles: Roles, used: Flags, notes: list[str]
) -> tuple[Integers, tuple]:
    if (names := roles.variables.domain) is None:
        return used - np.int32(1), ("All",)
    (codes, labels), name = crossed_labels(data, names, used), crossed_name(names)
    if not labels:
        raise MixestError(
            f"The domain {quoted(name)} is blank in every row. Choose another column."
        )
    if len(labels) > columns.MOST_DOMAINS:
        raise MixestError(columns.too_many_groups(name, len(labels)))
    notes += columns.case_warnings(name, labels)
    notes += _blank_notes(data, name, used & (codes < 0), "domains' figures")
    return codes, labels


def _domain_sizes(
    roles: Roles, known: KnownAuxiliaries, stated: StatedDesign, codes: Integers, count: int
) -> Floats | None:
    """They are known if the domain has totals, or if it consists of strata of known size."""
    domain, design = all_named(roles.variables.domain), roles.design
    for margin in known.margins:
        if margin.name == crossed_name(domain):
            return margin.counts
    of_strata = domain and set(domain) <= set(all_named(design.strata)) and not design.cluster
    if of_strata and (design.fpc or design.population_size) and codes.min() >= 0:
        return np.bincount(codes, stated.weights, count).astype(float).round(6)
    return None


def _blank_notes(data: pd.DataFrame, name: str, blank: Flags, figures: str) -> list[str]:
    return (
        [
            f"{quoted(name)} is blank in {counted(int(blank.sum()), 'row')} "
            f"({name_rows(data, blank)}). The {figures} leave those out, as R does with na.rm = "
            "TRUE, so totals come out too small."
        ]
        if blank.any()
        else []
    )


def _unlike_notes(known: KnownAuxiliaries, weights: Floats) -> list[str]:
    size = weights.sum() if np.isnan(known.size) else known.size
    estimates = known.x[: known.numeric_count] @ weights * size / weights.sum()
    return [
        f"The total of {quoted(name)} is stated as {number(total)}, but the sample puts it at "
        f"{number(estimate)}. Check that it is the sum over the population, in the same unit."
        for name, x, total, estimate in zip(
            known.names, known.x, known.totals, estimates, strict=False
        )
        if x.min() >= 0 and not estimate / _UNLIKE < total < estimate * _UNLIKE
    ]
