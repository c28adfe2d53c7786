"""Designs whose probabilities follow a measure of size."""

from functools import partial

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.compiled import short_kernel
from mixest.errors import MixestError
from mixest.sampling.designs.equal import draw_others
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import CERTAIN, Scheme, pick

# The chance that Brewer's modified design takes n + 1 units.
LARGER = 0.5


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
    """Systematic sampling from the frame in random order (Madow 1949)."""
    return systematic_scheme(proportional_probabilities(inputs.required_sizes(), size), size)


def tailored(inputs: DesignInputs, size: int) -> Scheme:
    assert inputs.tailored is not None
    return systematic_scheme(proportional_probabilities(inputs.tailored, size), size)


def systematic_scheme(probabilities: Floats, size: int) -> Scheme:
    return Scheme(probabilities, size, partial(_draw_systematic, probabilities, size))


def midzuno(inputs: DesignInputs, size: int) -> Scheme:
    """One unit in proportion to size, and the rest at random (Midzuno 1952)."""
    first = inputs.required_sizes() / inputs.required_sizes().sum()
    later = (size - 1) / (len(first) - 1)
    draw = partial(_draw_midzuno, np.cumsum(first), size)
    return Scheme(first + (1 - first) * later, size, draw)


def brewer(inputs: DesignInputs, size: int) -> Scheme:
    """Two units by Brewer's method and the rest at random, n or n + 1 in all (Dihidar 2014)."""
    shares = inputs.required_sizes() / inputs.required_sizes().sum()
    if shares.max() >= 0.5 or size >= len(shares):
        raise MixestError(
            "Brewer's design needs a sample smaller than the frame, and no unit with half the "
            "total size. Lower the sample size, or choose the pps design."
        )
    later = (size - 2 + LARGER) / (len(shares) - 2)
    first = np.cumsum(shares * (1 - shares) / (1 - 2 * shares))
    draw = partial(_draw_brewer, first, shares, np.cumsum(shares), size)
    probabilities = 2 * shares + (1 - 2 * shares) * later
    return Scheme(probabilities, size, draw, size_variance=LARGER * (1 - LARGER))


def informative(inputs: DesignInputs, size: int) -> Scheme:
    """Probabilities that rise by a factor of √e for each standard deviation of y, up to three."""
    y = inputs.population.y
    scores = divide(y - y.mean(), y.std(), fill=0.0).clip(-3, 3)
    return systematic_scheme(proportional_probabilities(np.exp(scores / 2), size), size)


def _draw_brewer(
    first: Floats,
    shares: Floats,
    cumulative: Floats,
    size: int,
    generator: np.random.Generator,
    count: int,
) -> Integers:
    one, places = pick(first, generator, count), generator.random((3, count, 1))
    # The second is drawn along the line of sizes with the first one's stretch cut out.
    along = places[0] * (cumulative[-1] - shares[one])
    along += shares[one] * (along >= cumulative[one] - shares[one])
    other = np.searchsorted(cumulative, along, side="right")
    rest = draw_others(np.hstack([one, other]), len(shares), size - 1, generator)
    # Floyd's order is not random, so the unit to spare is chosen at random.
    spared = (places[1] * (size - 1)).astype(int) == np.arange(size - 1)
    return np.hstack([one, other, np.where(spared & (places[2] >= LARGER), -1, rest)])


def _draw_poisson(
    hazards: Floats, certain: Integers, generator: np.random.Generator, count: int
) -> Integers:
    """A unit is drawn if a Poisson process hits its stretch, −log(1 − π) long, of a line.

    That costs time in n and not in N.
    """
    hits = generator.poisson(hazards[-1], count)
    places = generator.random((count, max(hits.max(), 1))) * hazards[-1]
    places[np.arange(places.shape[1]) >= hits[:, None]] = np.inf
    places.sort(axis=1)
    units = np.searchsorted(hazards, places, side="right")
    units[units == len(hazards)] = -1
    units[:, 1:][units[:, 1:] == units[:, :-1]] = -1
    units = -np.sort(-np.hstack([np.tile(certain, (count, 1)), units]), axis=1)
    return units[:, : max((units >= 0).sum(axis=1).max(), 1)]


def _draw_midzuno(
    cumulative: Floats, size: int, generator: np.random.Generator, count: int
) -> Integers:
    first = pick(cumulative, generator, count)
    return np.hstack([first, draw_others(first, len(cumulative), size - 1, generator)])


def _draw_systematic(
    probabilities: Floats, size: int, generator: np.random.Generator, count: int
) -> Integers:
    certain = np.flatnonzero(probabilities >= CERTAIN)
    order = np.flatnonzero(probabilities < CERTAIN)
    drawn = np.empty((count, size - len(certain)), dtype=np.int64)
    if drawn.size:
        # Shuffling costs time in N. Where samples hardly overlap, several share one order, and
        # each still has exactly the design's distribution.
        overlap = probabilities[order] @ probabilities[order] / drawn.shape[1]
        sharing = max(int(0.05 / overlap), 1)
        step = max(200_000 // len(order), 1) * sharing
        for start in range(0, count, step):
            rows = drawn[start : start + step]
            shuffles = generator.random((-(-len(rows) // sharing), len(order)))
            _systematic(probabilities, order, shuffles, generator.random(len(rows)), sharing, rows)
    return np.hstack([np.tile(certain, (count, 1)), drawn])


@short_kernel
def _systematic(
    probabilities: Floats,
    order: Integers,
    shuffles: Floats,
    starts: Floats,
    sharing: int,
    drawn: Integers,
) -> None:
    reached = np.empty(len(order))
    for sample in range(len(drawn)):
        if sample % sharing == 0:
            total = 0.0
            for position in range(len(order)):
                left = len(order) - position
                other = position + int(shuffles[sample // sharing, position] * left)
                order[position], order[other] = order[other], order[position]
                total += probabilities[order[position]]
                reached[position] = total
        position = -1
        for step in range(drawn.shape[1]):
            found = np.searchsorted(reached, starts[sample] + step, side="right")
            # The bounds keep the size fixed where rounding leaves a sum a hair off.
            position = min(max(found, position + 1), len(order) - drawn.shape[1] + step)
            drawn[sample, step] = order[position]
