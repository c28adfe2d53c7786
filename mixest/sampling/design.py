"""The checked columns that designs draw on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import as_list, look_up, number_between
from mixest.data import columns
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.designs.allocation import ALLOCATIONS
from mixest.sampling.response.model import ResponseModel
from mixest.wording import quoted

# The lower, middle and upper quantile of the designs proportional to order statistics.
QUANTILES = (0.25, 0.5, 0.75)


@dataclass(frozen=True, eq=False)
class DesignInputs:
    """`sizes` (N) is the measure of size and `strata` (N) the stratum codes, where given.

    `response` is there if not everyone answers.
    """

    population: Population
    sizes: Floats | None = None
    strata: Integers | None = None
    allocation: str = "proportional"
    size_name: str | None = None
    strata_name: str | None = None
    response: ResponseModel | None = None
    quantiles: tuple[float, ...] = QUANTILES

    def settings(self) -> dict[str, object]:
        names: dict[str, object] = {"size": self.size_name, "strata": self.strata_name}
        response = self.response.settings if self.response else {}
        names |= {} if self.quantiles == QUANTILES else {"quantiles": list(self.quantiles)}
        return {**self.population.settings(), **names, "allocation": self.allocation, **response}

    def required_strata(self) -> Integers:
        if self.strata is None:
            raise MixestError("A stratified design needs strata. Name their column with strata.")
        return self.strata

    def any_sizes(self) -> Floats:
        """The measure of size, for a design that needs only its spread."""
        return self.population.x[0] if self.sizes is None else self.sizes

    def required_sizes(self) -> Floats:
        """The measure of size; the first auxiliary unless another was named."""
        if self.sizes is not None:
            return self.sizes
        if self.population.x[0].min() <= 0:
            raise MixestError(
                f"This design needs a positive measure of size, and "
                f"{quoted(self.population.x_names[0])} is not always positive. Name one with size."
            )
        return self.population.x[0]


def design_inputs(
    data: pd.DataFrame,
    population: Population,
    *,
    size: str | None = None,
    strata: str | None = None,
    allocation: str = "proportional",
    quantiles: Sequence[float] = QUANTILES,
) -> DesignInputs:
    levels = tuple(number_between(level, "A quantile", 0, 1) for level in as_list(quantiles))
    if len(levels) != 3 or list(levels) != sorted(levels):
        raise MixestError("Give three quantiles in rising order, such as 0.25, 0.5 and 0.75.")
    look_up(ALLOCATIONS, allocation, "allocation")
    sizes = codes = None
    if size is not None:
        sizes = columns.numbers(data, size)
        remedy = "A measure of size must be positive for every unit."
        columns.refuse_cells(
            data, size, ~np.greater(sizes, 0), "is blank, zero or negative", remedy
        )
    if strata is not None:
        codes, _ = columns.complete_labels(data, strata, "Give every unit a stratum.")
    return DesignInputs(population, sizes, codes, allocation, size, strata, quantiles=levels)
