"""Influence values: the linearised form of an estimator, from which its variance follows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats
from mixest.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class Influence:
    """The error of each estimate is about that of the sum of its weighted `values` (B, K, n)."""

    values: Floats
    # How many fitted slopes each domain's degrees of freedom pay for.
    fitted_slopes: int = 0
    # Terms (B, K, n) whose squares add up to the nonresponse variance that the design's misses.
    response_terms: Floats | None = None
    # A limit (B, K) on the degrees of freedom, where a few respondents make most of the variance.
    most_degrees: Floats | float = np.inf
    # Raises the variances (B, K), where a model foresees more error than the sample shows.
    inflation: Callable[[Floats], Floats] | None = None

    def variances(self, sample: Sample) -> Floats:
        variances = sample.variance.of_totals(self.values)
        if self.response_terms is not None:
            variances += np.einsum("bkn,bkn->bk", self.response_terms, self.response_terms)
        return self.inflation(variances) if self.inflation else variances

    def covariance(self, sample: Sample, positions: slice) -> Floats:
        """For a batch of one, among the estimates at some `positions`, before any inflation."""
        terms = sample.variance.terms(np.nan_to_num(self.values[:, positions]))[0]
        if self.response_terms is not None:
            terms = np.hstack([terms, np.nan_to_num(self.response_terms[0, positions])])
        return terms @ terms.T
