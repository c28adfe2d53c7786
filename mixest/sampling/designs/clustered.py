"""Designs that draw clusters, and then all or some of the units of each."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mixest.arrays import Floats, Integers
from mixest.errors import MixestError
from mixest.sampling.designs.allocation import allocate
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
    codes, strata = inputs.required_clusters(), None
    if inputs.design.clusters_in_strata:
        # A cluster that crosses strata counts as one in each. They are numbered stratum by stratum.
        strata = inputs.required_strata()
        codes = np.unique(strata.astype(np.int64) * len(codes) + codes, return_inverse=True)[1]
    counts = np.bincount(codes)
    takes = np.minimum(counts, most)
    measures = (
        np.ones(len(counts))
        if inputs.sizes is None
        else np.bincount(codes, inputs.sizes).astype(float)
    )
    stage = _FirstStage.of(inputs, codes, strata, measures)
    numbers = stage.allocated(_cluster_count(stage, takes, size))
    first = stage.probabilities(numbers)
    draw_first: Draw = partial(draw_within_strata, stage.counts, numbers, None)
    if inputs.sizes is not None:
        schemes = map(systematic_scheme, stage.by_stratum(first), numbers.tolist())
        draw_first = partial(_draw_in_turn, [each.draw for each in schemes], stage.counts)
    return Scheme(
        (first * takes / counts)[codes],
        size,
        partial(_draw, draw_first, counts, takes, np.argsort(codes, kind="stable")),
        np.cumsum(numbers) - numbers,
        clusters=Clusters(codes, first[codes], int(numbers.sum())),
        strata=strata,
        stratified_by_domain=strata is not None
        and inputs.population.is_divided_by(inputs.design.strata),
    )


@dataclass(frozen=True, eq=False)
class _FirstStage:
    """The clusters' `measures` of size. Each stratum has `counts` of them, and `claims` on more."""

    measures: Floats
    counts: Integers
    claims: Floats

    @classmethod
    def of(
        cls, inputs: DesignInputs, codes: Integers, strata: Integers | None, measures: Floats
    ) -> "_FirstStage":
        if strata is None:
            return cls(measures, np.array([len(measures)]), np.ones(1))
        counts = np.bincount(strata[np.unique(codes, return_index=True)[1]])
        return cls(measures, counts, inputs.claims(strata))

    @property
    def least(self) -> int:
        return int(np.minimum(self.counts, 2).sum())

    def allocated(self, number: int) -> Integers:
        alone = len(self.counts) == 1
        return np.array([number]) if alone else allocate(number, self.claims, self.counts)

    def by_stratum(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum(self.counts)[:-1])

    def probabilities(self, numbers: Integers) -> Floats:
        measures = self.by_stratum(self.measures)
        return np.concatenate([*map(proportional_probabilities, measures, numbers.tolist())])


def _cluster_count(stage: _FirstStage, takes: Integers, size: int) -> int:
    """The number of clusters whose expected units come closest to `size`."""

    def miss(number: int) -> float:
        return float(stage.probabilities(stage.allocated(number)) @ takes - size)

    if size > takes.sum():
        raise MixestError(
            f"Even all {len(takes):,} clusters give only {takes.sum():,} units, not {size:,}. Take "
            "more from each, or lower the sample size."
        )
    stratified = len(stage.counts) > 1
    low, high = stage.least if stratified else 1, len(takes)
    if stratified and miss(low) > size / 4:
        raise TooFewClusters(
            f"Two clusters from each of {len(stage.counts):,} strata have {miss(low) + size:,.0f} "
            f"units on average, and not {size:,}. Raise the sample size, or use fewer strata."
        )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if miss(middle) < 0 else (low, middle)
    number = min(high, low, key=lambda each: abs(miss(each)))
    if number < 2:
        raise TooFewClusters(
            f"A sample of {size:,} is under two clusters, which have {miss(1) + size:,.0f} units "
            "on average. Raise the sample size, or use two stages with fewer units from each."
        )
    return number


def _draw_in_turn(
    draws: list[Draw], counts: Integers, generator: np.random.Generator, count: int
) -> Integers:
    firsts = np.cumsum(counts) - counts
    parts = [first + draw(generator, count) for first, draw in zip(firsts, draws, strict=True)]
    return np.hstack(parts)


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
