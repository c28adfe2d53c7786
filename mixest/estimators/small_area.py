"""The EBLUP of Battese, Harter and Fuller (1988): the sampled y are kept, and the rest predicted.

With f = n_h / N_h and γ = σ_v² / (σ_v² + σ_e² / n_h), an area's mean is
f ȳ_h + (1 − f)(x̄_r′β + γ (ȳ_h − x̄_h′β)), where x̄_r is the mean of x over its unsampled units.
The MSE is Prasad and Rao's g₁ + g₂ + 2 g₃, for REML, and the variance of those units' own errors.
"""

import numpy as np

from mixest.arrays import Flags, Floats, divide, row_sums, sums_by, weighted_sums
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import ModelErrors, PointEstimates
from mixest.models.moments import domain_moments
from mixest.models.nested_error import NestedError, fit_nested_error


def eblup(batch: Batch) -> PointEstimates:
    sample, targets, asked = batch.sample, batch.targets, batch.survey.asked
    sizes, counts = batch.frame.domain_sizes, weighted_sums(sample.members, sample.distinct)
    # y is measured from its plain mean, which keeps a huge y from costing digits.
    centre = divide(row_sums(sample.y * sample.distinct), row_sums(counts), fill=0.0)
    values = np.concatenate([sample.x, (sample.y - centre)[:, None]], axis=1)
    areas = domain_moments(values, sample.codes, 1.0 * sample.distinct, len(sizes))
    fit = fit_nested_error(areas)
    effect, error, unsampled = fit.effect_variance, fit.error_variance, sizes - counts

    # A total's error is its loadings times that of β, and an independent part of its own.
    x = np.concatenate([np.ones_like(areas.mean[..., :1]), areas.mean[..., :-1]], axis=2)
    gamma = divide(counts * effect, counts * effect + error, fill=0.0)
    direct_parts = counts + unsampled * gamma
    loadings = batch.survey.once(_frame_totals) - direct_parts[..., None] * x
    own = unsampled**2 * ((1 - gamma) * effect + 2 * _g3(fit, counts)) + unsampled * error
    sums = direct_parts * areas.mean[..., -1] + weighted_sums(loadings, fit.coefficients)
    means = np.where(asked, centre + divide(sums + 0 * error, sizes), np.nan)

    def stacked(of_areas: Floats, shares: Floats, whole: Floats, power: int) -> Floats:
        """From figures for the totals, of which a variance has the `power` 2."""
        domains = {"domain_mean": divide(of_areas, sizes**power), "domain_total": of_areas}
        population = {"mean": whole / float(sizes[asked].sum()) ** power, "total": whole}
        return targets.stack(domains | population | {"domain_share": shares})

    def errors() -> ModelErrors:
        def variances(loadings: Floats, own: Floats) -> Floats:
            return own + ((loadings @ fit.covariance) * loadings).sum(axis=2)

        of_areas = variances(loadings, own)
        whole = variances(row_sums(loadings[:, asked]), row_sums(own[:, asked]))
        squares = stacked(of_areas, 0 * of_areas, whole, 2)
        squares[_clustered(batch)] = np.nan
        return ModelErrors(
            squares,
            fit.degrees,
            lambda: loadings[0] @ fit.covariance[0] @ loadings[0].T + np.diag(own[0]),
        )

    totals = means * sizes.astype(float)
    estimates = stacked(totals, sizes / targets.size, row_sums(totals[:, asked]), 1)
    return PointEstimates(estimates, model_errors=errors)


def _clustered(batch: Batch) -> Flags:
    """The samples (B) whose units come in clusters that the model does not know of."""
    sample, codes = batch.sample, batch.survey.scheme.cluster_codes
    if codes is None or batch.survey.once(_areas_are_clusters):
        return np.zeros(len(sample.units), dtype=bool)
    own = np.sort(np.where(sample.distinct, codes[sample.units], -1), axis=1)
    return np.asarray(((np.diff(own, axis=1) == 0) & (own[:, 1:] >= 0)).any(axis=1))


def _areas_are_clusters(survey: Survey) -> bool:
    """Whether no area has two clusters of several units. Its effect is then the cluster's."""
    clusters, areas = survey.scheme.cluster_codes, survey.auxiliary.frame.codes
    assert clusters is not None
    shared = np.bincount(clusters)[clusters] > 1
    pairs = np.unique([areas[shared], clusters[shared]], axis=1)
    return all(len(np.unique(row)) == len(row) for row in pairs)


def _g3(fit: NestedError, counts: Floats) -> Floats:
    """Prasad and Rao's g₃, from the inverse of the information on σ_v² and σ_e²."""
    ratio = divide(fit.effect_variance, fit.error_variance, fill=0.0)
    spread = 1 + counts * ratio
    effects, errors, both = (
        (terms * (counts > 0)).sum(axis=1, keepdims=True) / 2
        for terms in ((counts / spread) ** 2, counts - 1 + spread**-2, counts / spread**2)
    )
    variance = divide(errors + ratio**2 * effects + 2 * ratio * both, effects * errors - both**2)
    return fit.error_variance * counts / spread**3 * np.abs(variance)


def _frame_totals(survey: Survey) -> Floats:
    population = survey.auxiliary.frame
    totals = sums_by(population.codes, population.standardised.values)
    return np.vstack([population.domain_sizes, totals]).T
