"""The variance that a design effect compares with, for a batch of one."""

import numpy as np

from mixest.arrays import Floats, Integers, divide, row_sums
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import hajek
from mixest.estimators.nonresponse.adjusted import domain_respondents, observed_units
from mixest.inference.covariance import Run


def reference_variances(batch: Batch, run: Run) -> Floats:
    if batch.survey.auxiliary.population is not None:
        return batch.once(_of_the_whole_sample)
    assert run.point.weights is not None
    return _of_each_base(
        batch, run.point.weights, run.support.counts[0], run.support.base_counts[0]
    )


def _of_each_base(batch: Batch, weights: Floats, counts: Integers, base_counts: Integers) -> Floats:
    """As in R: that (K) of a simple random sample of the units that each target rests on.

    It is drawn from as many as their final `weights` add up to.
    """
    targets, spreads, sizes = batch.targets, {}, {}
    domains = WeightedSample.of(batch.sample, weights, targets.size, scaled=True)
    for name, estimand, groups in targets.on(domains):
        variable, of_y = estimand.linearise(groups)[0], estimand.of_y
        counted = ~np.isnan(batch.sample.per) if estimand.of_two else np.ones_like(weights)
        own = groups.sums(counted, of_y)
        means = divide(groups.sums(variable, of_y), own, fill=0.0)
        spreads[name] = groups.sums((variable - groups.of_own_group(means)) ** 2, of_y)
        sizes[name] = own if of_y else np.broadcast_to(row_sums(own), own.shape)
        spreads[name] += own * means**2 * (1 - divide(own, sizes[name]))
    units = np.where(targets.of_y, counts, base_counts)
    unsampled = (targets.stack(sizes)[0] - units * (not batch.survey.scheme.relative)).clip(0)
    return divide(targets.stack(spreads)[0] * unsampled, units - 1, fill=0.0).clip(0)


def _of_the_whole_sample(invited: Batch) -> Floats:
    """The direct estimator's (K), in a simple random sample of this size."""
    batch, targets = observed_units(invited), invited.targets
    weights = batch.sample.weights[0]
    count = int(np.count_nonzero(weights))
    squares = targets.linearised(hajek(batch)).then(lambda part, _: part**2 @ weights)
    spread = np.hstack([*squares.parts(len(weights))])[0] / weights.sum()
    variances = targets.size * max(targets.size - count, 0) * spread / max(count - 1, 1)
    if batch.survey.item_response is not None:
        of_domains = _of_the_whole_sample(invited.once(domain_respondents))
        variances = np.where(targets.of_y, variances, of_domains)
        variances[~targets.by_domain & ~batch.survey.asked.all()] = np.nan
    if (sizes := targets.domain_sizes) is not None:
        variances[targets["domain_share"]] = 0
        variances[targets["domain_total"]] = variances[targets["domain_mean"]] * sizes**2.0
    return variances
