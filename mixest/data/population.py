"""The checked population: the arrays that everything downstream works on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.checks import all_named, as_list, look_up, one_or_several
from mixest.data import columns
from mixest.data.auxiliaries import checked_auxiliaries
from mixest.data.crossing import complete_crossed, crossed_labels, crossed_name
from mixest.data.scaling import Standardised, standardise
from mixest.data.stand_ins import PilotSample, StandIns, without_truth
from mixest.data.statistics import checked_statistics
from mixest.data.study_variable import StudyVariable, study_variable
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.wording import counted, quoted, quoted_list

_MISSING_X = {"refuse": "Refuse them", "fill": "Fill and flag them"}


@dataclass(frozen=True, kw_only=True)
class Variables(Group):
    y: str | Sequence[str] = option(..., "Study variable", several=True)
    x: str | Sequence[str] = option((), "Auxiliary variables", several=True)
    domain: str | Sequence[str] | None = option(None, "Domain", several=True)
    categorical: str | Sequence[str] | None = option(None, "Numbers that are codes", several=True)
    missing_x: str = option("refuse", "Blank auxiliaries", choices=_MISSING_X)
    domain_known: bool = option(False, "The frame knows the domain", kind=bool)
    statistics: str | Sequence[str] = option((), "Percentiles", several=True)
    per: str | None = option(None, "Ratio to")

    def __post_init__(self) -> None:
        super().__post_init__()
        look_up(_MISSING_X, self.missing_x, "choice for missing_x")
        domain = one_or_several(self.domain) or None
        self._normalise(domain_known=bool(self.domain_known), domain=domain)
        self._normalise(statistics=checked_statistics(self.statistics))
        if self.domain_known and self.domain is None:
            raise MixestError("domain_known needs a domain. Name its column, or leave that out.")


@dataclass(frozen=True, eq=False)
class Records:
    """The checked rows of a table: y (M), the domain codes (M) and the auxiliaries x (q, M).

    y is NaN and a code is -1 where it is unknown. The first `numeric_count` rows of x are numbers,
    and the rest are 0/1 indicators. For a proportion, the `success_label` counts as 1. Without a
    domain, all units are in one.
    """

    y: Floats
    x: Floats
    codes: Integers
    labels: tuple
    x_names: tuple[str, ...]
    numeric_count: int
    variables: Variables
    success_label: str | None
    index: pd.Index
    notes: tuple[str, ...] = ()
    # The denominator (M) of a ratio.
    per: Floats | None = None
    # Whether the `success_label` is one of three or more, whose proportions must add up to 1.
    one_of_several: bool = False
    # Whether y counts as a proportion only because its numbers are all 0 or 1.
    could_be_amount: bool = False
    # Where y and the domain are only a stand-in's: all the stand-ins.
    stand_ins: StandIns | None = None

    def worded(self, text: str) -> str:
        """A phrase that speaks of the truth, as it suits these records."""
        return without_truth(text) if self.stand_ins else text

    @property
    def y_name(self) -> str:
        return str(self.variables.y)

    @property
    def domain_name(self) -> str:
        return crossed_name(self.variables.domain)

    @property
    def subject(self) -> str:
        return self.y_name + f" by {self.domain_name}" * self.divided

    @property
    def divided(self) -> bool:
        return self.variables.domain is not None

    @property
    def domain_known(self) -> bool:
        return self.variables.domain_known

    @property
    def domain_count(self) -> int:
        return len(self.labels)

    def is_divided_by(self, names: object) -> bool:
        """Whether each unit's domain can be read from these columns."""
        return self.divided and set(all_named(self.variables.domain)) <= set(all_named(names))

    def settled_by(self, strata: object) -> list[str]:
        """The columns of an unknown domain that are among these `strata` too."""
        names = [] if self.domain_known else all_named(self.variables.domain)
        return [name for name in names if name in all_named(strata)]

    @cached_property
    def standardised(self) -> Standardised:
        return standardise(self.x)

    @cached_property
    def has_blanks(self) -> bool:
        """Whether some sampled units lack y or the domain, and so are left out of some figures."""
        return bool(np.isnan(self.y).any() or self.codes.min() < 0)


