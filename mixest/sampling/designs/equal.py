"""Simple random sampling, in the whole frame or within strata."""

from functools import partial

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.compiled import short_kernel
from mixest.sampling.designs.allocation import allocate
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import Scheme


def simple_random(inputs: DesignInputs, size: int) -> Scheme:
    units = inputs.population.size
    draw = partial(draw_within_strata, np.array([units]), np.array([size]), None)
    return Scheme(np.full(units, size / units), size, draw)


def stratified(inputs: DesignInputs, size: int) -> Scheme:
    codes = inputs.required_strata()
    counts = np.bincount(codes)
    sizes = allocate(size, inputs.claims(codes), counts)
    draw = partial(draw_within_strata, counts, sizes, np.argsort(codes, kind="stable"))
    return Scheme(
        (sizes / counts)[codes],
        size,
        draw,
        np.cumsum(sizes) - sizes,
        strata=codes,
        stratified_by_domain=inputs.population.is_divided_by(inputs.design.strata),
    )


def draw_within_strata(
    counts: Integers,
    sizes: Integers,
    order: Integers | None,
    generator: np.random.Generator,
    count: int,
) -> Integers:
    """Draw `sizes` of the `counts` units of each stratum; `order` lists the units by stratum."""
    positions = draw_in_segments(counts[None], sizes[None], generator, count)
    return positions if order is None else order[positions]


def draw_in_segments(
    counts: Integers, sizes: Integers, generator: np.random.Generator, count: int
) -> Integers:
    """Draw `sizes` positions from consecutive runs of `counts`; both are (1 or count, runs)."""
    uniforms = generator.random((count, sizes[0].sum()))
    return _floyd(np.ascontiguousarray(counts), np.ascontiguousarray(sizes), uniforms)


def draw_others(taken: Integers, total: int, size: int, generator: np.random.Generator) -> Integers:
    """For each row of `taken`, a simple random sample of `size` from the other units."""
    left = np.array([[total - taken.shape[1]]])
    others = draw_in_segments(left, np.array([[size]]), generator, len(taken))
    for skipped in np.sort(taken, axis=1).T:
        others += others >= skipped[:, None]
    return others


@short_kernel
def _floyd(counts: Integers, sizes: Integers, uniforms: Floats) -> Integers:
    """Floyd's algorithm, with a small hash table so that neither time nor memory grows with N."""
    drawn = np.empty(uniforms.shape, dtype=np.int64)
    slots = 4
    while slots < 4 * uniforms.shape[1]:
        slots *= 2
    table = np.empty(slots, dtype=np.int64)
    for sample in range(len(drawn)):
        table[:] = -1
        first, filled = 0, 0
        for run in range(counts.shape[1]):
            count = counts[sample % len(counts), run]
            for last in range(count - sizes[sample % len(sizes), run], count):
                for unit in (first + int(uniforms[sample, filled] * (last + 1)), first + last):
                    slot = (unit * 2654435761 >> 7) & (slots - 1)
                    while table[slot] != -1 and table[slot] != unit:
                        slot = (slot + 1) & (slots - 1)
                    if table[slot] == -1:
                        table[slot] = drawn[sample, filled] = unit
                        break
                filled += 1
            first += count
    return drawn
