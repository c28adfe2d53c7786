"""Any design, with the largest units always in the sample."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mixest.arrays import Integers
from mixest.errors import MixestError
from mixest.sampling.designs.inputs import DesignInputs
from mixest.sampling.scheme import Clusters, Draw, Scheme


def with_take_all(
    apply: Callable[[DesignInputs, int], Scheme], inputs: DesignInputs, size: int
) -> Scheme:
    """They count towards `size`, and the design draws the rest from the other units."""
    count, total = inputs.design.take_all, inputs.population.size
    if not count:
        return apply(inputs, size)
    if size < count + 2:
        raise MixestError(
            f"A sample of {size:,} has no room for the {count:,} largest units and two others. "
            "Raise the sample size, or take fewer with certainty."
        )
    certain = inputs.largest_units
    rest = np.delete(np.arange(total), certain)
    inner = apply(inputs.of_units(rest), size - count)

    def joined(values: np.ndarray, theirs: np.ndarray | float) -> np.ndarray:
        whole = np.empty(total, values.dtype)
        whole[rest], whole[certain] = values, theirs
        return whole

    clusters = inner.clusters and Clusters(
        joined(inner.clusters.codes, total + np.arange(count)),
        joined(inner.clusters.probabilities, 1.0),
        inner.clusters.count + count,
    )
    return replace(
        inner,
        probabilities=joined(inner.probabilities, 1.0),
        size=size,
        draw=partial(_draw, inner.draw, certain, rest),
        stratum_starts=np.append(0, inner.stratum_starts[1:] + count),
        ratios=None,
        strata=None if inner.strata is None else joined(inner.strata, 0),
        clusters=clusters,
    )


def _draw(
    draw: Draw, certain: Integers, rest: Integers, generator: np.random.Generator, count: int
) -> Integers:
    drawn = draw(generator, count)
    return np.hstack([np.tile(certain, (count, 1)), np.where(drawn < 0, -1, rest[drawn])])
