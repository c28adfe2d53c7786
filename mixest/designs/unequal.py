"""Designs whose probabilities follow a measure of size."""

from functools import partial

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import kernel
from mixest.designs.equal import draw_within_strata
from mixest.designs.inputs import DesignInputs
from mixest.designs.scheme import CERTAIN, Scheme


def proportional_probabilities(sizes: Floats, size: int) -> Floats:
    """Probabilities in proportion to `sizes` that sum to `size`, with those above 1 capped."""
    probabilities = np.ones(len(sizes))
    uncapped = np.arange(len(sizes))
    while len(uncapped):
        left = size - (len(sizes) - len(uncapped))
        trial = left * (sizes[uncapped] / sizes[uncapped].sum())
        if trial.max() < CERTAIN or (left == 1 and len(uncapped) > 1):
            probabilities[uncapped] = trial
            break
        uncapped = uncapped[trial < CERTAIN]
    return probabilities


def poisson(inputs: DesignInputs, size: int) -> Scheme:
    """Each unit is drawn independently: in proportion to size if one is named, else equally."""
    sizes = np.ones(inputs.population.size) if inputs.sizes is None else inputs.sizes
    return poisson_scheme(proportional_probabilities(sizes, size), size)


def poisson_scheme(probabilities: Floats, size: int) -> Scheme:
    hazards = np.cumsum(-np.log1p(-np.where(probabilities < CERTAIN, probabilities, 0)))
    draw = partial(_draw_poisson, hazards, np.flatnonzero(probabilities >= CERTAIN))
    return Scheme(probabilities, size, draw, fixed_size=False)


def proportional_to_size(inputs: DesignInputs, size: int) -> Scheme:
    """Systematic sampling from the frame in a new random order each time (Madow 1949)."""
    return systematic_scheme(proportional_probabilities(inputs.required_sizes(), size), size)


def systematic_scheme(probabilities: Floats, size: int) -> Scheme:
    return Scheme(probabilities, size, partial(_draw_systematic, probabilities, size))


def midzuno(inputs: DesignInputs, size: int) -> Scheme:
    """One unit in proportion to size, and the rest at random (Midzuno 1952)."""
    first = inputs.required_sizes() / inputs.required_sizes().sum()
    later = (size - 1) / (len(first) - 1)
    draw = partial(_draw_midzuno, np.cumsum(first), size)
    return Scheme(first + (1 - first) * later, size, draw)


def _draw_poisson(
    hazards: Floats, certain: Integers, generator: np.random.Generator, count: int
) -> Integers:
    """A unit is drawn if a Poisson process hits its stretch, −log(1 − π) long, of a line.

    That costs time in n and not in N.
    """
    hits = generator.poisson(hazards[-1], count)
    places = generator.random((count, max(hits.max(), 1))) * hazards[-1]
    units = np.searchsorted(hazards, places, side="right")
    units[np.arange(units.shape[1]) >= hits[:, None]] = -1
    units.sort(axis=1)
    units[:, 1:][units[:, 1:] == units[:, :-1]] = -1
    units = -np.sort(-np.hstack([np.tile(certain, (count, 1)), units]), axis=1)
    return units[:, : max((units >= 0).sum(axis=1).max(), 1)]


def _draw_midzuno(
    cumulative: Floats, size: int, generator: np.random.Generator, count: int
) -> Integers:
    first = np.searchsorted(cumulative, generator.random((count, 1)) * cumulative[-1], side="right")
    others = np.array([len(cumulative) - 1]), np.array([size - 1])
    rest = draw_within_strata(*others, None, generator, count)
    return np.hstack([first, rest + (rest >= first)])


def _draw_systematic(
    probabilities: Floats, size: int, generator: np.random.Generator, count: int
) -> Integers:
    certain = np.flatnonzero(probabilities >= CERTAIN)
    order = np.flatnonzero(probabilities < CERTAIN)
    drawn = np.empty((count, size - len(certain)), dtype=np.int64)
    # Random numbers come a few samples at a time, since each sample takes N of them.
    step = max(200_000 // (len(order) + 1), 1)
    for start in range(0, count, step):
        rows = drawn[start : start + step]
        _systematic(probabilities, order, generator.random((len(rows), len(order) + 1)), rows)
    return np.hstack([np.tile(certain, (count, 1)), drawn])


@kernel
def _systematic(probabilities: Floats, order: Integers, uniforms: Floats, drawn: Integers) -> None:
    for sample in range(len(drawn)):
        point, reached, filled = uniforms[sample, -1], 0.0, 0
        for position in range(len(order)):
            if filled == drawn.shape[1]:
                break
            other = position + int(uniforms[sample, position] * (len(order) - position))
            unit = order[other]
            order[other] = order[position]
            order[position] = unit
            reached += probabilities[unit]
            # The second test keeps the size fixed where rounding leaves the sum a hair short.
            if reached > point or len(order) - position == drawn.shape[1] - filled:
                drawn[sample, filled] = unit
                filled += 1
                point += 1
