"""The variance that a design effect compares with."""

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import hajek
from mixest.estimators.nonresponse.adjusted import domain_respondents, observed_units


def simple_random_variances(invited: Batch) -> Floats:
    """For a batch of one: the direct estimator's (K), in a simple random sample of this size."""
    batch, targets = observed_units(invited), invited.targets
    weights = batch.sample.weights[0]
    count = int(np.count_nonzero(weights))
    spread = targets.linearised(hajek(batch))[0] ** 2 @ weights / weights.sum()
    variances = targets.size * max(targets.size - count, 0) * spread / max(count - 1, 1)
    if batch.survey.item_response is not None:
        of_domains = simple_random_variances(invited.once(domain_respondents))
        variances = np.where(targets.of_y, variances, of_domains)
        variances[~targets.by_domain & ~batch.survey.asked.all()] = np.nan
    if (sizes := targets.domain_sizes) is not None:
        variances[targets["domain_share"]] = 0
        variances[targets["domain_total"]] = variances[targets["domain_mean"]] * sizes**2.0
    return variances
