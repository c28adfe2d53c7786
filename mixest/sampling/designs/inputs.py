"""The checked columns that designs draw on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import all_named
from mixest.data import columns
from mixest.data.crossing import complete_crossed, crossed_labels
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.lazy import cached_property
from mixest.sampling.designs.allocation import ALLOCATIONS, root_frequency_strata
from mixest.sampling.response.model import ResponseModel
from mixest.sampling.simulated_design import SimulatedDesign
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class DesignInputs:
    """Each unit's measure of size, and its codes of stratum and cluster, where they are given.

    `response` is there if not everyone answers. `data` is the table that all of it came from.
    `keys` (·, N) sort the frame, and `tailored` is the measure of size that a pilot gave.
    """

    population: Population
    design: SimulatedDesign
    data: pd.DataFrame
    sizes: Floats | None = None
    strata: Integers | None = None
    clusters: Integers | None = None
    response: ResponseModel | None = None
    keys: Floats | None = None
    tailored: Floats | None = None

    def of_units(self, units: Integers) -> "DesignInputs":
        whole = self.population
        strata, clusters = (
            None if codes is None else np.unique(codes[units], return_inverse=True)[1]
            for codes in (self.strata, self.clusters)
        )
        sizes, keys, tailored = (
            None if values is None else values[..., units]
            for values in (self.sizes, self.keys, self.tailored)
        )
        return replace(
            self,
            population=replace(
                whole, y=whole.y[units], x=whole.x[:, units], codes=whole.codes[units]
            ),
            sizes=sizes,
            keys=keys,
            tailored=tailored,
            strata=strata,
            clusters=clusters,
        )

    @cached_property
    def domain_parts(self) -> Integers | None:
        """Each unit's code among the columns that the domain and the strata share, if any."""
        if not (names := self.population.settled_by(self.design.strata)):
            return None
        codes, _ = crossed_labels(self.data, names)
        return codes if codes.max() > 0 else None

    @cached_property
    def sorted_units(self) -> Integers:
        """By the first auxiliary unless columns are named. Ties stay as they are listed."""
        return np.lexsort((self.population.x[:1] if self.keys is None else self.keys)[::-1])

    @cached_property
    def largest_units(self) -> Integers:
        """Those that are always taken, from the largest down."""
        count = self.design.take_all
        return np.argsort(-self.largeness(), kind="stable")[:count] if count else np.zeros(0, int)

    def first_auxiliary(self) -> Floats:
        if not self.population.x_names:
            raise MixestError("This design goes by an auxiliary variable. Name its column (x=).")
        return self.population.x[0]

    def claims(self, strata: Integers) -> Floats:
        """What each stratum's part of the sample follows."""
        if self.design.allocation == "neyman":
            self.first_auxiliary()
        x = self.population.standardised.values[0]
        return ALLOCATIONS[self.design.allocation].claims(strata, x)

    def required_strata(self) -> Integers:
        if self.design.cut_strata:
            return root_frequency_strata(self.largeness(), self.design.cut_strata)
        if self.strata is None:
            raise MixestError(
                "A stratified design needs strata. Name their column with strata, or give their "
                "number with cut_strata."
            )
        return self.strata

    def required_clusters(self) -> Integers:
        if self.clusters is None:
            raise MixestError("This design draws clusters. Name their column with cluster.")
        return self.clusters

    def largeness(self) -> Floats:
        """What makes a unit large: its own measure of size, or else the first auxiliary."""
        if self.sizes is not None and self.design.size != self.design.cluster:
            return self.sizes
        if not self.population.numeric_count:
            raise MixestError(
                "No auxiliary is a number, so no unit is largest. Name one with size."
            )
        return self.population.x[0]

    def any_sizes(self) -> Floats:
        """The measure of size, for a design that needs only its spread."""
        return self.first_auxiliary() if self.sizes is None else self.sizes

    def required_sizes(self) -> Floats:
        """The measure of size; the first auxiliary unless another was named."""
        if self.sizes is not None:
            return self.sizes
        if self.first_auxiliary().min() <= 0:
            raise MixestError(
                f"This design needs a positive measure of size, and "
                f"{quoted(self.population.x_names[0])} is not always positive. Name one with size."
            )
        return self.population.x[0]


def design_inputs(
    data: pd.DataFrame, population: Population, design: SimulatedDesign
) -> DesignInputs:
    sizes: Floats | None = None
    if design.size is not None and design.size == design.cluster:
        sizes = np.ones(len(data))
    elif design.size is not None:
        sizes = values = columns.numbers(data, design.size)
        remedy = "A measure of size must be positive for every unit."
        bad = ~np.greater(values, 0)
        columns.refuse_cells(data, design.size, bad, "is blank, zero or negative", remedy)
    strata, clusters = (
        None if name is None else complete_crossed(data, name, f"Give every unit a {kind}.")[0]
        for name, kind in ((design.strata, "stratum"), (design.cluster, "cluster"))
    )
    keys = [_sort_key(data, name) for name in all_named(design.order)]
    return DesignInputs(
        population, design, data, sizes, strata, clusters, keys=np.array(keys) if keys else None
    )


def _sort_key(data: pd.DataFrame, name: str) -> Floats:
    """Any column will do, also one of names or dates. Blanks come last."""
    cells = columns.column(data, name)
    # Numbers among text cannot be compared with it.
    cells = cells.astype("str") if cells.dtype == object else cells
    codes = pd.factorize(cells, sort=True)[0]
    return np.where(codes < 0, np.inf, codes)
