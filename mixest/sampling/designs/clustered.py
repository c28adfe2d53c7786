"""Designs that draw clusters, and then all or some of the units of each."""

from functools import partial

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.errors import MixestError
from mixest.sampling.designs.equal import draw_in_segments, draw_within_strata
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.designs.unequal import proportional_probabilities, systematic_scheme
from mixest.sampling.scheme import Clusters, Draw, Scheme


def whole_clusters(inputs: DesignInputs, size: int) -> Scheme:
    return _clustered(inputs, size, inputs.population.size)


def two_stages(inputs: DesignInputs, size: int) -> Scheme:
    """A simple random sample of `per_cluster` units from each cluster, or all if it has fewer."""
    return _clustered(inputs, size, inputs.design.units_per_cluster)


def _clustered(inputs: DesignInputs, size: int, most: int) -> Scheme:
    codes = inputs.required_clusters()
    counts = np.bincount(codes)
    takes = np.minimum(counts, most)
    measures = (
        np.ones(len(counts))
        if inputs.sizes is None
        else np.bincount(codes, inputs.sizes).astype(float)
    )
    number = _cluster_count(measures, takes, size)
    first = proportional_probabilities(measures, number)
    draw_first: Draw = partial(
        draw_within_strata, np.array([len(counts)]), np.array([number]), None
    )
    if inputs.sizes is not None:
        draw_first = systematic_scheme(first, number).draw
    draw = partial(_draw, draw_first, counts, takes, np.argsort(codes, kind="stable"))
    clusters = Clusters(codes, first[codes], number)
    return Scheme((first * takes / counts)[codes], size, draw, clusters=clusters)


def _cluster_count(measures: Floats, takes: Integers, size: int) -> int:
    """The number of clusters whose expected units come closest to `size`."""

    def miss(number: int) -> float:
        return float(proportional_probabilities(measures, number) @ takes - size)

    if size > takes.sum():
        raise MixestError(
            f"Even all {len(takes):,} clusters give only {takes.sum():,} units, not {size:,}. Take "
            "more from each, or lower the sample size."
        )
    low, high = 1, len(takes)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if miss(middle) < 0 else (low, middle)
    number = min(high, low, key=lambda each: abs(miss(each)))
    if number < 2:
        raise TooFewClusters(
            f"A sample of {size:,} is under two clusters, which have {miss(1) + size:,.0f} units "
            "on "
            "average. Raise the sample size, or use two stages with fewer units from each."
        )
    return number


class TooFewClusters(MixestError):
    pass


def _draw(
    draw_first: Draw,
    counts: Integers,
    takes: Integers,
    order: Integers,
    generator: np.random.Generator,
    count: int,
) -> Integers:
    drawn = draw_first(generator, count)
    # A last run of nobodies brings all samples to one length.
    totals = takes[drawn].sum(axis=1, keepdims=True)
    runs, sizes = (np.hstack([each[drawn], totals.max() - totals]) for each in (counts, takes))
    places = draw_in_segments(runs, sizes, generator, count)
    firsts = np.hstack([(np.cumsum(counts) - counts)[drawn], np.zeros_like(totals)])
    places += np.repeat(firsts - (runs.cumsum(axis=1) - runs), sizes.ravel()).reshape(places.shape)
    return np.where(np.arange(places.shape[1]) < totals, order[places], -1)
