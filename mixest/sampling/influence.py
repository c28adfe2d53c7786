"""Influence values: the linearised form of an estimator, from which its variance follows."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats
from mixest.lazy import cached_property
from mixest.sampling.sample import Sample

_PART_VALUES = 500_000


@dataclass(frozen=True, eq=False)
class Deferred:
    """Values (B, K, n) that are worked out for a slice of the K targets at a time.

    For a large sample with many domains, all at once would take far more memory than the data.
    """

    count: int
    part: Callable[[slice], Floats]

    def whole(self) -> Floats:
        return self.part(slice(0, self.count))

    def parts(self, units: int, positions: slice = slice(None)) -> Iterator[Floats]:
        """Those at the `positions`, for a batch with this many `units` in all."""
        first, end, _ = positions.indices(self.count)
        step = max(_PART_VALUES // units, 1)
        return (self.part(slice(at, min(at + step, end))) for at in range(first, end, step))

    def then(self, change: Callable[[Floats, slice], Floats]) -> "Deferred":
        """`change` takes each part, which it may overwrite, and its positions."""
        return Deferred(self.count, lambda positions: change(self.part(positions), positions))


@dataclass(frozen=True, eq=False)
class Influence:
    """The error of each estimate is about that of the sum of its weighted `values` (B, K, n)."""

    source: Floats | Deferred
    # How many fitted slopes each domain's degrees of freedom pay for.
    fitted_slopes: int = 0
    # Terms (B, K, n) whose squares add up to the nonresponse variance that the design's misses.
    response_terms: Floats | None = None
    # A limit (B, K) on the degrees of freedom, where a few respondents make most of the variance.
    most_degrees: Floats | float = np.inf
    # Raises the variances (B, K), where a model foresees more error than the sample shows.
    inflation: Callable[[Floats], Floats] | None = None

    @cached_property
    def values(self) -> Floats:
        return self.source.whole() if isinstance(self.source, Deferred) else self.source

    def variances(self, sample: Sample) -> Floats:
        variances = np.hstack([*map(sample.variance.of_totals, self.parts(sample, slice(None)))])
        if self.response_terms is not None:
            variances += np.einsum("bkn,bkn->bk", self.response_terms, self.response_terms)
        return self.inflation(variances) if self.inflation else variances

    def covariance(self, sample: Sample, positions: slice) -> Floats:
        """For a batch of one, among the estimates at some `positions`, before any inflation."""
        parts = map(np.nan_to_num, self.parts(sample, positions))
        terms = np.vstack([sample.variance.terms(part)[0] for part in parts])
        if self.response_terms is not None:
            terms = np.hstack([terms, np.nan_to_num(self.response_terms[0, positions])])
        return terms @ terms.T

    def parts(self, sample: Sample, positions: slice) -> Iterable[Floats]:
        if isinstance(self.source, Deferred):
            return self.source.parts(sample.units.size, positions)
        return [self.source[:, positions]]
