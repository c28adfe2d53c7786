"""The table of variance methods, the choice among them, and those that need no replicates."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.inference import deletion, jackknife, replication
from mixest.inference.covariance import Covariance, Run, VarianceMethod
from mixest.sampling.scheme import Scheme

# From here on, Student's t is within a tenth of the normal quantile.
_MANY_DEGREES = 15
_FEW_DEGREES = (
    "A few units make most of the variance, through a large adjusted weight or an extreme y. So "
    "the interval has few degrees of freedom, and is wide. An adjustment by response groups gives "
    "more even weights."
)


def linearised(batch: Batch, run: Run) -> Covariance:
    assert run.point.influence is not None
    influence_of, influence = run.point.influence, run.point.influence()
    degrees = run.support.degrees - influence.fitted_slopes
    # A proportion's interval allows for its skewness by itself.
    fewer = ~batch.targets.bounded & (influence.most_degrees < degrees)
    degrees = np.where(fewer, np.rint(influence.most_degrees), degrees).astype(np.int64)

    def among(name: str) -> Floats:
        return influence_of().covariance(batch.sample, batch.targets[name])

    remarks = {_FEW_DEGREES: fewer & (degrees < np.minimum(run.support.degrees / 2, _MANY_DEGREES))}
    return Covariance(np.sqrt(influence.variances(batch.sample)), degrees, among, remarks)


def model_based(batch: Batch, run: Run) -> Covariance:
    assert run.point.model_errors is not None
    found = run.point.model_errors()
    degrees = np.broadcast_to(found.degrees.astype(np.int64), found.variances.shape)
    return Covariance(np.sqrt(found.variances), degrees, lambda _name: found.covariance())


def unknown(batch: Batch, run: Run) -> Covariance:
    errors, count = np.full(run.point.values.shape, np.nan), batch.survey.records.domain_count
    return Covariance(errors, jackknife.degrees(batch, run), lambda _: np.zeros((count, count)))


def _each(method: Callable[[Batch, Run], Covariance]) -> VarianceMethod:
    def for_each(batch: Batch, runs: Sequence[Run]) -> list[Covariance]:
        return [method(batch, run) for run in runs]

    return for_each


VARIANCE_METHODS: dict[str, VarianceMethod] = {
    "linearised": _each(linearised),
    "model": _each(model_based),
    "jackknife": jackknife.jackknife,
    "replicated": replication.replicated,
    "deletion": _each(partial(deletion.stated_or_deleted, resample=True)),
    "stated": _each(partial(deletion.stated_or_deleted, resample=False)),
    "none": _each(unknown),
}


def variance_method(estimator: Estimator, scheme: Scheme, resample: bool) -> str:
    """The estimator's own, unless that would refit it and may not, or the design has replicates."""
    if estimator.needs_jackknife and not resample:
        return "stated" if estimator.own else "none"
    by_design = estimator.variance not in ("model", "none")
    return "replicated" if by_design and scheme.replicates else estimator.variance
