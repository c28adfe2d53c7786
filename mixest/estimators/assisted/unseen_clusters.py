"""The doubt that is left by clusters larger than any in the sample."""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Survey

# κ comes from smaller clusters, whose units are more alike than a giant's. So the sum can be far
# too large, and it adds at most this part to the variance that the sample shows.
MOST_RISE = 0.3


def unseen_variances(batch: Batch, residuals: Floats, shown: Floats) -> Floats:
    """κ Σ (1/π − 1) N_c², (B, K), over the clusters c whose N_c / π exceeds every sampled one's.

    κ is the covariance of two `residuals` (B, K, n) in one cluster; `shown` is their variance.
    """
    clusters = batch.variance.clusters
    assert clusters is not None
    reaches, ordered, risks = batch.survey.shared(_by_reach)
    largest = reaches[batch.samples.units].max(axis=1)
    risk = risks[np.searchsorted(ordered, largest * (1 + 1e-9))]

    known = batch.known[:, None]
    counts = clusters.sums(known)
    gaps = np.nan_to_num(residuals) * known
    gaps -= known * divide(gaps.sum(axis=2), known.sum(axis=2), fill=0.0)[..., None]
    pairs = divide(clusters.sums(gaps) ** 2 - clusters.sums(gaps**2), counts, fill=0.0).sum(axis=2)
    covariance = divide(pairs, np.maximum(counts - 1, 0).sum(axis=2), fill=0.0)
    return np.fmin(risk[:, None] * covariance.clip(0), MOST_RISE * shown)


def _by_reach(survey: Survey) -> tuple[Floats, Floats, Floats]:
    """Each unit's cluster's N_c / π; those of all clusters in order; and the risk from each on."""
    stated = survey.scheme.clusters
    assert stated is not None
    sizes, chances = stated.by_code()
    # Where π is unknown, or the clusters are, nothing can be said of those that were missed.
    reaches = np.nan_to_num(divide(sizes, chances, fill=0.0))
    order = np.argsort(reaches)
    risks = (reaches * sizes * np.nan_to_num(1 - chances))[order]
    return reaches[stated.codes], reaches[order], np.append(np.cumsum(risks[::-1])[::-1], 0.0)
