"""The checked columns that designs draw on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.data import columns
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.sampling.response.model import ResponseModel
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class DesignInputs:
    """`sizes` (N) is the measure of size and `strata` (N) the stratum codes, where given.

    `response` is there if not everyone answers.
    """

    population: Population
    design: SampleDesign
    sizes: Floats | None = None
    strata: Integers | None = None
    response: ResponseModel | None = None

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


def design_inputs(data: pd.DataFrame, population: Population, design: SampleDesign) -> DesignInputs:
    size, strata, sizes, codes = design.size, design.strata, None, None
    if size is not None:
        sizes = columns.numbers(data, size)
        remedy = "A measure of size must be positive for every unit."
        columns.refuse_cells(
            data, size, ~np.greater(sizes, 0), "is blank, zero or negative", remedy
        )
    if strata is not None:
        codes, _ = columns.complete_labels(data, strata, "Give every unit a stratum.")
    return DesignInputs(population, design, sizes, codes)
