"""`synthesize`: build whole populations from a sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixest.arrays import Floats, Integers, divide
from mixest.checks import Seed, as_list, number_between, seed_of, whole_number
from mixest.companions.synthetic.combining import combine
from mixest.companions.synthetic.sequence import (
    KINDS,
    SequentialRegression,
    Variable,
    checked_variable,
)
from mixest.data import columns
from mixest.errors import MixestError
from mixest.reading.limits import MOST_ROWS
from mixest.results import Plotted, TableResult
from mixest.sampling.designs.equal import draw_in_segments
from mixest.wording import counted, listed, quoted, quoted_list

POPULATIONS = 20
MOST_VARIABLES = 12
_MOST_AREAS = 5_000


@dataclass(frozen=True, eq=False)
class _Builder:
    model: SequentialRegression
    area: str
    labels: tuple
    sizes: Integers
    seed: int

    @property
    def areas(self) -> Integers:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def values(self, number: int) -> list[Floats]:
        return self.model.draw(self.areas, np.random.default_rng([self.seed, number]))

    def measures(self, values: list[Floats]) -> dict[str, Floats]:
        pairs = zip(self.model.variables, values, strict=True)
        return {
            name: own for variable, drawn in pairs for name, own in variable.measures(drawn).items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class Synthesis(TableResult, Plotted):
    """The table has each area's mean of each variable: observed, and combined over populations."""

    _builder: _Builder

    def population(self, number: int = 1) -> pd.DataFrame:
        """Return a synthetic population, with a row for each unit.

        Populations are numbered from 1, and the same `number` always gives the same population.
        """
        builder = self._builder
        values = builder.values(whole_number(number, "The population's number", least=1))
        pairs = zip(builder.model.variables, values, strict=True)
        areas = pd.Categorical.from_codes(builder.areas, pd.Index(builder.labels))
        return pd.DataFrame(
            {builder.area: areas} | {variable.name: variable.column(own) for variable, own in pairs}
        )


def variables_by_measure(result: Synthesis) -> dict[str, Variable]:
    """For each name in the table's column `variable`, the variable that it measures."""
    variables = result._builder.model.variables
    return {name: each for each in variables for name in each.measures(each.values)}


