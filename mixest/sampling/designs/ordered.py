"""Designs under which a sample is as likely as a statistic W of its sorted sizes (Wywiał 2009).

With E the expectation under simple random sampling, π_k = E[W · 1(k is sampled)] / E[W].
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import gammaln

from mixest.arrays import Floats, Integers
from mixest.errors import MixestError
from mixest.sampling.designs import order_sums, unequal
from mixest.sampling.designs.equal import draw_in_segments, draw_others
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import Draw, Scheme, pick

# The product of two spreads costs time in N².
MOST_FOR_PRODUCT = 20_000


@dataclass(frozen=True, eq=False)
class _Frame:
    """The sizes in order, with ties in the order of the rows."""

    sizes: Floats
    order: Integers
    x: Floats
    logs: Floats

    @classmethod
    def of(cls, sizes: Floats) -> "_Frame":
        order = np.argsort(sizes, kind="stable")
        return cls(sizes, order, sizes[order], gammaln(np.arange(len(sizes) + 1) + 1.0))

    def scheme(
        self,
        size: int,
        expected: float,
        joint: Floats,
        draw: Draw,
        statistic: Callable[[Floats], Floats],
    ) -> Scheme:
        """`joint` and `draw` are by places in the order; `statistic` takes sorted sizes (B, n)."""
        if not expected > 0:
            raise MixestError(
                "The measure of size has so many ties that this design's statistic is always zero. "
                "Choose another measure or design."
            )
        probabilities = np.empty(len(joint))
        probabilities[self.order] = np.clip(joint / expected, 0, 1)
        ratios = partial(_ratios, self.sizes, expected, statistic)
        return Scheme(probabilities, size, partial(_as_units, self.order, draw), ratios=ratios)


def order_statistic(inputs: DesignInputs, size: int) -> Scheme:
    """Equation 15, for the upper quantile."""
    frame, ranks = _Frame.of(inputs.required_sizes()), _ranks(inputs, size, [2])
    probabilities = order_sums.rank_probabilities(len(frame.x), size, ranks[0], frame.logs)
    draw = partial(_draw_one, np.cumsum(probabilities * frame.x), size, ranks)
    sums = order_sums.rank_sums(frame.x, size, ranks[0], frame.logs)
    return frame.scheme(size, *sums, draw, partial(_spreads, ranks))


def order_difference(inputs: DesignInputs, size: int) -> Scheme:
    """Equation 16, between the lower and the upper quantile."""
    frame, ranks = _Frame.of(inputs.any_sizes()), _ranks(inputs, size, [0, 2])
    centred = frame.x - np.median(frame.x)
    low, high = (order_sums.rank_sums(centred, size, rank, frame.logs) for rank in ranks)
    # The difference is the sum of the gaps that have the one unit below and the other above them.
    probabilities = [
        order_sums.rank_probabilities(len(centred), size, rank, frame.logs) for rank in ranks
    ]
    spanned = np.cumsum(probabilities[0] - probabilities[1])[:-1]
    spanned[: ranks[0] - 1] = spanned[len(centred) - size + ranks[1] - 1 :] = 0
    gaps = np.cumsum(np.diff(frame.x) * spanned.clip(0))
    draw = partial(_draw_difference, gaps, size, ranks, frame.logs)
    return frame.scheme(size, high[0] - low[0], high[1] - low[1], draw, partial(_spreads, ranks))


def spread_product(inputs: DesignInputs, size: int) -> Scheme:
    """Equation 24, for the spreads on either side of the middle quantile."""
    if inputs.population.size > MOST_FOR_PRODUCT:
        raise MixestError(
            f"The design by the product of two spreads works on up to {MOST_FOR_PRODUCT:,} units. "
            "Choose another design, such as the difference or the L-moment."
        )
    frame, ranks = _Frame.of(inputs.any_sizes()), _ranks(inputs, size, [0, 1, 2])
    middles, joint = order_sums.product_sums(frame.x, size, ranks, frame.logs)
    draw = partial(_draw_product, frame, np.cumsum(middles), size, ranks)
    return frame.scheme(size, middles.sum(), joint, draw, partial(_spreads, ranks))


def l_moment(inputs: DesignInputs, size: int) -> Scheme:
    """Equation 20. The L-moment is half the mean distance of a pair, so one pair decides."""
    frame = _Frame.of(inputs.any_sizes())
    count, gaps = len(frame.x), np.diff(frame.x)
    below = np.arange(1, count)
    distances = np.append(0, np.cumsum(gaps * below))
    distances += np.append(np.cumsum((gaps * (count - below))[::-1])[::-1], 0)
    later, total = (size - 2) / max(count - 2, 1), distances.sum() / 2
    joint = (distances + (total - distances) * later) / (count * (count - 1))
    draw = partial(_draw_pair, np.cumsum(gaps * below * (count - below)), size)
    return frame.scheme(size, total / (count * (count - 1)), joint, draw, _l_moment)


def lahiri(inputs: DesignInputs, size: int) -> Scheme:
    """In proportion to the sample's mean size, which is how Midzuno's scheme draws."""
    sizes = inputs.required_sizes()
    ratios = partial(_ratios, sizes, sizes.mean(), _mean)
    return replace(unequal.midzuno(inputs, size), ratios=ratios)


def _ranks(inputs: DesignInputs, size: int, which: list[int]) -> Integers:
    """Equation 7."""
    ranks = np.minimum(
        (size * np.array(inputs.design.quantiles)[which] + 1e-9).astype(np.int64) + 1, size
    )
    if len(set(ranks)) < len(ranks):
        raise MixestError(
            f"In a sample of {size}, two of this design's quantiles are the same unit. Raise the "
            "sample size, or move the quantiles apart."
        )
    return ranks


def _spreads(ranks: Integers, ordered: Floats) -> Floats:
    values = ordered[:, ranks - 1]
    return values[:, 0] if len(ranks) == 1 else np.diff(values, axis=1).prod(axis=1)


def _mean(ordered: Floats) -> Floats:
    return ordered.mean(axis=1)


def _l_moment(ordered: Floats) -> Floats:
    """Equation 18, whose sign is reversed in print."""
    size = ordered.shape[1]
    return (ordered - ordered[:, :1]) @ (2 * np.arange(size) + 1.0 - size) / (size * (size - 1))


def _ratios(
    sizes: Floats, expected: float, statistic: Callable[[Floats], Floats], units: Integers
) -> Floats:
    return expected / statistic(np.sort(sizes[units], axis=1))


def _as_units(order: Integers, draw: Draw, generator: np.random.Generator, count: int) -> Integers:
    return order[draw(generator, count)]


def _around(
    places: Integers, ranks: Integers, total: int, size: int, generator: np.random.Generator
) -> Integers:
    """Samples in which the units at `places` (B, h) have the `ranks`, and the rest are random."""
    ends = np.stack([places, places + 1], axis=2).reshape(len(places), -1)
    sizes = np.diff(np.column_stack([ranks - 1, ranks]).ravel(), prepend=0, append=size)
    counts = np.diff(ends, axis=1, prepend=0, append=total)
    return draw_in_segments(counts, sizes[None], generator, len(places))


def _draw_one(
    cumulative: Floats, size: int, ranks: Integers, generator: np.random.Generator, count: int
) -> Integers:
    return _around(pick(cumulative, generator, count), ranks, len(cumulative), size, generator)


def _draw_product(
    frame: _Frame,
    cumulative: Floats,
    size: int,
    ranks: Integers,
    generator: np.random.Generator,
    count: int,
) -> Integers:
    middles, uniforms = pick(cumulative, generator, count)[:, 0], generator.random((count, 2))
    places = order_sums.outer_places(frame.x, size, ranks, frame.logs, middles, uniforms)
    return _around(places, ranks, len(frame.x), size, generator)


def _draw_difference(
    gaps: Floats,
    size: int,
    ranks: Integers,
    logs: Floats,
    generator: np.random.Generator,
    count: int,
) -> Integers:
    """Draw a gap, and then how many of the sample lie below it."""
    below, taken = pick(gaps, generator, count) + 1, np.arange(*ranks)
    above = len(gaps) + 1 - below
    left = np.stack(np.broadcast_arrays(below - taken, above - size + taken))
    ways = -logs[taken] - logs[size - taken] - logs[left.clip(0)].sum(axis=0)
    ways = np.where((left >= 0).all(axis=0), ways, -np.inf)
    # Adding Gumbel noise and taking the largest draws in proportion to exp(ways).
    chosen = taken[(ways + generator.gumbel(size=ways.shape)).argmax(axis=1)]
    sizes = np.column_stack([chosen, size - chosen])
    return draw_in_segments(np.hstack([below, above]), sizes, generator, count)


def _draw_pair(gaps: Floats, size: int, generator: np.random.Generator, count: int) -> Integers:
    """A gap, a unit on either side of it, and the rest at random."""
    below, total = pick(gaps, generator, count) + 1, len(gaps) + 1
    pair = np.hstack([generator.integers(0, below), generator.integers(below, total)])
    return np.hstack([pair, draw_others(pair, total, size - 2, generator)])
