"""The EBLUP of Battese, Harter and Fuller (1988): the sampled y are kept, and the rest predicted.

With f = n_h / N_h and γ = σ_v² / (σ_v² + σ_e² / n_h), an area's mean is
f ȳ_h + (1 − f)(x̄_r′β + γ (ȳ_h − x̄_h′β)), where x̄_r is the mean of x over its unsampled units.
The MSE is Prasad and Rao's g₁ + g₂ + 2 g₃, for REML, and the variance of those units' own errors.
"""

from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.batch import Batch, Survey, sums_by
from mixest.estimators.declaration import Modelled
from mixest.estimators.nonresponse.item import asked_domains
from mixest.estimators.targets import from_means
from mixest.models.moments import domain_moments
from mixest.models.nested_error import NestedError, fit_nested_error


@dataclass(frozen=True, eq=False)
class _Prediction:
    """The areas' means (B, H). A total's error is `loadings` (B, H, 1 + q) times that of β, and an
    independent part of variance `own` (B, H).
    """

    fit: NestedError
    means: Floats
    loadings: Floats
    own: Floats


def eblup(batch: Batch) -> Floats:
    population, means = batch.population, batch.shared(_prediction).means
    shares = np.broadcast_to(population.domain_sizes / population.size, means.shape)
    values, asked = from_means(means, shares, population.size), asked_domains(batch)
    if not asked.all():
        layout = batch.survey.layout
        values[:, layout.means][:, ~asked] = values[:, layout.totals][:, ~asked] = np.nan
        values[:, -1] = values[:, layout.totals][:, asked].sum(axis=1)
        values[:, -2] = values[:, -1] / population.domain_sizes[asked].sum()
    return values


def eblup_errors(batch: Batch) -> Modelled:
    found, population = batch.shared(_prediction), batch.population
    asked = asked_domains(batch)
    loadings, own = (
        np.concatenate([each, each[:, asked].sum(axis=1, keepdims=True)], axis=1)
        for each in (found.loadings, found.own)
    )
    totals = own + ((loadings @ found.fit.covariance) * loadings).sum(axis=2)
    areas, whole = totals[:, :-1], totals[:, -1:]
    means = divide(areas, population.domain_sizes**2.0)
    variances = np.hstack(
        [means, 0 * areas, areas, whole / population.domain_sizes[asked].sum() ** 2, whole]
    )

    def between_areas() -> Floats:
        return found.loadings[0] @ found.fit.covariance[0] @ found.loadings[0].T + np.diag(
            own[0, :-1]
        )

    variances[_clustered(batch)] = np.nan
    return Modelled(variances, found.fit.degrees, between_areas)


def _clustered(batch: Batch) -> Flags:
    """The samples (B) whose units come in clusters that the model does not know of."""
    clusters = batch.variance.clusters
    if clusters is None or batch.survey.shared(_areas_are_clusters):
        return np.zeros(len(batch.known), dtype=bool)
    return np.asarray((clusters.sums(batch.observed) > 1).any(axis=1))


def _areas_are_clusters(survey: Survey) -> bool:
    """Whether no area has two clusters of several units. Its effect is then the cluster's."""
    assert survey.scheme.clusters is not None
    clusters, areas = survey.scheme.clusters.codes, survey.population.codes
    shared = np.bincount(clusters)[clusters] > 1
    pairs = np.unique([areas[shared], clusters[shared]], axis=1)
    return all(len(np.unique(row)) == len(row) for row in pairs)


def _prediction(batch: Batch) -> _Prediction:
    sizes, observed = batch.population.domain_sizes, batch.observed
    counts = (batch.members & observed[:, None]).sum(axis=2)
    # y is measured from its plain mean, which keeps a huge y from costing digits.
    centre = divide((batch.y * observed).sum(axis=1), counts.sum(axis=1), fill=0.0)[:, None]
    values = np.concatenate([batch.x, (batch.y - centre)[:, None]], axis=1)
    areas = domain_moments(values, batch.codes, 1.0 * observed, len(sizes))
    fit = fit_nested_error(areas)
    effect, error, rest = fit.effect_variance, fit.error_variance, sizes - counts

    x = np.concatenate([np.ones_like(areas.mean[..., :1]), areas.mean[..., :-1]], axis=2)
    gamma = divide(counts * effect, counts * effect + error, fill=0.0)
    loadings = batch.survey.shared(_frame_totals) - (counts + rest * gamma)[..., None] * x
    totals = (counts + rest * gamma) * areas.mean[..., -1]
    totals += (loadings @ fit.coefficients[..., None])[..., 0]
    own = rest**2 * ((1 - gamma) * effect + 2 * _from_the_variances(fit, counts)) + rest * error
    return _Prediction(fit, centre + divide(totals + 0 * error, sizes), loadings, own)


def _from_the_variances(fit: NestedError, counts: np.ndarray) -> Floats:
    """g₃, from the inverse of the information on σ_v² and σ_e²; here in units of σ_e²."""
    ratio = divide(fit.effect_variance, fit.error_variance, fill=0.0)
    spread = 1 + counts * ratio
    effects, errors, both = (
        (terms * (counts > 0)).sum(axis=1, keepdims=True) / 2
        for terms in ((counts / spread) ** 2, counts - 1 + spread**-2, counts / spread**2)
    )
    doubt = divide(errors + ratio**2 * effects + 2 * ratio * both, effects * errors - both**2)
    return fit.error_variance * counts / spread**3 * np.abs(doubt)


def _frame_totals(survey: Survey) -> Floats:
    population = survey.population
    totals = sums_by(population.codes, population.standardised.values)
    return np.vstack([population.domain_sizes, totals]).T
