"""What is declared about an estimator, and what its function returns."""

import inspect
from collections.abc import Callable, Set
from dataclasses import dataclass

from mixest.arrays import Flags, Floats
from mixest.estimands.distribution import Distributions
from mixest.estimands.estimand import Estimand
from mixest.estimators.auxiliary import Need
from mixest.estimators.batch import Batch
from mixest.estimators.own.naming import UserFunction
from mixest.sampling.influence import Influence

ARTICLE = "Wywiał (2023)"
_SPECIAL = {Need.NONRESPONSE, Need.FOLLOW_UP, Need.POSITIVE_X, Need.ORDER_DESIGN}


@dataclass(frozen=True, eq=False)
class ModelErrors:
    """Mean squared errors (B, K) under a model, and their degrees of freedom (B, 1).

    For a batch of one, `covariance` gives that (H, H) of the errors of the domains' totals.
    """

    variances: Floats
    degrees: Floats
    covariance: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class PointEstimates:
    """The `values` (B, K), with NaN where there is none, and whatever else the estimator has."""

    values: Floats
    # These two are computed only when a variance is wanted.
    influence: Callable[[], Influence] | None = None
    model_errors: Callable[[], ModelErrors] | None = None
    # The final weights (B, n).
    weights: Floats | None = None
    # Whether the iterative fit (B) converged.
    converged: Flags | None = None
    # Those of the domains and of the population, from an estimator that has no weights.
    distributions: Callable[[], tuple[Distributions, Distributions]] | None = None


@dataclass(frozen=True)
class Estimator:
    name: str
    label: str
    source: str
    description: str
    # LaTeX for a domain's mean.
    formula: str
    # A colour and a Plotly symbol, with a space between them.
    look: str
    function: Callable[[Batch], PointEstimates]
    needs: tuple[Need, ...] = ()
    # The name of its variance method. For "none", `no_error` says why.
    variance: str = "linearised"
    no_error: str = ""
    # Where `function` gives NaN.
    failure: str = ""
    # One that is not usual runs only when it is named.
    usual: bool = True
    # Whether it visits every unit of the frame for each sample.
    sums_frame: bool = False
    # Whether its weights meet the totals of x exactly.
    calibrates: bool = False
    # Whether it estimates distribution functions, and so quantiles.
    has_quantiles: bool = True
    # Whether its intervals are moved towards the long tail of y.
    skewed_intervals: bool = False
    # A user's function, which is called on tables, one sample at a time.
    own: UserFunction | None = None

    def lacks(self, offers: Set[Need]) -> Need | None:
        return next((need for need in self.needs if need not in offers), None)

    def gives(self, estimand: Estimand) -> bool:
        """A model of y alone has no error to offer for a ratio of two variables."""
        if estimand.level is not None:
            return self.has_quantiles
        return not (estimand.of_two and self.variance == "model")

    @property
    def reweights(self) -> bool:
        """Whether `function` takes other design `weights`, so that replicates share a sample."""
        return "weights" in inspect.signature(self.function).parameters

    @property
    def colour(self) -> str:
        return self.look.split()[0]

    @property
    def marker(self) -> str:
        return self.look.split()[1]

    @property
    def special(self) -> bool:
        """Whether it exists only under nonresponse, or only under certain designs."""
        return not _SPECIAL.isdisjoint(self.needs)

    @property
    def needs_jackknife(self) -> bool:
        return self.variance in ("jackknife", "deletion")