@dataclass(frozen=True, eq=False)
class Population(Records):
    """Records with a row for every unit of the population: a frame."""

    # Each domain's units (H), if the frame has the domain of all, whether or not that is used.
    listed_sizes: Integers | None = None

    @property
    def size(self) -> int:
        return len(self.y)

    @cached_property
    def has_blanks(self) -> bool:
        """With a frame, a sampled unit that lacks a value counts as a nonrespondent instead."""
        return False

    @cached_property
    def domain_sizes(self) -> Integers:
        """How many units are known to be in each domain."""
        return np.bincount(self.codes[self.codes >= 0], minlength=self.domain_count)

    @property
    def numeric(self) -> "Population":
        """With the numbers alone, as a mixture needs it; or with the first indicator, if none."""
        return self if max(self.numeric_count, 1) == len(self.x) else self._numeric

    @cached_property
    def undivided(self) -> "Population":
        variables = replace(self.variables, domain=None, domain_known=False)
        codes, sizes = np.minimum(self.codes, 0), np.array([self.size])
        return replace(self, codes=codes, labels=("All",), variables=variables, listed_sizes=sizes)

    @property
    def pilot(self) -> PilotSample | None:
        """The earlier sample that any stand-ins were made from."""
        return self.stand_ins.pilot if self.stand_ins else None

    @property
    def versions(self) -> tuple["Population", ...]:
        """Every stand-in, of which this is the first; or else just this population."""
        return (self, *self._other_stand_ins)

    def written_into(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The `frame` with this y and domain. A crossed domain is one column."""
        cells = {self.y_name: self.y}
        if self.divided:
            labels = pd.Index(self.labels, dtype=object)
            return frame.assign(
                **cells, **{self.domain_name: pd.Categorical.from_codes(self.codes, labels)}
            )
        return frame.assign(**cells)

    @cached_property
    def _other_stand_ins(self) -> list["Population"]:
        pairs = zip(self.stand_ins.y, self.stand_ins.codes, strict=True) if self.stand_ins else ()
        others = [replace(self, y=y, codes=codes) for y, codes in list(pairs)[1:]]
        for each in others:
            vars(each)["standardised"] = self.standardised
        return others

    @cached_property
    def digest(self) -> str:
        """A fingerprint of all the data, for caches."""
        digest = hashlib.sha256(repr((self.labels, self.variables, self.notes)).encode())
        for values in (self.y, self.x, self.codes, *[self.per] * (self.per is not None)):
            digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()

    @cached_property
    def _numeric(self) -> "Population":
        rows = slice(max(self.numeric_count, 1))
        return replace(self, x=self.x[rows], x_names=self.x_names[rows])


def complete_population(data: pd.DataFrame, variables: Variables) -> Population:
    """Check a table in which y and the domain are known for every unit."""
    columns.require_table(data)
    name, *others = as_list(variables.y) or [None]
    if others:
        raise MixestError("A what-if takes one study variable. Run it once for each.")
    remedy = "A comparison needs the truth for every unit: fill in or remove those rows."
    study = study_variable(data, name).asked_for(data, variables.statistics, variables.per)
    columns.refuse_cells(data, name, np.isnan(study.values), "is blank", remedy)
    if study.per is not None:
        columns.refuse_cells(data, variables.per, np.isnan(study.per), "is blank", remedy)
    population = build_population(data, replace(variables, y=name), study, sampled=None)
    if (population.codes < 0).any():
        complete_crossed(data, variables.domain, remedy)
    return population


def build_population(
    data: pd.DataFrame,
    variables: Variables,
    study: StudyVariable,
    sampled: Flags | None,
    strata: object = None,
) -> Population:
    """Check the auxiliaries and the domain. A survey's domain is read in its `sampled` rows."""
    categorical = all_named(variables.categorical)
    x = checked_auxiliaries(data, variables.x, str(variables.y), categorical, variables.missing_x)
    codes, labels, sizes, notes = _domains(data, variables, sampled, strata)
    return Population(
        y=study.values,
        x=x.values,
        codes=codes,
        labels=labels,
        x_names=x.names,
        numeric_count=x.numeric_count,
        variables=replace(
            variables,
            y=str(variables.y),
            x=x.columns,
            categorical=tuple(name for name in categorical if name in x.columns) or None,
        ),
        success_label=study.success_label,
        index=data.index,
        notes=(*study.notes, *x.notes, *notes),
        per=study.per,
        one_of_several=study.one_of_several,
        could_be_amount=study.could_be_amount,
        listed_sizes=sizes,
    )


def _domains(
    data: pd.DataFrame, variables: Variables, sampled: Flags | None, strata: object
) -> tuple[Integers, tuple, Integers | None, list[str]]:
    names, known = all_named(variables.domain), variables.domain_known
    name = crossed_name(names)
    if not names:
        return (
            (np.zeros(len(data), np.int32) if sampled is None else sampled - np.int32(1)),
            ("All",),
            np.array([len(data)]),
            [],
        )
    most = columns.MOST_AREAS if known else columns.MOST_DOMAINS
    # A survey shows every domain that the frame has or declares, also if the sample missed it.
    codes, labels = crossed_labels(data, names, declared=sampled is not None)
    sizes = np.bincount(codes, minlength=len(labels)) if (codes >= 0).all() else None
    notes = []
    if known:
        remedy = "A known domain needs a value for every unit: fill them in, or switch that off."
        if (codes < 0).any():
            complete_crossed(data, names, remedy)
    elif sampled is not None:
        if sizes is not None and not sampled.all() and not {*names} <= {*all_named(strata)}:
            notes.append(
                f"The frame has {quoted(name)} for every unit, but only the sample's is used. If "
                "the register really knows it, say so for exact sizes and smaller errors "
                "(domain_known=True, or --domain-known)."
            )
        codes = np.where(sampled, codes, -1)
        if (count := len(labels)) > most:
            (codes, labels), sizes = crossed_labels(data, names, sampled), None
            notes.append(
                f"Of {count:,} domains, only the {len(labels)} that were sampled are shown."
            )
    if len(labels) > most:
        raise MixestError(columns.too_many_groups(name, len(labels)))
    if sampled is None and (
        empty := set(crossed_labels(data, names, declared=True)[1]) - {*labels}
    ):
        notes.append(
            f"No unit is in {counted(len(empty), 'declared domain')}, so there is no truth to "
            f"compare with: {quoted_list(sorted(map(str, empty)))}."
        )
    return codes, labels, sizes, columns.case_warnings(name, labels) + notes
