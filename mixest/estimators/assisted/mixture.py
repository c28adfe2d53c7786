"""The mixture behind `em_assisted`: the first of its candidates for each unit's domain."""

from types import SimpleNamespace

import numpy as np
from scipy.special import chdtri

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.assisted.constants import PRIOR_UNITS
from mixest.estimators.batch import Batch, Survey, numeric, unit_scale
from mixest.estimators.declaration import Converging
from mixest.models.mixture.components import Densities, densities
from mixest.models.mixture.em import Fits, run_em
from mixest.models.mixture.family import Family, choose_family
from mixest.models.mixture.frame import Frame
from mixest.models.moments import Moments


def survey_family(survey: Survey) -> Family:
    return choose_family(survey.population, survey.method.family)


def family_points(batch: Batch) -> Floats:
    """The sampled units' x, (B, q, n), on the family's scale."""
    family = batch.survey.shared(survey_family)
    return batch.gather(family.scale.values) if family.logged.any() else batch.x


def family_moments(batch: Batch) -> Moments:
    """Each domain's moments of x on the family's scale."""
    if not batch.survey.shared(survey_family).logged.any():
        return batch.moments.of(slice(None, -1))
    return batch.moments_of(batch.shared(family_points))


def pooled_covariance(batch: Batch, moments: Moments) -> Floats:
    """P, (B, p, p): the sums of squares within domains over n − H."""
    sums = np.einsum("bh,bhij->bij", moments.weight * batch.shared(unit_scale), moments.covariance)
    return sums / np.maximum(np.maximum(batch.counts - 1, 0).sum(axis=1), 1)[:, None, None]


def spread_bound(batch: Batch, own: Floats, pooled: Floats) -> Floats:
    """The largest part (B, H, p) of the pooled standard deviation that a domain plausibly has.

    It is 1 unless the domain's `own` variance is so small that it must be on another scale, as
    farms are beside factories. What it borrows from the others is then scaled down to match.
    """
    degrees = np.maximum(batch.counts - 1, 1)
    # The upper confidence limit of a normal variance, at the level 1 − 1 / N.
    quantiles = chdtri(np.arange(1, degrees.max() + 1), 1 - 1 / batch.population.size)[degrees - 1]
    largest = own * (batch.counts / quantiles)[..., None]
    parts = np.minimum(divide(largest, pooled[:, None], fill=1.0), 1)
    return np.sqrt(np.where(batch.counts[..., None] > 1, parts, 1.0))


def assisted_fit(batch: Batch) -> Fits:
    """EM with the article's weights, an exact M-step and covariances drawn towards the pooled."""
    sampled = family_moments(batch)
    pooled = pooled_covariance(batch, sampled)
    own = np.diagonal(sampled.covariance, axis1=2, axis2=3)
    # Tied values of x tell nothing of the scale.
    bound = np.where(own > 0, spread_bound(batch, own, np.diagonal(pooled, axis1=1, axis2=2)), 1.0)
    prior = PRIOR_UNITS * pooled[:, None] * bound[..., None] * bound[..., None, :]
    scale = batch.shared(unit_scale)

    def step(own: Moments, others: Moments, rows: Integers) -> Moments:
        weight = own.weight + others.weight
        part = divide(others.weight, weight, fill=0.0)[..., None]
        gap = others.mean - own.mean
        between = ((1 - part) * gap)[..., None] * gap[..., None, :]
        exact = own.covariance + part[..., None] * (others.covariance - own.covariance + between)
        count = (weight * scale[rows])[..., None, None]
        return Moments(
            divide(weight, weight.sum(axis=1, keepdims=True), fill=0.0),
            own.mean + part * gap,
            (count * exact + prior[rows]) / (count + PRIOR_UNITS),
        )

    removed = batch.removed(batch.shared(family_points))
    return run_em(
        sampled,
        batch.survey.shared(_frame),
        removed,
        batch.outside_factor,
        batch.survey.method.stopping,
        step,
    )


def assisted_densities(batch: Batch) -> Densities:
    return densities(batch.shared(assisted_fit).components)


def assisted_convergence(batch: Batch) -> Converging:
    """Where the frame knows the domain, there is no mixture to fit."""
    if batch.population.domain_known:
        return SimpleNamespace(converged=np.ones(len(batch.counts), dtype=bool))
    return numeric(batch).shared(assisted_fit)


def _frame(survey: Survey) -> Frame:
    return survey.frame(survey.shared(survey_family).scale, survey.outside_weights)
