"""Lehtonen and Veijanen's (1998) logistic GREG, with a regression line in each domain.

τ_h is a weighted multinomial logit in x, and μ_h each domain's weighted least-squares line. Then
N_h = Σ_U τ_h + Σ_s w (z − τ_h), and Y_h = Σ_U τ_h μ_h + Σ_s w (z y − τ_h μ_h).
"""

from functools import partial

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, Survey, unit_scale
from mixest.estimators.declaration import Linearised
from mixest.estimators.targets import from_means, stack_targets
from mixest.models.logit import with_intercept
from mixest.models.mixture.components import linear_densities
from mixest.models.mixture.frame import Frame, exact_frame, posterior_sums
from mixest.models.moments import regression_slopes
from mixest.models.multinomial import fit_multinomial, probabilities

# Too slight to move a fit that exists. It stands in for one where x separates the domains.
_PENALTY = 1e-8


def logistic_greg(batch: Batch) -> Floats:
    means, sizes, _, _ = batch.shared(_fitted)
    return from_means(means, sizes / batch.population.size, batch.population.size)


def logistic_greg_linearised(batch: Batch) -> Linearised:
    means, sizes, misses, surprises = batch.shared(_fitted)
    size = batch.population.size
    residuals = misses * divide(1.0, sizes, fill=0.0)[..., None]
    stacked = stack_targets(
        residuals, surprises / size, misses + means[..., None] * surprises, size
    )
    return Linearised(stacked * batch.weights[:, None], len(batch.population.x))


def _fitted(batch: Batch) -> tuple[Floats, Floats, Floats, Floats]:
    """θ_h and N_h (B, H); then z (y − θ_h) − τ_h (μ_h − θ_h) and z − τ_h, each (B, H, n)."""
    moments, weights = batch.moments, batch.weights[..., None]
    features = with_intercept(batch.x)
    coefficients = fit_multinomial(
        features,
        np.broadcast_to(batch.counts[..., None] > 0, batch.members.shape),
        batch.codes,
        batch.weights * batch.shared(unit_scale),
        np.append(0.0, np.full(batch.x.shape[1], _PENALTY)),
    ).coefficients
    coefficients[batch.counts == 0, 0] = -1e300
    posterior, components = probabilities(coefficients @ features), linear_densities(coefficients)

    centre, level = moments.mean[..., :-1], moments.mean[..., -1]
    slopes = regression_slopes(moments.covariance[..., :-1, :-1], moments.covariance[..., -1, :-1])
    rises = slopes @ batch.x - (slopes * centre).sum(axis=2, keepdims=True)
    misses = batch.members * (batch.y[:, None] - level[..., None]) - posterior * rises
    surprises = batch.members - posterior

    sums = posterior_sums(components, batch.survey.shared(_frame))
    gaps = sums[..., 1:, 0] + sums[..., 0, :1] * (components.mean - centre)
    sizes = sums[..., 0, 0] + (surprises @ weights)[..., 0]
    sizes *= batch.counts > 0
    rise = divide((slopes * gaps).sum(axis=2) + (misses @ weights)[..., 0], sizes, fill=0.0)
    return level + rise, sizes, misses - surprises * rise[..., None], surprises


def _frame(survey: Survey) -> Frame:
    # A logit's borders can be sharp, and few nodes lie close to one.
    framing = partial(survey.nodes.finest.frame, exact_frame) if survey.nodes else survey.frame
    return framing(survey.population.standardised, np.ones(survey.population.size))
