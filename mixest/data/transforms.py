"""What a user may ask to be done to a table: logarithms, classes, dropping incomplete rows."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from mixest.arrays import Floats
from mixest.checks import whole_number
from mixest.data import columns
from mixest.data.columns import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.reading.source import name_rows
from mixest.wording import counted, quoted


def with_logarithm(data: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Add the natural log of a column. Returns the table and the new column's name."""
    values = columns.numbers(data, name)
    remedy = "Only positive values have a logarithm: switch the log off, or remove those rows."
    columns.refuse_cells(data, name, values <= 0, "is zero or negative", remedy)
    return _with_column(data, f"log {name}", np.log(values))


def with_quantile_classes(data: pd.DataFrame, name: str, count: int) -> tuple[pd.DataFrame, str]:
    """Add classes of about equal size. Tied values stay together, so fewer classes may result."""
    cuts, labels = quantile_classes(data, name, count)
    values = columns.numbers(data, name)
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values))
    return _with_column(data, f"{name} class", pd.Categorical.from_codes(codes, pd.Index(labels)))


def quantile_classes(data: pd.DataFrame, name: str, count: int) -> tuple[Floats, list[str]]:
    """The upper bounds of all classes but the last, and the classes' labels."""
    count = whole_number(count, "The number of classes", least=2, most=MOST_DOMAINS)
    values = columns.numbers(data, name)
    known = values[~np.isnan(values)]
    if len(known) == 0 or known.min() == known.max():
        raise MixestError(f"Column {quoted(name)} does not vary. Cut another column into classes.")
    cuts = np.quantile(known, np.arange(1, count) / count, method="inverted_cdf")
    # A cut at the largest value would leave the class above it empty.
    cuts = np.unique(np.minimum(cuts, known[known < known.max()].max()))
    # Show as many digits as it takes to tell the cuts apart.
    for digits in range(5, 18):
        texts = [_bound(cut, digits) for cut in cuts]
        if len(set(texts)) == len(cuts):
            break
    middle = [f"{low} to {high}" for low, high in pairwise(texts)]
    return cuts, [f"up to {texts[0]}", *middle, f"over {texts[-1]}"]


def without_incomplete(data: pd.DataFrame, names: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Drop the rows with a blank in any of the columns. Returns the table and a note, if any."""
    blank = np.any([~columns.filled(data, name) for name in names], axis=0)
    if not blank.any():
        return data, []
    count, rows = counted(int(blank.sum()), "row"), name_rows(data, blank)
    return data[~blank], [f"Left out as asked, for a blank cell: {count} of {len(data):,}, {rows}."]


def _bound(value: float, digits: int) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{digits}g}"


def _with_column(
    data: pd.DataFrame, name: str, values: np.ndarray | ExtensionArray
) -> tuple[pd.DataFrame, str]:
    while name in data.columns:
        name += "′"
    extended = data.copy(deep=False)
    extended[name] = values
    return extended, name
