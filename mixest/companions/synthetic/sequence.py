"""The variables, each modelled on those before it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers
from mixest.checks import look_up
from mixest.companions.synthetic.hierarchy import AreaModel, fit_areas
from mixest.data import columns
from mixest.errors import MixestError
from mixest.wording import quoted

KINDS = {
    "continuous": "continuous",
    "binary": "binary",
    "count": "a count",
    "category": "a category",
}
_MOST_LEVELS = 10
_LARGEST_USUAL_COUNT = 30


@dataclass(frozen=True, eq=False)
class Variable:
    """A binary or category variable has `labels`, and its `values` are their positions."""

    name: str
    kind: str
    values: Floats
    labels: tuple = ()

    def regressors(self, values: Floats) -> Floats:
        """Turn values of this variable into regressors, standardised as in the sample."""

        def columns_of(cells: Floats) -> Floats:
            if self.labels:
                return (cells[:, None] == np.arange(1, len(self.labels))) * 1.0
            return (np.log1p(cells) if self.kind == "count" else cells)[:, None]

        observed = columns_of(self.values)
        return (columns_of(values) - observed.mean(axis=0)) / observed.std(axis=0)

    def measures(self, values: Floats) -> dict[str, Floats]:
        """The quantities whose means are reported: the values, or the labels' indicators."""
        if not self.labels:
            return {self.name: values}
        shown = list(enumerate(self.labels))[len(self.labels) == 2 :]
        return {f"{self.name} = {label}": (values == code) * 1.0 for code, label in shown}

    def column(self, values: Floats) -> pd.Series:
        if self.labels:
            return pd.Series(pd.Categorical.from_codes(values.astype(int), pd.Index(self.labels)))
        return pd.Series(values.astype(int) if self.kind == "count" else values)


def checked_variable(data: pd.DataFrame, name: str, kind: str | None) -> Variable:
    remedy = "Fill in or remove those rows."
    columns.refuse_cells(data, name, ~columns.filled(data, name), "is blank", remedy)
    cells = columns.column(data, name)
    if cells.nunique() < 2:
        raise MixestError(f"Column {quoted(name)} is constant. Leave it out.")
    if kind is None and (cells.nunique() == 2 or not pd.api.types.is_numeric_dtype(cells)):
        kind = "binary" if cells.nunique() == 2 else "category"
    if kind is not None:
        look_up(KINDS, kind, "kind of variable")
    if kind in ("binary", "category"):
        codes, labels = columns.labels(data, name)
        if len(labels) > (most := 2 if kind == "binary" else _MOST_LEVELS):
            raise MixestError(
                f"Column {quoted(name)} has {len(labels):,} different values, but {most} at most "
                f"are allowed for one that is {KINDS[kind]}. Merge some, or leave it out."
            )
        return Variable(name, kind, codes * 1.0, labels)
    values = columns.complete_numbers(data, name)
    uncountable = (values < 0) | (values % 1 > 0) | (values > 1e9)
    if kind == "count":
        columns.refuse_cells(data, name, uncountable, "is not a count", "Treat it as continuous.")
    small = not uncountable.any() and values.max() <= _LARGEST_USUAL_COUNT
    return Variable(name, kind or ("count" if small else "continuous"), values)


@dataclass(frozen=True, eq=False)
class SequentialRegression:
    """The models of each variable. A category has several, its continuation-ratio logits."""

    variables: tuple[Variable, ...]
    models: tuple[tuple[AreaModel, ...], ...]

    @classmethod
    def fitted(
        cls, variables: tuple[Variable, ...], weights: Floats, areas: Integers, count: int
    ) -> "SequentialRegression":
        x, models = np.ones((len(areas), 1)), []
        for variable in variables:
            y = variable.values
            if variable.labels:
                fits = []
                for code in range(len(variable.labels) - 1):
                    rows = y >= code
                    later = (y[rows] > code) * 1.0
                    fit = fit_areas("binary", x[rows], later, weights[rows], areas[rows], count)
                    fits.append(fit)
            else:
                y = (y - y.mean()) / y.std() if variable.kind == "continuous" else y
                fits = [fit_areas(variable.kind, x, y, weights, areas, count)]
            models.append(tuple(fits))
            x = np.hstack([x, variable.regressors(variable.values)])
        return cls(variables, tuple(models))

    def draw(self, areas: Integers, generator: np.random.Generator) -> list[Floats]:
        x, drawn = np.ones((len(areas), 1)), []
        for variable, models in zip(self.variables, self.models, strict=True):
            draws = [model.draw(x, areas, generator) for model in models]
            # A category's code is the number of its logits that give 1 before one gives 0.
            values = np.cumprod(draws, axis=0).sum(axis=0)
            if variable.kind == "continuous":
                values = variable.values.mean() + variable.values.std() * values
            drawn.append(values)
            x = np.hstack([x, variable.regressors(values)])
        return drawn