def synthesize(
    data: pd.DataFrame,
    *,
    area: str,
    variables: Sequence[str],
    units: int | Mapping[object, int] | pd.Series | str,
    kinds: Mapping[str, str] | None = None,
    populations: int = POPULATIONS,
    fraction: float = 1.0,
    rng: Seed = None,
) -> Synthesis:
    """Build synthetic populations from a sample (Sakshaug and Raghunathan 2014).

    Each variable is drawn from a regression whose coefficients vary between areas. Without design
    weights the sample counts as simple random within areas. No protection of privacy is claimed.

    Parameters
    ----------
    data, area
        A row for each sampled unit, and the column of its area.
    variables
        The columns to build, in order. Each is regressed on those before it.
    units
        A number is the population's size, which is shared among the areas as the sample is. A
        mapping gives each area's size, and may add areas that the sample missed. A column's name
        gives design weights, which add up to the areas' sizes and also weight the regressions.
    kinds
        A mapping from variables to `"continuous"`, `"binary"`, `"count"` or `"category"`. The kind
        of any other variable is guessed.
    populations, fraction
        The result's table combines this many populations, and samples this share of each area.
    rng
        A seed or a NumPy generator. The same seed gives the same populations.

    Returns
    -------
    Synthesis
        Its `population(number)` gives a population. Its `to_frame()` has each area's mean of each
        variable, both as observed and as estimated from the populations, with an interval.

    Examples
    --------
    >>> pilot = mixest.load_example("schools_sample")
    >>> result = mixest.synthesize(pilot, area="stype", variables=["api00"], units=6000, rng=1)
    >>> result.population(1).shape
    (6000, 2)
    """
    columns.require_table(data)
    names, seed = as_list(variables), seed_of(rng)
    if not 1 <= len(names) <= MOST_VARIABLES or len({*names, area}) <= len(names):
        raise MixestError(f"Name from 1 to {MOST_VARIABLES} different variables, besides the area.")
    count = whole_number(populations, "The number of populations", least=2, most=10_000)
    share = number_between(fraction, "The fraction", 1e-6, 1)
    checked = tuple(checked_variable(data, name, (kinds or {}).get(name)) for name in names)
    if len(data) < (least := 5 * sum(max(len(each.labels) - 1, 1) for each in checked)):
        raise MixestError(f"These variables need a sample of {least} or more. Use fewer variables.")
    codes, labels, sizes = _areas(data, area, units)
    weights: Floats = np.ones(len(data))
    if isinstance(units, str):
        weights = columns.complete_numbers(data, units)
    model = SequentialRegression.fitted(checked, weights, codes, len(labels))
    builder = _Builder(model, area, labels, sizes, seed)

    sample_sizes = np.clip(np.rint(share * sizes).astype(int), np.minimum(sizes, 2), sizes)
    found = [_area_means(builder, number, sample_sizes) for number in range(1, count + 1)]
    combined = combine(*np.swapaxes(found, 0, 1))
    observed = builder.measures([each.values for each in checked])
    totals = [np.bincount(codes, values * weights, len(labels)) for values in observed.values()]
    table = pd.DataFrame({"variable": np.repeat(list(observed), len(labels))}).assign(
        area=pd.Series(labels * len(observed), dtype=object),
        units=np.tile(sizes, len(observed)),
        n=np.tile(np.bincount(codes, minlength=len(labels)), len(observed)),
        observed=divide(totals, np.bincount(codes, weights, len(labels))).ravel(),
        **{name: values.ravel() for name, values in combined.items()},
    )
    summary = (
        f"From {len(data):,} sampled units: {counted(count, 'synthetic population')} of "
        f"{sizes.sum():,} units in {counted(len(labels), 'area')}."
    )
    notes = (
        f"Taken as: {listed([f'{quoted(each.name)} {KINDS[each.kind]}' for each in checked], 12)}.",
        "The populations hold only what the regressions hold: a continuous variable is normal "
        "given the earlier ones, and may leave its real range. No protection of privacy is "
        "claimed.",
    )
    if not isinstance(units, str | int):
        units = dict(zip(labels, sizes.tolist(), strict=True))
    settings: dict[str, object] = {"area": area, "variables": names, "units": units, "kinds": kinds}
    settings |= {"populations": count, "fraction": share, "rng": seed}
    return Synthesis(summary, notes, settings, table, builder)


def _areas(data: pd.DataFrame, area: str, units: object) -> tuple[Integers, tuple, Integers]:
    codes, labels = columns.complete_labels(data, area, "Give every unit an area.")
    if isinstance(units, Mapping | pd.Series):
        known = {
            label: whole_number(size, "An area's size", least=1, most=MOST_ROWS)
            for label, size in units.items()
        }
        if lacking := [label for label in labels if label not in known]:
            raise MixestError(f"No size is given for {quoted_list(lacking)}. Add it to units.")
        labels = tuple(dict.fromkeys([*labels, *known]))
        sizes = np.array([known[label] for label in labels])
    elif isinstance(units, str):
        weights = columns.complete_numbers(data, units)
        columns.refuse_cells(data, units, weights < 1, "is below 1", "Give design weights.")
        sizes = np.rint(np.bincount(codes, np.minimum(weights, 2 * MOST_ROWS))).astype(int)
    else:
        total = whole_number(units, "The population's size", least=len(data), most=MOST_ROWS)
        sizes = np.diff(np.cumsum(np.bincount(codes)) * total // len(data), prepend=0)
    if len(labels) > _MOST_AREAS or sizes.sum() > MOST_ROWS:
        raise MixestError(
            f"The limits are {_MOST_AREAS:,} areas and 20 million units. Ask for fewer."
        )
    return codes, labels, sizes


def _area_means(builder: _Builder, number: int, sizes: Integers) -> tuple[Floats, Floats]:
    """The means (measures, areas) in a stratified sample of one population, and their variances."""
    values = np.array(list(builder.measures(builder.values(number)).values()))
    if (sizes < builder.sizes).any():
        generator = np.random.default_rng([builder.seed, number, 1])
        values = values[:, draw_in_segments(builder.sizes[None], sizes[None], generator, 1)[0]]
    starts = np.cumsum(sizes) - sizes
    means = np.add.reduceat(values, starts, axis=1) / sizes
    squares = np.add.reduceat((values - np.repeat(means, sizes, axis=1)) ** 2, starts, axis=1)
    return means, divide(squares, sizes - 1, fill=0.0) * (1 / sizes - 1 / builder.sizes)
