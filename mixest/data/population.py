"""The checked population: the arrays that everything downstream works on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers
from mixest.checks import as_list
from mixest.data import columns
from mixest.data.scaling import Standardised, independent_rows, standardise
from mixest.errors import MixestError
from mixest.options import Group, option
from mixest.wording import counted, quoted

MOST_AUXILIARIES = 20


@dataclass(frozen=True, kw_only=True)
class Variables(Group):
    y: str = option(..., "The column of y, which is known only in a sample.", "Study variable")
    x: str | tuple[str, ...] = option(
        ..., "The columns of x, which is known for every unit.", "Auxiliary variables", several=True
    )
    domain: str = option(..., "The column of the domain, known only in a sample.", "Domain")


@dataclass(frozen=True, eq=False)
class Population:
    """y (N) and domain codes (N), which are NaN and -1 where unknown, and x (q, N)."""

    y: Floats
    x: Floats
    codes: Integers
    labels: tuple
    y_name: str
    x_names: tuple[str, ...]
    domain_name: str
    index: pd.Index
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(self.y)

    @property
    def domain_count(self) -> int:
        return len(self.labels)

    @cached_property
    def domain_sizes(self) -> Integers:
        """How many units are known to be in each domain."""
        return np.bincount(self.codes[self.codes >= 0], minlength=self.domain_count)

    @cached_property
    def standardised(self) -> Standardised:
        return standardise(self.x)

    def settings(self) -> dict[str, object]:
        return {"y": self.y_name, "x": list(self.x_names), "domain": self.domain_name}

    @cached_property
    def digest(self) -> str:
        """A fingerprint of all the data, for caches."""
        names = (self.labels, self.y_name, self.x_names, self.domain_name, self.notes)
        digest = hashlib.sha256(repr(names).encode())
        for values in (self.y, self.x, self.codes):
            digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()


def complete_population(data: pd.DataFrame, variables: Variables) -> Population:
    """Check a table in which y and the domain are known for every unit."""
    columns.require_table(data)
    remedy = "A comparison needs the truth for every unit: fill in or remove those rows."
    values = columns.complete_numbers(data, variables.y, remedy)
    population = build_population(data, variables, values, known=None)
    columns.refuse_cells(data, variables.domain, population.codes < 0, "is blank", remedy)
    return population


def build_population(
    data: pd.DataFrame, variables: Variables, values: Floats, known: Flags | None
) -> Population:
    """Check the auxiliaries and the domain. The domain is read only in the `known` rows."""
    y, domain = variables.y, variables.domain
    x_names, auxiliaries, notes = checked_auxiliaries(data, variables.x, y)
    codes, labels = columns.labels(data, domain, known)
    if len(labels) > columns.MOST_DOMAINS:
        raise MixestError(columns.too_many_groups(domain, len(labels)))
    notes += columns.case_warnings(domain, labels)
    return Population(
        values, auxiliaries, codes, labels, str(y), x_names, str(domain), data.index, tuple(notes)
    )


def checked_auxiliaries(
    data: pd.DataFrame, x: str | Sequence[str], y: str
) -> tuple[tuple[str, ...], Floats, list[str]]:
    """The names and values (q, N) of those that add something, and notes on the others."""
    names = as_list(x)
    if not 1 <= len(names) <= MOST_AUXILIARIES:
        raise MixestError(
            f"x names {counted(len(names), 'column')}. Choose from 1 to {MOST_AUXILIARIES} "
            "auxiliary variables."
        )
    values = np.empty((len(names), len(data)))
    for row, name in zip(values, names, strict=True):
        remedy = "An auxiliary must be known for every unit: fill in or remove those rows."
        row[:] = columns.complete_numbers(data, name, remedy)
    if y in names:
        raise MixestError(f"{quoted(y)} is both y and an auxiliary. Choose another column for one.")
    kept = independent_rows(values)
    if not kept:
        raise MixestError(
            f"The auxiliary {quoted(names[0])} is constant, so it tells nothing about the domains. "
            "Choose an auxiliary that varies."
        )
    notes = [
        f"The auxiliary {quoted(name)} is left out: it is constant or collinear with the others."
        for position, name in enumerate(names)
        if position not in kept
    ]
    return tuple(str(names[row]) for row in kept), values[kept] if notes else values, notes
