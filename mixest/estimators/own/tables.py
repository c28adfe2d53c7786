"""The two tables that a user's function gets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import all_named, as_list
from mixest.data import columns
from mixest.data.population import Records
from mixest.errors import MixestError
from mixest.sampling.response.model import Assumptions
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.sampling.stated_design import StatedDesign
from mixest.wording import quoted

WEIGHT = "weight"


@dataclass(frozen=True, eq=False)
class UserTables:
    """The `register` has what is known of every unit, and `recorded` the sample's design columns.

    For a real sample, `places` (N) are the units' rows in that table.
    """

    register: pd.DataFrame
    recorded: pd.DataFrame
    places: Integers | None = None

    def frame(self) -> pd.DataFrame:
        """A view, in constant time: pandas copies a column before a function changes it."""
        return self._locked.copy(deep=False)

    def samples(self, records: Records, units: Integers, weights: Floats) -> Iterator[pd.DataFrame]:
        """A table for each row of `units` (B, n). Slicing one is far quicker than building each."""
        kept = (weights > 0) & ~np.isnan(records.y[units])
        units = units[kept]
        table = self.register.take(units)
        rows = units if self.places is None else self.places[units]
        for name, cells in self.recorded.items():
            table[name] = cells.array.take(rows)
        if records.divided:
            table[records.domain_name] = _labels(records, records.codes[units])
        table[records.y_name], table[WEIGHT] = records.y[units], weights[kept]
        for start, end in pairwise([0, *kept.sum(axis=1).cumsum().tolist()]):
            yield table.iloc[start:end]

    @cached_property
    def _locked(self) -> pd.DataFrame:
        """With read-only numbers, since writing through `.array` would get past pandas."""
        cells = {
            name: _read_only(own.to_numpy()) if isinstance(own.dtype, np.dtype) else own.array
            for name, own in self.register.items()
        }
        return pd.DataFrame(cells, index=self.register.index, copy=False)


def tables_for(
    data: pd.DataFrame,
    records: Records,
    design: SimulatedDesign | StatedDesign,
    assumptions: Assumptions,
    *,
    id: str | None = None,
    sample: pd.DataFrame | None = None,
    places: Integers | None = None,
    cut_strata: Integers | None = None,
) -> UserTables:
    """Only columns with a stated role are passed on, since any other might give the truth away."""
    layout = [id, *all_named(design.strata), design.cluster]
    real = design if isinstance(design, StatedDesign) else StatedDesign()
    size = design.size if isinstance(design, SimulatedDesign) else None
    known = [*records.variables.x, *layout, size, assumptions.groups]
    register = _columns(data, [*known, *as_list(assumptions.response_x)], records.y_name)
    for name, values in zip(records.x_names[: records.numeric_count], records.x, strict=False):
        if name in register and not pd.api.types.is_numeric_dtype(register[name]):
            register[name] = values
    if records.domain_known:
        register[records.domain_name] = _labels(records, records.codes)
    if cut_strata is not None and "stratum" not in register:
        register["stratum"] = cut_strata + 1
    stated = [*real.weight_columns, *layout * (sample is not None)]
    recorded = _columns(data if sample is None else sample, stated, records.y_name)
    names = {*register, *recorded, records.y_name, records.domain_name} - {real.weights}
    if WEIGHT in names:
        raise MixestError(
            f"Your own estimator gets the design weight as {quoted(WEIGHT)}, which would hide your "
            "column of that name. Rename the column."
        )
    return UserTables(register, recorded, places)


def _columns(table: pd.DataFrame, names: Iterable[str | None], y: str) -> pd.DataFrame:
    present = [name for name in dict.fromkeys(names) if name != y and name in table]
    cells = {name: columns.column(table, name).array for name in present}
    # pandas aligns by the index, which goes wrong where it repeats.
    return pd.DataFrame(cells, table.index if table.index.is_unique else range(len(table)))


def _labels(records: Records, codes: Integers) -> pd.api.extensions.ExtensionArray:
    return pd.Series(records.labels).array.take(codes)


def _read_only(values: np.ndarray) -> np.ndarray:
    values = values.copy()
    values.flags.writeable = False
    return values
