"""What is declared about an estimator."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mixest.arrays import Flags, Floats
from mixest.estimators.batch import Batch
from mixest.estimators.own.naming import Own


@dataclass(frozen=True, eq=False)
class Linearised:
    """An estimator's error is about that of the sums of its `contributions` (B, K, n).

    `fitted` is how many slopes each domain's degrees of freedom pay for. With `tail_aware` they
    fall further where a few units make up most of the variance. No variance is below `floor`.
    In the samples (B, 1) marked as `leaning`, the intervals of means and totals lean away from 0.
    """

    contributions: Floats
    fitted: int = 0
    tail_aware: bool = False
    floor: Floats | float = 0.0
    extra: Floats | float = 0.0
    leaning: Flags | bool = False
    # Terms (B, K, n) whose squares add up to the variance of answering that the design's misses.
    answering: Floats | None = None

    def variances(self, batch: Batch) -> Floats:
        """The design's, that of answering, and any `extra` from clusters that were missed."""
        variances = batch.variance.of_totals(self.contributions) + self.extra
        if self.answering is not None:
            variances += np.einsum("bkn,bkn->bk", self.answering, self.answering)
        return np.maximum(variances, self.floor)

    def covariance(self, batch: Batch, targets: slice) -> Floats:
        """For a batch of one, among some `targets`; without `extra` and `floor`."""
        covariance = batch.variance.covariance(np.nan_to_num(self.contributions[:, targets]))
        if self.answering is None:
            return covariance
        terms = np.nan_to_num(self.answering[0, targets])
        return covariance + terms @ terms.T


@dataclass(frozen=True, eq=False)
class Modelled:
    """Mean squared errors (B, K) under a model, and their degrees of freedom (B, 1).

    For a batch of one, `covariance` gives that (H, H) of the errors of the domains' totals.
    """

    variances: Floats
    degrees: Floats
    covariance: Callable[[], Floats]


class Converging(Protocol):
    @property
    def converged(self) -> Flags: ...


@dataclass(frozen=True)
class Estimator:
    """`function` gives the estimates (B, K), with NaN where it fails for the reason in `failure`.

    Without `linearised`, standard errors come from the jackknife, unless `no_error` says why there
    are none. `fit` is the iterative fit behind it, and a survey must offer what it `needs`.
    `formula` is LaTeX for a domain's mean, and `marker` a Plotly symbol. One that is not `usual`
    runs only when it is named. It `requires` things of the population, and its errors may be
    `modelled`. A user's `own` function is called on tables, one sample at a time. One that
    `sums_frame` visits every unit for each sample.
    """

    name: str
    label: str
    source: str
    description: str
    formula: str
    colour: str
    marker: str
    function: Callable[[Batch], Floats]
    linearised: Callable[[Batch], Linearised] | None = None
    fit: Callable[[Batch], Converging] | None = None
    failure: str = ""
    no_error: str = ""
    needs: str = ""
    usual: bool = True
    requires: tuple[str, ...] = ()
    modelled: Callable[[Batch], Modelled] | None = None
    own: Own | None = None
    sums_frame: bool = False

    def lacks(self, offers: Set[str]) -> str | None:
        return next((need for need in (self.needs, *self.requires) if need not in offers), None)

    @property
    def needs_jackknife(self) -> bool:
        return self.linearised is None and self.modelled is None and not self.no_error
