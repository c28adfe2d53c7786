"""Sum the predictions over the frame, and correct them with the weighted sample."""

from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.assisted.fallback import Corrected, blended_means, blended_shares
from mixest.estimators.assisted.lines import assisted_lines, sample_regressors
from mixest.estimators.assisted.membership import (
    assisted_densities,
    family_points,
    survey_family,
)
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.classical import direct
from mixest.estimators.targets import from_means
from mixest.mixture.frame import Frame, posterior_sums


def em_assisted(batch: Batch) -> Floats:
    means, shares = batch.shared(corrected_parts)
    return from_means(means.values, shares.values, batch.population.size)


def corrected_parts(batch: Batch) -> tuple[Corrected, Corrected]:
    """The domains' means and shares, which add up to the population's mean."""
    size, layout = batch.population.size, batch.survey.layout
    lines, weights = batch.shared(assisted_lines), batch.weights
    plain = np.nan_to_num(batch.shared(direct))
    posterior = batch.shared(assisted_densities).posterior(batch.shared(family_points))
    mass, rise = _frame_sums(batch)
    # y is measured from each domain's direct mean, which keeps a huge y from costing digits.
    observed = batch.members * (batch.y[:, None] - lines.level[..., None])
    predicted = posterior * lines.rises(batch.shared(sample_regressors))
    surprise, miss = batch.members - posterior, observed - predicted

    def total(values: Floats, weights: Floats) -> Floats:
        return np.einsum("bgn,bn->bg", values, weights)

    sizes, rises = mass + total(surprise, weights), rise + total(miss, weights)
    # The ratio is expanded round the model's own, so that a corrected size near 0 does no harm.
    model_sizes = mass + total(surprise, batch.samples.multipliers)
    anchor = divide(rise + total(miss, batch.samples.multipliers), model_sizes, fill=0.0)
    inverse = divide(1.0, np.maximum(sizes, model_sizes), fill=0.0)
    means = blended_means(
        batch,
        layout.means,
        Corrected(lines.level, (observed - anchor[..., None] * batch.members) * inverse[..., None]),
        anchor + (rises - anchor * sizes) * inverse,
        (predicted - anchor[..., None] * posterior) * inverse[..., None],
    )

    direct_shares = plain[:, layout.shares]
    shares = blended_shares(
        batch,
        Corrected(direct_shares, (batch.members - direct_shares[..., None]) / size),
        sizes / size - direct_shares,
        (posterior - direct_shares[..., None]) / size,
    )
    # The sampled units themselves are known to be in their domains.
    kept = np.maximum(shares.values, batch.counts / size)
    shares = replace(shares, values=divide(kept, kept.sum(axis=1, keepdims=True)))

    overall = plain[:, -2:-1]
    levels = np.where(batch.counts > 0, lines.level - overall, 0.0)
    fitted = (predicted + posterior * levels[..., None]).sum(axis=1, keepdims=True)
    change = (rises + levels * sizes).sum(axis=1, keepdims=True) / size
    population = blended_means(
        batch,
        slice(-2, -1),
        Corrected(overall, (batch.y - overall - change)[:, None] / size),
        change,
        (fitted - change[..., None]) / size,
    )
    return _benchmarked(batch, means, shares, population), shares


def _benchmarked(
    batch: Batch, means: Corrected, shares: Corrected, population: Corrected
) -> Corrected:
    """Make the domains add up to the population; the least certain means give way the most."""
    levels = np.where(batch.counts > 0, means.values - population.values, 0.0)
    gap = -(shares.values * levels).sum(axis=1, keepdims=True)
    factors = batch.weights**2 * (1 - batch.variance.probabilities)
    spread = np.einsum("bhn,bhn,bn->bh", means.residuals, means.residuals, factors)
    claims = shares.values * spread
    parts = divide(claims, (shares.values * claims).sum(axis=1, keepdims=True), fill=0.0)
    summed = shares.values[..., None] * means.residuals + levels[..., None] * shares.residuals
    residuals = population.residuals - summed.sum(axis=1, keepdims=True)
    return Corrected(means.values + parts * gap, means.residuals + parts[..., None] * residuals)


def _frame_sums(batch: Batch) -> tuple[Floats, Floats]:
    """Σ τ_h and Σ τ_h (μ_h − level) over the whole frame, each (B, H)."""
    components, lines = batch.shared(assisted_densities), batch.shared(assisted_lines)
    survey, scaling = batch.survey, batch.population.standardised
    sums = posterior_sums(components, survey.shared(_weighted_frame, None))
    mass = sums[..., 0, :1]
    logged = sums[..., 1:, 0] + mass * components.mean
    plain = logged.copy()
    for row in np.flatnonzero(survey.shared(survey_family).logged).tolist():
        raw = posterior_sums(components, survey.shared(_weighted_frame, row))[..., 0, 0]
        plain[..., row] = (raw - scaling.centre[row] * mass[..., 0]) / scaling.scale[row]
    gaps = lines.regressors(plain, logged) - mass * lines.centre
    return mass[..., 0], (lines.slopes * gaps).sum(axis=2)


def _weighted_frame(survey: Survey, auxiliary: int | None) -> Frame:
    """The frame with weights of 1, or of one auxiliary's values, so that its mass is their sum."""
    population = survey.population
    weights = np.ones(population.size) if auxiliary is None else population.x[auxiliary]
    return survey.frame(survey.shared(survey_family).scale, weights)
