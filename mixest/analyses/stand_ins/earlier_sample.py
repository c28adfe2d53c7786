"""The earlier sample, as the intake of `estimate` reads it."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.estimate.intake.roles import Roles
from mixest.analyses.estimate.intake.steps import real_batches
from mixest.analyses.stand_ins.options import EarlierDesign
from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Variables
from mixest.errors import MixestError
from mixest.estimators.method import Method
from mixest.estimators.nonresponse.adjusted import observed_units
from mixest.sampling.response.model import Assumptions
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted, quoted_list, sentences_of

LEAST_RESPONDENTS = 10
_ARGUMENT = re.compile(r"\((\w+)=")
_OWN_ARGUMENTS = {*Variables.declared(), *EarlierDesign.declared()}


@dataclass(frozen=True, eq=False)
class EarlierSample:
    """Its n respondents. Their x is in the `rows` of the `table`, which is the frame if `joined`.

    Every one of the `labels` has a respondent. `primaries` are the codes of the primary sampling
    units. `all_weights` is for the table's rows, whether or not they have an answer.
    """

    table: pd.DataFrame
    joined: bool
    rows: Integers
    y: Floats
    codes: Integers
    labels: tuple
    weights: Floats
    strata: Integers
    primaries: Integers
    clustered: bool
    certain: Flags
    all_weights: Floats
    relative: bool
    success_label: str | None
    notes: tuple[str, ...]

    def bootstrap_factors(self, generator: np.random.Generator) -> Floats:
        """Rubin's Bayesian bootstrap (n), of the primary units within each stratum.

        Unlike a resample it loses no unit, and so no domain.
        """
        factors = generator.exponential(size=self.primaries.max() + 1)[self.primaries]
        means = np.bincount(self.strata, factors) / np.bincount(self.strata)
        return np.where(self.certain, 1.0, factors / means[self.strata])


def earlier_sample(
    frame: pd.DataFrame | None, sample: pd.DataFrame, variables: Variables, stated: EarlierDesign
) -> EarlierSample:
    joined = frame if stated.id is not None else None
    design = StatedDesign(
        weights=stated.weights,
        pi=stated.pi,
        strata=stated.sample_strata,
        cluster=stated.sample_cluster,
        population_size=stated.population_size,
        # The population has changed since, and a donor's weight counts only beside the others'.
        weights_are="relative" if joined is not None and stated.weights else None,
    )
    read = replace(variables, statistics=(), per=None)
    if joined is None:
        read = replace(read, x=(), categorical=None, domain_known=False)
    roles = Roles(
        variables=read,
        design=design,
        assumptions=Assumptions(),
        id=stated.id,
        sample_only=joined is None,
    )
    table, separate = (sample, None) if joined is None else (joined, sample)
    try:
        ((batch, *levels),), _ = real_batches(table, separate, roles, None, Method(), False)
    except MixestError as refusal:
        raise MixestError(_for_a_what_if(str(refusal), consequences=True)) from None
    records, scheme, observed = batch.survey.records, batch.survey.scheme, observed_units(batch)
    if levels:
        raise MixestError(
            f"{quoted(records.y_name)} has {len(levels) + 1} labels. In a what-if, a study "
            "variable is a number or has two labels. Merge some, or choose another column."
        )
    units, weights = observed.sample.units[0], observed.sample.weights[0]
    answered = (weights > 0) & ~np.isnan(records.y[units]) & (records.codes[units] >= 0)
    rows = units[answered]
    if len(rows) < LEAST_RESPONDENTS:
        raise MixestError(
            f"The sample has {len(rows)} usable answers, and stand-in populations need "
            f"{LEAST_RESPONDENTS} at least. Give a larger sample, or the frame alone."
        )
    present, codes = np.unique(records.codes[rows], return_inverse=True)
    if len(silent := np.setdiff1d(records.codes[units], [-1, *present])) and not read.domain_known:
        raise MixestError(
            f"Nobody in {quoted_list(records.labels[code] for code in silent)} has "
            f"{quoted(records.y_name)}, so the sample shows nothing of it there. Merge that domain "
            "with another, or remove its units."
        )
    strata = np.zeros(len(rows)) if scheme.strata is None else scheme.strata[rows]
    primaries = rows if scheme.cluster_codes is None else scheme.cluster_codes[rows]
    return EarlierSample(
        table=table,
        joined=joined is not None,
        rows=rows,
        y=records.y[rows],
        codes=codes.astype(np.int32),
        labels=tuple(records.labels[code] for code in present),
        weights=weights[answered],
        strata=np.unique(strata, return_inverse=True)[1],
        primaries=np.unique(primaries, return_inverse=True)[1],
        clustered=scheme.cluster_codes is not None,
        certain=scheme.certain[rows],
        all_weights=np.bincount(batch.sample.units[0], batch.sample.weights[0], len(table)).astype(
            float
        ),
        relative=scheme.relative,
        success_label=records.success_label,
        notes=tuple(_for_a_what_if(note, consequences=False) for note in records.notes),
    )


def _for_a_what_if(message: str, consequences: bool) -> str:
    """The intake's finding, without the remedies that only `estimate` has.

    What a note goes on to say of the estimates does not hold for stand-ins either.
    """
    finding, *others = sentences_of(message)
    named = [{*_ARGUMENT.findall(each)} for each in others]
    kept = (
        each
        for each, names in zip(others, named, strict=True)
        if names <= _OWN_ARGUMENTS and (names or consequences)
    )
    return " ".join([finding, *kept])
