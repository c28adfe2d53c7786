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

    `fitted` is how many slopes each domain's degrees of freedom pay for.
    """

    contributions: Floats
    fitted: int = 0
    # Terms (B, K, n) whose squares add up to the variance of answering that the design's misses.
    answering: Floats | None = None
    # A limit (B, K) on the degrees of freedom, where a few respondents make most of the variance.
    most_degrees: Floats | float = np.inf

    def variances(self, batch: Batch) -> Floats:
        variances = batch.variance.of_totals(self.contributions)
        if self.answering is not None:
            variances += np.einsum("bkn,bkn->bk", self.answering, self.answering)
        return variances

    def covariance(self, batch: Batch, targets: slice) -> Floats:
        """For a batch of one, among some `targets`."""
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
    `sums_frame` visits every unit for each sample. One may have a rule of its own that turns the
    linearised `variances` into its final ones, and one for the `centres` of its intervals.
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
    variances: Callable[[Batch, Floats], Floats] | None = None
    centres: Callable[[Batch, Floats, Floats], Floats] | None = None

    def lacks(self, offers: Set[str]) -> str | None:
        return next((need for need in (self.needs, *self.requires) if need not in offers), None)

    @property
    def needs_jackknife(self) -> bool:
        return self.linearised is None and self.modelled is None and not self.no_error
