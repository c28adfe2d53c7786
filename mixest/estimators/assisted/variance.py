"""Step 6: the variance, from left-out residuals and from what the model expects of the frame."""

import numpy as np

from mixest.arrays import Floats, divide, row_sums, weighted_sums
from mixest.estimands import Targets
from mixest.estimators.assisted.constants import LARGE_SAMPLE, MOST_ANTICIPATED
from mixest.estimators.assisted.correction import Linearised
from mixest.estimators.assisted.predictions import FrameSums
from mixest.estimators.assisted.rows import combination
from mixest.sampling.sample import Sample


def influence_values(
    sample: Sample, targets: Targets, means: Linearised, shares: Linearised, excess: Floats
) -> Floats:
    size, weights = targets.size, excess + sample.multipliers
    totals = combination(
        size * shares.values, means.residuals, size * means.values, shares.residuals
    )
    residuals = targets.from_domains(means.residuals, shares.residuals, totals)
    # A sample that missed the units of great weight represents more than its weights say.
    shortfalls = np.tile(divide(size, row_sums(weights), fill=1.0), len(targets))
    found_sizes = weighted_sums(sample.members, weights)
    shortfalls[:, targets["domain_mean"]] = divide(size * shares.values, found_sizes, fill=1.0)
    residuals *= shortfalls.clip(1)[..., None]
    residuals *= weights[:, None]
    return residuals


def anticipated_variances(
    sample: Sample, targets: Targets, sums: FrameSums, shares: Floats, excess: Floats
) -> Floats:
    """What the model expects (B, K) of the whole frame, whose extreme units the sample may miss."""
    size, total = targets.size, row_sums(sums.population)
    variances = {
        "domain_mean": divide(sums.means, (size * shares) ** 2, fill=0.0),
        "domain_share": sums.sizes / size**2,
        "domain_total": sums.totals,
        "mean": total / size**2,
        "total": total,
    }
    # Nonresponse and scaled weights raise every 1/π − 1 by about this factor.
    stated = sample.multipliers * (1 / sample.scheme.probabilities[sample.units] - 1).clip(0)
    return targets.stack(variances) * divide(row_sums(excess.clip(0)), row_sums(stated), fill=1.0)


def inflated(sample: Sample, anticipated: Floats, variances: Floats) -> Floats:
    """A geometric mean of the sample's `variances` (B, K) and the `anticipated` ones, bounded.

    The model's part starts at a half and fades, so that a wrong model leaves no lasting trace.
    """
    ratios = np.fmax(divide(anticipated, variances, fill=1.0), 1).clip(1, MOST_ANTICIPATED)
    draws = row_sums(sample.counts) if sample.clusters is None else sample.clusters.count
    return variances * ratios ** (LARGE_SAMPLE / (LARGE_SAMPLE + draws) / 2)
