"""Step 4: correct the frame's sums with the weighted sample.

With r for the unsampled units: N_h = n_h + Σ_r τ_h, and
Y_h = Σ_s z y + Σ_r τ_h μ_h + Σ_s (w − 1)(z y − τ_h μ_h).
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide, row_sums, weighted_sums
from mixest.compiled import kernel, with_twin
from mixest.estimators.assisted.constants import MOST_MOVE
from mixest.estimators.assisted.predictions import FrameSums, Predictions, WorkingModel
from mixest.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class Linearised:
    """Estimates (B, G), and the residuals (B, G, n) whose weighted sum has their error."""

    values: Floats
    residuals: Floats


@dataclass(frozen=True, eq=False)
class DifferenceEstimates:
    """The domains' means and shares and the population's mean, with left-out residuals."""

    means: Linearised
    shares: Linearised
    population: Linearised


def excess_weights(sample: Sample, size: int) -> Floats:
    """w − 1, (B, n): how many unsampled units each sampled one represents.

    In a cluster sample their sum follows the sizes of the drawn clusters, and is scaled to N − n.
    """
    excess = sample.weights - sample.multipliers
    if sample.clusters is None:
        return sample.scheme.excess_factor * excess
    return excess * divide(size - row_sums(sample.multipliers), row_sums(excess), fill=1.0)


def difference_estimates(
    model: WorkingModel, sums: FrameSums, excess: Floats, size: int
) -> DifferenceEstimates:
    sample, predicted = model.sample, Predictions(model, model.points)
    correcting = without = predicted.posterior
    if model.membership:
        correcting, without = model.membership.correcting, model.membership.left_out
    members = sample.members.astype(float)
    observed = members * sample.centred_y[:, None]

    unsampled = sums.mass - weighted_sums(predicted.posterior, sample.multipliers)
    sizes = sample.counts + np.maximum(unsampled, 0) * (sample.counts > 0)
    inverse = divide(1.0, sizes, fill=0.0)
    known = weighted_sums(observed - predicted.posterior * predicted.deviations, sample.multipliers)
    missed = weighted_sums(observed - correcting * predicted.deviations, excess)
    deviation = (sums.deviation + known + missed) * inverse

    def residuals(posterior: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        """z (y − θ_h) − τ_h (μ_h − θ_h) for each domain, and y − Σ τ_h μ_h."""
        of_y, of_membership = observed - posterior * deviations, members - posterior
        whole = row_sums(of_y) + model.domain_gaps[:, None] @ of_membership
        of_membership *= deviation[..., None]
        of_y -= of_membership
        return of_y, whole

    own, whole = residuals(correcting, predicted.deviations)
    means = sample.domain_means + deviation
    total = row_sums(sizes * means) + _trimming(
        sample, excess, whole, predicted.population_variances
    )
    means += _trimming(sample, excess, own, predicted.mean_variances) * inverse

    # A fit lies closer to its own sample than to the frame, so errors are judged without each unit.
    left_out = sample.centred_y - model.regression.left_out
    own, whole = residuals(without, sample.with_own_domain(predicted.deviations, left_out))
    return DifferenceEstimates(
        Linearised(means, own * inverse[..., None]),
        Linearised(sizes / size, (members - without) / size),
        Linearised(total / size, whole / size),
    )


def _trimming(sample: Sample, excess: Floats, residuals: Floats, variances: Floats) -> Floats:
    """The change (B, G) from limiting each unit's conditional bias, (w − 1) × its residual."""
    expected = weighted_sums(variances, (excess + sample.multipliers) * excess.clip(0))
    # A heavy weight alone is no reason to trim, and under nonresponse trimming it would bias.
    heavy = np.maximum(divide(excess, row_sums(excess), fill=0.0) * row_sums(sample.counts), 1)
    return _cut_off(np.ascontiguousarray(residuals), excess, MOST_MOVE * np.sqrt(expected), heavy)


def _plain_cut_off(residuals: Floats, excess: Floats, limits: Floats, heavy: Floats) -> Floats:
    limit, biases = limits[..., None] * heavy[:, None], residuals * excess[:, None]
    return (biases.clip(-limit, limit) - biases).sum(axis=2)


@with_twin(_plain_cut_off)
@kernel
def _cut_off(residuals: Floats, excess: Floats, limits: Floats, heavy: Floats) -> Floats:
    changes = np.empty(limits.shape)
    for sample in range(len(residuals)):
        for group in range(residuals.shape[1]):
            own, change = residuals[sample, group], 0.0
            for unit in range(len(own)):
                limit = limits[sample, group] * heavy[sample, unit]
                bias = own[unit] * excess[sample, unit]
                change += np.minimum(np.maximum(bias, -limit), limit) - bias
            changes[sample, group] = change
    return changes
