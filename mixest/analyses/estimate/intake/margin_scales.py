"""Bring stated margins to one population size, where they are shares or were rounded."""

from dataclasses import replace

import numpy as np

from mixest.analyses.estimate.intake.margins import SAME, Margin
from mixest.arrays import Floats
from mixest.errors import MixestError
from mixest.wording import counted, listed, number, quoted, quoted_list

# Rounding never explains a larger gap than this part of the population.
_MOST_ROUNDING = 0.01
# Weights that add up to more than this many times the sample are on the population's scale.
_FAR_MORE = 1.5


def on_one_scale(
    margins: tuple[Margin, ...], stated: float | None, weights: Floats
) -> tuple[tuple[Margin, ...], list[str]]:
    """`stated` is any size of the population, and `weights` are the sampled units', or ones."""
    sizes = [stated, *(each.counts.sum() for each in margins)]
    others = [size for size in sizes if size and size > len(weights) and not 95 < size < 105]
    could_be_100 = not others and len(weights) < 100 and weights.sum() < 200
    shares = [each for each in margins if _are_shares(each, could_be_100 or stated == 100)]
    counts = [each for each in margins if each not in shares and not np.isnan(each.counts.sum())]
    size = stated or (min(counts, key=_unit).counts.sum() if counts else None)
    notes = []
    if shares:
        size, source = (size, "") if size else _size_from(weights)
        notes.append(
            f"The totals of {quoted_list(each.name for each in shares)} count as shares of "
            f"{size:,.0f} units{source}."
        )
    rounded = [each for each in counts if size and _differs_by_rounding(each, size)]
    if rounded:
        sums = [f"{each.counts.sum():,.10g} for {quoted(each.name)}" for each in rounded]
        notes.append(
            f"The counts add up to {listed(sums)}. That differs from the population's {size:,.10g} "
            "only by rounding, so they are scaled to fit."
        )
    if size and 0.8 < weights.sum() / size / 1_000 < 1.25:
        notes.append(
            f"The totals are for {size:,.10g} units, but the weights add up to "
            f"{number(weights.sum())}. If the totals are in thousands, give them in full."
        )
    scaled = tuple(
        replace(each, counts=each.counts * size / each.counts.sum())
        if size and each in (*shares, *rounded)
        else each
        for each in margins
    )
    for each in scaled:
        _require_enough(each)
    return scaled, notes


def _are_shares(margin: Margin, could_be_100: bool) -> bool:
    """Each may be rounded to a whole per cent."""
    wholes = (1,) if could_be_100 else (1, 100)
    slack = min(0.005 * len(margin.counts), 0.03) + SAME
    return any(abs(margin.counts.sum() / whole - 1) <= slack for whole in wholes)


def _size_from(weights: Floats) -> tuple[float, str]:
    if weights.sum() <= _FAR_MORE * len(weights):
        raise MixestError(
            "The totals are shares, and nothing tells how large the population is. Give its size "
            "(population_size=). For means and proportions, a rough one will do."
        )
    return float(weights.sum()), (
        ", the sum of the weights. The errors of totals take that size as known: if you have a "
        "better one, give it (population_size=)"
    )


def _unit(margin: Margin) -> float:
    """What its counts seem to be rounded to."""
    units = (10.0**power for power in range(6, -3, -1))
    fitting = (
        each
        for each in units
        if np.allclose(np.rint(margin.counts / each) * each, margin.counts, 1e-12)
    )
    return next(fitting, 0.0)


def _differs_by_rounding(margin: Margin, size: float) -> bool:
    """The size may be a sum of rounded counts too, which doubles the room."""
    room = min(_unit(margin) * len(margin.counts), _MOST_ROUNDING * size)
    return bool(SAME * size < abs(margin.counts.sum() - size) <= room)


def _require_enough(margin: Margin) -> None:
    sampled = np.bincount(margin.codes[margin.codes >= 0], minlength=len(margin.labels))
    if (fewer := np.flatnonzero(margin.counts < sampled)).size:
        code = fewer[0]
        found = counted(int(sampled[code]), "such unit")
        raise MixestError(
            f"The total of {quoted(margin.name)} = {quoted(margin.labels[code])} is "
            f"{margin.counts[code]:g}, but the sample has {found}. Give the population's counts "
            "in full, or shares that add up to 1 or to 100."
        )
