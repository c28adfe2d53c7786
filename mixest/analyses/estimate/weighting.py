"""A real sample's inclusion probabilities: from a column of them, of weights, or of strata."""

import numpy as np
import pandas as pd

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data import columns
from mixest.errors import MixestError
from mixest.sampling.scheme import CERTAIN
from mixest.wording import counted, number, quoted, quoted_list


def stated_probabilities(
    table: pd.DataFrame, sampled: Flags, pi: str | None, weights: str | None
) -> Floats | None:
    """π for each row of `table`, NaN where it is not stated; None if no column is named."""
    name = pi if weights is None else weights
    if name is None:
        return None
    if pi is not None and weights is not None:
        raise MixestError("Both pi and weights are given. Name only one: a weight is 1 / pi.")
    kind = "an inclusion probability" if weights is None else "a weight"
    values = columns.numbers(table, name)
    bad = (sampled & ~np.greater(values, 0)) | (values < 0)
    remedy = f"Every sampled unit needs {kind} above zero."
    columns.refuse_cells(table, name, bad, "is blank, zero or negative", remedy)
    # Outside the sample, a zero is a common way to write a blank.
    values = np.where(values > 0, values, np.nan)
    if weights is None:
        problem, remedy = "is above 1", "If the column holds weights, name it as weights."
    else:
        values = 1 / values
        problem = "is below 1"
        remedy = (
            "A design weight is the number of units that one stands for. Undo any scaling of the "
            "weights, or name the column as pi if it holds probabilities."
        )
    columns.refuse_cells(table, name, values > 1 + 1e-6, problem, remedy)
    columns.refuse_cells(table, name, values < 1e-15, "is too extreme", "Correct the value.")
    return np.where(values >= CERTAIN, 1.0, values)


def equal_probabilities(strata: Integers, used: Flags) -> Floats:
    """π of a simple random sample within each stratum."""
    return (np.bincount(strata, used) / np.bincount(strata))[strata]


def reweighted(probabilities: Floats, strata: Integers, sampled: Flags, used: Flags) -> Floats:
    """Let the `used` units of each stratum stand for its other `sampled` ones as well."""
    count = int(strata.max()) + 1
    answered, drawn = (
        np.bincount(strata[part], 1 / probabilities[part], count) for part in (used, sampled)
    )
    return probabilities * np.append(divide(answered, drawn, fill=1.0), 1.0)[strata]


def require_every_stratum(strata: Integers, used: Flags, name: str, labels: tuple) -> None:
    empty = np.flatnonzero(np.bincount(strata[used], minlength=len(labels)) == 0)
    if len(empty):
        raise MixestError(
            f"The sample has no usable unit in {counted(len(empty), 'stratum', 'strata')} of "
            f"{quoted(name)}: {quoted_list(labels[code] for code in empty)}. Merge each with a "
            "similar stratum, or remove its units from the frame."
        )


def coverage(probabilities: Floats, strata: Integers, size: int) -> tuple[float, list[str]]:
    """`Scheme.stretch` for the sample with these `probabilities` and `strata`, and a note on it."""
    others = 1 / probabilities - 1
    codes = np.unique(np.where(others > 0, strata, -1), return_inverse=True)[1]
    gaps = others - (np.bincount(codes, others) / np.bincount(codes))[codes]
    missing = size - len(others) - others.sum()
    # Unequal weights miss N by chance, and rounded ones by a little.
    if abs(missing) <= max(3 * np.sqrt(gaps @ gaps), 0.02 * size):
        return 1.0, []
    return float(divide(size - len(others), others.sum(), fill=1.0)), [
        f"The weights add up to {number(size - missing)}, but the frame has {size:,} units. Check "
        "that the frame lists the whole population: every estimate rests on that."
    ]
