"""One sample as a table whose columns state its design, as R, SPSS and Excel can take it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.analyses.draw.selecting import record_of_scheme
from mixest.analyses.selection import SelectionRecord
from mixest.arrays import Flags, Floats
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import crossed_labels
from mixest.data.population import Variables
from mixest.estimators.batch import Batch
from mixest.output.export.plain import csv_table
from mixest.reading.cells import narrowed
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import CERTAIN


@dataclass(frozen=True, eq=False)
class ClassFrame:
    """The whole population as a `table`, with its rows numbered from 1 in the column `id`.

    Numbers stand in for any ids of the lecturer's own, which a class need not see.
    """

    table: pd.DataFrame
    id: str
    inputs: DesignInputs

    @classmethod
    def of(cls, data: pd.DataFrame, inputs: DesignInputs) -> "ClassFrame":
        table = inputs.population.written_into(data).reset_index(drop=True)
        name = columns.unused_name("row", table.columns)
        return cls(table.assign(**{name: np.arange(1, len(table) + 1)}), name, inputs)

    @property
    def variables(self) -> Variables:
        """In the table, a crossed domain is one column."""
        population = self.inputs.population
        domain = population.domain_name if population.divided else None
        return replace(population.variables, domain=domain)


@dataclass(frozen=True, eq=False)
class SampleFile:
    """`design` names the column of the `table` for each part of the design that there is."""

    table: pd.DataFrame
    design: dict[str, str]

    @property
    def content(self) -> bytes:
        # The byte-order mark makes Excel read the file as UTF-8.
        return csv_table(self.table).encode("utf-8-sig")


def file_of_batch(frame: ClassFrame, batch: Batch) -> SampleFile:
    """Of the first sample of a simulation's batch."""
    drawn = np.zeros(len(frame.table), dtype=bool)
    drawn[batch.draws.units[0, batch.draws.multipliers[0] > 0]] = True
    record = record_of_scheme(frame.table, frame.id, frame.inputs, batch.survey.scheme, drawn)
    return sample_file(frame, record)


def sample_file(frame: ClassFrame, record: SelectionRecord) -> SampleFile:
    variables, parts = frame.variables, _design_columns(record)
    y = frame.inputs.population.y_name
    own = [frame.id, y, variables.domain, *variables.x, variables.per]
    table = frame.table.loc[record.drawn, [*dict.fromkeys(filter(None, own))]]
    table[y] = narrowed(table[y])
    names = {part: columns.unused_name(part, table.columns) for part in parts}
    table = table.assign(**{names[part]: parts[part] for part in parts})
    # R's survey 4.1 pairs clusters with their unequal chances rightly only if they are in order.
    order = [names[part] for part in ("stratum", "cluster") if part in names]
    return SampleFile(table.sort_values([*order, frame.id]), names)


def _design_columns(record: SelectionRecord) -> dict[str, np.ndarray]:
    drawn, chances, design = record.drawn, record.probabilities, record.design
    first = chances if record.first_stage is None else record.first_stage
    strata = _strata(record, first)
    found = {"stratum": strata[drawn]} if design.strata or strata.any() else {}
    primary: np.ndarray = np.flatnonzero(drawn)
    if design.cluster:
        # Numbers keep a unit that is always taken apart from the rest of its cluster.
        clusters = crossed_labels(record.frame, design.cluster)[0][drawn]
        primary = pd.Series(primary).groupby([strata[drawn], clusters]).ngroup().to_numpy()
        found["cluster"] = primary + 1
    found |= {"pi": chances[drawn], "weight": 1 / chances[drawn]}
    if not design.fixed_size:
        return found
    within = np.minimum(chances / first, 1)[drawn]
    staged = bool((within < CERTAIN).any())
    if not _is_equal(first, strata):
        return found | ({"cluster_pi": first[drawn], "unit_pi": within} if staged else {})
    primaries = pd.Series(primary).groupby(strata[drawn]).transform("nunique").to_numpy()
    found["fpc"] = np.rint(primaries / first[drawn]).astype(int)
    if staged:
        members = pd.Series(primary).groupby(primary).transform("size").to_numpy()
        found["fpc2"] = np.rint(members / within).astype(int)
    return found


def _strata(record: SelectionRecord, first: Floats) -> np.ndarray:
    """Labels (N). What is certain leaves a stratum of random draws, since it adds no variance."""
    labels = np.full(len(first), "", dtype=object)
    if names := all_named(record.design.strata):
        codes, own = crossed_labels(record.frame, names)
        labels = np.array([*map(str, own)], dtype=object)[codes]
    if not record.design.fixed_size:
        return labels
    random, sure = first < CERTAIN, record.probabilities >= CERTAIN
    kinds = np.select([random, sure], ["", "certain"], "certain clusters").astype(object)
    apart = ~random & _varies(kinds, labels)
    if not names:
        return np.where(apart, kinds, "random") if apart.any() else labels
    return np.where(apart, labels + ", " + kinds, labels)


def _varies(values: np.ndarray, groups: np.ndarray) -> Flags:
    return pd.Series(values).groupby(groups).transform("nunique").to_numpy() > 1


def _is_equal(chances: Floats, strata: np.ndarray) -> bool:
    return not _varies(np.log(chances).round(9), strata).any()
