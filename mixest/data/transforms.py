"""Derived columns: logarithms, and classes cut at quantiles."""

from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from mixest.data import columns
from mixest.data.columns import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.options import whole_number
from mixest.wording import quoted


def with_logarithm(data: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Add the natural log of a column. Returns the table and the new column's name."""
    values = columns.numbers(data, name)
    remedy = "Only positive values have a logarithm: switch the log off, or remove those rows."
    columns.refuse_cells(data, name, values <= 0, "is zero or negative", remedy)
    return _with_column(data, f"log {name}", np.log(values))


def with_quantile_classes(data: pd.DataFrame, name: str, count: int) -> tuple[pd.DataFrame, str]:
    """Add classes of about equal size. Tied values stay together, so fewer classes may result."""
    count = whole_number(count, "The number of classes", least=2, most=MOST_DOMAINS)
    values = columns.numbers(data, name)
    known = values[~np.isnan(values)]
    if len(known) == 0 or known.min() == known.max():
        raise MixestError(f"Column {quoted(name)} does not vary. Cut another column into classes.")
    cuts = np.quantile(known, np.arange(1, count) / count, method="inverted_cdf")
    # A cut at the largest value would leave the class above it empty.
    cuts = np.unique(np.minimum(cuts, known[known < known.max()].max()))
    texts = next(
        texts
        for digits in range(5, 18)
        if len(set(texts := [_bound(cut, digits) for cut in cuts])) == len(cuts)
    )
    labels = [
        f"up to {texts[0]}",
        *(f"{low} to {high}" for low, high in pairwise(texts)),
        f"over {texts[-1]}",
    ]
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values))
    return _with_column(data, f"{name} class", pd.Categorical.from_codes(codes, pd.Index(labels)))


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
