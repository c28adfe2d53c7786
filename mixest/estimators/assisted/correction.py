"""Step 4: correct the frame's sums with the weighted sample.

With r for the unsampled units: N_h = n_h + Σ_r τ_h, and
Y_h = Σ_s z y + Σ_r τ_h μ_h + Σ_s (w − 1)(z y − τ_h μ_h).
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.assisted.constants import MOST_MOVE
from mixest.estimators.assisted.lines import centred_y, fit_regression
from mixest.estimators.assisted.membership import fit_membership
from mixest.estimators.assisted.predictions import (
    domain_gaps,
    sample_predictions,
    summed_predictions,
)
from mixest.estimators.batch import Batch


@dataclass(frozen=True, eq=False)
class Figures:
    """Estimates (B, G), and the variable (B, G, n) whose weighted sum has their error."""

    values: Floats
    residuals: Floats


@dataclass(frozen=True, eq=False)
class Corrected:
    """The domains' means and shares and the population's mean, with left-out residuals."""

    means: Figures
    shares: Figures
    population: Figures


def excess_weights(batch: Batch) -> Floats:
    """w − 1, (B, n): how many unsampled units each sampled one stands for.

    In a cluster sample their sum follows the sizes of the drawn clusters, and is scaled to N − n.
    """
    drawn, scheme = batch.samples.multipliers, batch.survey.scheme
    excess = batch.weights - drawn
    if scheme.clusters is None:
        return scheme.stretch * excess
    rest = batch.population.size - drawn.sum(axis=1, keepdims=True)
    return excess * divide(rest, excess.sum(axis=1, keepdims=True), fill=1.0)


def full_weights(batch: Batch) -> Floats:
    return batch.shared(excess_weights) + batch.samples.multipliers


def weighted_sums(values: Floats | Flags, weights: Floats) -> Floats:
    """The sums (B, G) of `values` (B, G, n) with `weights` (B, n)."""
    return (values @ weights[..., None])[..., 0]


def corrected(batch: Batch) -> Corrected:
    frame, sample = batch.shared(summed_predictions), batch.shared(sample_predictions)
    size, members, direct = batch.population.size, batch.members, batch.moments.mean[..., -1]
    correcting = without = sample.posterior
    if not batch.population.domain_known:
        membership = batch.shared(fit_membership)
        correcting, without = membership.correcting, membership.left_out
    observed = members * batch.shared(centred_y)[:, None]

    unsampled = frame.mass - weighted_sums(sample.posterior, batch.samples.multipliers)
    sizes = batch.counts + np.maximum(unsampled, 0) * (batch.counts > 0)
    inverse = divide(1.0, sizes, fill=0.0)
    known = weighted_sums(
        observed - sample.posterior * sample.deviations, batch.samples.multipliers
    )
    missed = weighted_sums(observed - correcting * sample.deviations, batch.shared(excess_weights))
    deviation = (frame.deviation + known + missed) * inverse

    def residuals(posterior: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        """z (y − θ_h) − τ_h (μ_h − θ_h) for each domain, and y − Σ τ_h μ_h."""
        missed, surprise = observed - posterior * deviations, members - posterior
        whole = missed + surprise * batch.shared(domain_gaps)[..., None]
        return missed - surprise * deviation[..., None], whole.sum(axis=1, keepdims=True)

    own, whole = residuals(correcting, sample.deviations)
    means = direct + deviation + _trimming(batch, own, sample.mean_variances) * inverse
    total = (sizes * (direct + deviation)).sum(axis=1, keepdims=True)
    total += _trimming(batch, whole, sample.population_variances)

    # A fit lies closer to its own sample than to the frame, so errors are judged without each unit.
    left_out = batch.shared(fit_regression).left_out[:, None]
    own, whole = residuals(without, np.where(members, observed - left_out, sample.deviations))
    return Corrected(
        Figures(means, own * inverse[..., None]),
        Figures(sizes / size, (members - without) / size),
        Figures(total / size, whole / size),
    )


def _trimming(batch: Batch, residuals: Floats, variances: Floats) -> Floats:
    """The change (B, G) from limiting each unit's conditional bias, (w − 1) × its residual."""
    excess, sampled = batch.shared(excess_weights), batch.counts.sum(axis=1, keepdims=True)
    expected = weighted_sums(variances, batch.shared(full_weights) * excess.clip(0))
    # A heavy weight alone is no reason to trim, and under nonresponse trimming it would bias.
    heavy = np.maximum(divide(excess, excess.sum(axis=1, keepdims=True), fill=0.0) * sampled, 1)
    limit = MOST_MOVE * np.sqrt(expected)[..., None] * heavy[:, None]
    moves = residuals * excess[:, None]
    return (moves.clip(-limit, limit) - moves).sum(axis=2)
