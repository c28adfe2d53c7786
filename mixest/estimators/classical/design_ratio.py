"""The ratio-type estimator that belongs to a design proportional to order statistics."""

from mixest.arrays import Floats
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import weighted_targets


def design_ratio(batch: Batch) -> Floats:
    """ȳ E[W] / W, equations 31 to 37 of Wywiał (2009). The factor cancels in a domain's mean."""
    scheme, samples = batch.survey.scheme, batch.samples
    assert scheme.ratios is not None
    factors = scheme.ratios(samples.units) * batch.population.size / scheme.size
    return weighted_targets(batch, samples.multipliers * factors[:, None])
