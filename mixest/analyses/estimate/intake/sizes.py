"""The population's size and the strata's, from all that state them but the weights."""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.estimate.intake.margins import SAME
from mixest.analyses.estimate.intake.stated_weights import MOST_ROUNDING
from mixest.analyses.estimate.intake.statements import Statements
from mixest.arrays import Floats
from mixest.checks import all_named
from mixest.data.crossing import uncrossed
from mixest.errors import MixestError
from mixest.wording import listed, number, quoted, quoted_list

# Two figures that differ by this factor cannot be counts of one population.
OTHER_SCALE = 2


@dataclass(frozen=True, eq=False)
class KnownSizes:
    """N, or NaN; and the units (S) of each stratum, if a frame or the totals count them."""

    population: float
    strata: Floats | None


def reconciled_sizes(statements: Statements) -> tuple[KnownSizes, list[str]]:
    size, weights = _population_size(statements), statements.weights
    rows = len(statements.units)
    count = np.count_nonzero(weights.values[statements.units]) if weights else rows
    if size < count and not statements.design.with_replacement:
        raise MixestError(
            f"The population has {number(size)} units, fewer than the sample's {rows:,} rows. "
            "Give its size and any totals as counts, not as shares or in thousands."
        )
    _require_counts_of_frame(statements)
    return KnownSizes(size, _stratum_sizes(statements, size)), _fpc_notes(statements, size)


def _population_size(statements: Statements) -> float:
    stated = {"the population's size is": statements.design.population_size or np.nan}
    if statements.frame:
        stated = {"the frame's rows number": statements.frame.size} | stated
    for margin in statements.margins:
        stated[f"the counts of {quoted(margin.name)} add up to"] = margin.counts.sum()
    stated = {words: size for words, size in stated.items() if not np.isnan(size)}
    size = next(iter(stated.values()), np.nan)
    if any(abs(each - size) > SAME * size for each in stated.values()):
        parts = [f"{words} {each:,.10g}" for words, each in stated.items()]
        what = "sizes" if statements.frame else "totals"
        raise MixestError(f"The {what} contradict each other: {listed(parts)}. Make them agree.")
    return float(size)


def _stratum_sizes(statements: Statements, size: float) -> Floats | None:
    layout, names = statements.layout, {*all_named(statements.design.strata)}
    if statements.frame:
        return np.bincount(layout.strata).astype(float) if layout.strata.min() >= 0 else None
    for margin in statements.margins:
        used = margin.codes >= 0
        if names and {*uncrossed(statements.source.table, margin.name)} == names:
            sizes = np.full(layout.strata.max() + 1, np.nan)
            sizes[layout.strata[used]] = margin.counts[margin.codes[used]]
            return None if np.isnan(sizes).any() else sizes
    return None if names or np.isnan(size) else np.array([size])


def _require_counts_of_frame(statements: Statements) -> None:
    fpc, layout = statements.fpc, statements.layout
    if fpc is None or fpc.counts is None or not layout.complete:
        return
    counted = layout.stratum_sums(layout.one_per_primary(np.arange(len(layout.strata))))
    off = (np.abs(fpc.counts - counted) > MOST_ROUNDING * counted) & (fpc.counts > 0)
    if off.any():
        stratum = int(off.argmax())
        raise MixestError(
            f"By {quoted(all_named(statements.design.fpc)[0])}, the population has "
            f"{fpc.counts[stratum]:,.0f} {'clusters' if layout.clustered else 'units'}"
            f"{layout.place(stratum)}, but the frame has {counted[stratum]:,.0f}. Either the frame "
            "is another population's, or the column counts something else, such as clusters or "
            "strata that are not named. Correct that, or leave fpc out."
        )


def _fpc_notes(statements: Statements, size: float) -> list[str]:
    """Without clusters, the strata's counts add up to the population."""
    fpc = statements.fpc
    if fpc is None or not fpc.counted or fpc.counts is None or statements.layout.clustered:
        return []
    total = float(fpc.counts.sum())
    if not abs(total / size - 1) > MOST_ROUNDING:
        return []
    finding = (
        f"The counts in {quoted_list(all_named(statements.design.fpc))} add up to {total:,.0f} "
        f"units, but the population has {size:,.0f}."
    )
    if total * OTHER_SCALE < size:
        raise MixestError(
            f"{finding} They may count clusters: then name those (cluster=). They may be the "
            "counts of strata: then name those (strata=). Or one of the two figures is wrong."
        )
    return [f"{finding} The counts give the correction alone. Check both figures."]
