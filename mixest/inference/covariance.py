"""What a variance method is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator, PointEstimates
from mixest.inference.support import Support


@dataclass(frozen=True, eq=False)
class Run:
    """One estimator on one batch."""

    estimator: Estimator
    point: PointEstimates
    support: Support


@dataclass(frozen=True, eq=False)
class Covariance:
    """Standard `errors` and `degrees` of freedom (B, K); NaN marks an error that is unknown.

    For a batch of one, `among` gives the covariance matrix of the targets of one name, up to a
    factor for each target. The `errors` set those, so that whatever raises one carries over.
    """

    errors: Floats
    degrees: Integers
    among: Callable[[str], Floats]
    # Sentences on the errors, each with the targets (B, K) that it concerns.
    remarks: Mapping[str, Flags] = field(default_factory=dict)


# It takes all its estimators at once, since they may share their replicates.
VarianceMethod = Callable[[Batch, Sequence[Run]], list[Covariance]]
