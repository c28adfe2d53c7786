"""The records of a sample alone, and what its totals and design tell of the population."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.fpc_against_weights import MATERIAL
from mixest.analyses.estimate.intake.margins import KnownAuxiliaries, known_auxiliaries
from mixest.analyses.estimate.intake.reconciliation import ReconciledDesign
from mixest.arrays import Flags, Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import crossed_labels, crossed_name, uncrossed
from mixest.data.population import Records, Variables
from mixest.data.study_variable import StudyVariable
from mixest.data.totals import KnownTotals
from mixest.errors import MixestError
from mixest.estimators.auxiliary import AuxiliaryInformation
from mixest.reading.source import name_rows
from mixest.wording import counted, number, quoted

# A total that differs from its estimate by this factor is more likely a slip than chance.
_UNLIKE = 2


@dataclass(frozen=True, eq=False)
class SampleColumns:
    """All that the study variables of a sample alone share."""

    reconciled: ReconciledDesign
    known: KnownAuxiliaries
    auxiliary: AuxiliaryInformation
    codes: Integers
    labels: tuple

    def records(self, variables: Variables, study: StudyVariable) -> Records:
        data, known, y = self.reconciled.statements.source.table, self.known, str(variables.y)
        used = self.reconciled.scaled.weights > 0
        values = np.where(used, study.values, np.nan)
        if np.count_nonzero(~np.isnan(values)) < 2:
            raise MixestError(f"Under two rows have {quoted(y)} and a weight. Give at least two.")
        if y in known.names:
            raise MixestError(
                f"The total of {quoted(y)} is known. Leave it out of y or the totals."
            )
        blank = used & np.isnan(values)
        notes = [*study.notes, *_blank_notes(data, y, blank, "means and totals")]
        blank |= used & np.isnan(values if study.per is None else study.per)
        return Records(
            y=values,
            x=known.x,
            codes=self.codes,
            labels=self.labels,
            x_names=known.names,
            numeric_count=known.numeric_count,
            variables=variables,
            success_label=study.success_label,
            index=data.index,
            notes=(*notes, *_overcorrection_notes(self.reconciled, blank)),
            per=study.per,
            one_of_several=study.one_of_several,
            could_be_amount=study.could_be_amount,
        )


def sample_columns(
    reconciled: ReconciledDesign, variables: Variables, totals: KnownTotals
) -> tuple[SampleColumns, list[str]]:
    statements, weights = reconciled.statements, reconciled.scaled.weights
    data, used = statements.source.table, weights > 0
    if totals and reconciled.scaled.relative:
        raise MixestError(
            "Totals need weights that add up to the population. Name such weights, or give the "
            "population's size (population_size=)."
        )
    known, notes = known_auxiliaries(data, totals, statements.margins, reconciled.size, used)
    codes, labels, of_domains = _domains(data, variables, used)
    fixing = [part for margin in known.margins for part in uncrossed(data, margin.name)]
    fixing += all_named(statements.design.strata) * (not statements.layout.clustered)
    auxiliary = AuxiliaryInformation(
        reconciled.size,
        known.totals if totals else None,
        domain_sizes=_domain_sizes(reconciled, variables, known, codes, len(labels)),
        control_columns=frozenset(fixing),
    )
    found = SampleColumns(reconciled, known, auxiliary, codes, labels)
    return found, [*notes, *_unlike_notes(known, weights, reconciled.size), *of_domains]


def _domains(
    data: pd.DataFrame, variables: Variables, used: Flags
) -> tuple[Integers, tuple, list[str]]:
    if (names := variables.domain) is None:
        return used - np.int32(1), ("All",), []
    (codes, labels), name = crossed_labels(data, names, used), crossed_name(names)
    if not labels:
        raise MixestError(
            f"The domain {quoted(name)} is blank in every row. Choose another column."
        )
    if len(labels) > columns.MOST_DOMAINS:
        raise MixestError(columns.too_many_groups(name, len(labels)))
    blanks = _blank_notes(data, name, used & (codes < 0), "domains' figures")
    return codes, labels, columns.case_warnings(name, labels) + blanks


def _domain_sizes(
    reconciled: ReconciledDesign,
    variables: Variables,
    known: KnownAuxiliaries,
    codes: Integers,
    count: int,
) -> Floats | None:
    """They are known if the domain has totals, or consists of strata whose fractions are known."""
    domain, statements = all_named(variables.domain), reconciled.statements
    for margin in known.margins:
        if margin.name == crossed_name(domain):
            return margin.counts
    fractions, inside = reconciled.stages.fractions, codes >= 0
    of_strata = domain and set(domain) <= set(all_named(statements.design.strata))
    if not (of_strata and fractions.all()):
        return None
    # A row that is outside the analysis still belongs to its stratum's domain.
    of_stratum = np.full(statements.layout.strata.max() + 1, -1)
    of_stratum[statements.layout.strata[inside]] = codes[inside]
    own = of_stratum[statements.layout.strata] + 1
    return np.bincount(own, 1 / fractions, count + 1)[1:].astype(float).round(6)


def _blank_notes(data: pd.DataFrame, name: str, blank: Flags, figures: str) -> list[str]:
    if not blank.any():
        return []
    return [
        f"{quoted(name)} is blank in {counted(int(blank.sum()), 'row')} "
        f"({name_rows(data, blank)}). The {figures} leave those out, as R does with na.rm = "
        "TRUE, so totals come out too small."
    ]


def _overcorrection_notes(reconciled: ReconciledDesign, blank: Flags) -> list[str]:
    """As in R, a figure is of the units that would answer, and has their correction."""
    weights, fractions = reconciled.scaled.weights, reconciled.stages.fractions
    squares, answering = (weights * ~blank) ** 2, 1 - blank[weights > 0].mean()
    stated, wider = squares @ (1 - fractions), squares @ (1 - fractions * answering)
    if not wider > MATERIAL * stated:
        return []
    by = f", by a factor of about {np.sqrt(wider / stated):.1f}" if stated > 0 else ""
    return [
        "The finite-population correction counts the rows with blanks as observed, as R does. So "
        "the errors are those for the units that would answer. For the whole population they are "
        f"too small{by}: leave the correction out, or give a frame."
    ]


def _unlike_notes(known: KnownAuxiliaries, weights: Floats, size: float) -> list[str]:
    scale = 1.0 if np.isnan(size) else size / weights.sum()
    estimates = known.x[: known.numeric_count] @ weights * scale
    return [
        f"The total of {quoted(name)} is stated as {number(total)}, but the sample puts it at "
        f"{number(estimate)}. Check that it is the sum over the population, in the same unit."
        for name, x, total, estimate in zip(
            known.names, known.x, known.totals, estimates, strict=False
        )
        if x.min() >= 0 and not estimate / _UNLIKE < total < estimate * _UNLIKE
    ]
