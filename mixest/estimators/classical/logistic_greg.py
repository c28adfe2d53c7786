"""Lehtonen and Veijanen's (1998) logistic GREG, with a regression line in each domain.

τ_h is a weighted multinomial logit in x, and μ_h each domain's weighted least-squares line. Then
N_h = Σ_U τ_h + Σ_s w (z − τ_h), and Y_h = Σ_U τ_h μ_h + Σ_s w (z y − τ_h μ_h).
"""

import numpy as np

from mixest.arrays import divide, weighted_sums
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import PointEstimates
from mixest.models.logit import with_intercept
from mixest.models.mixture.components import linear_densities
from mixest.models.mixture.frame import Frame, posterior_sums
from mixest.models.moments import regression_slopes
from mixest.models.multinomial import fit_multinomial
from mixest.sampling.influence import Influence

# Too slight to move a fit that exists. It stands in for one where x separates the domains.
_PENALTY = 1e-8


def logistic_greg(batch: Batch) -> PointEstimates:
    sample, targets = batch.sample, batch.targets
    features, present = with_intercept(sample.x), sample.counts > 0
    fit = fit_multinomial(
        features,
        present[..., None],
        sample.codes,
        sample.weights * sample.unit_scale,
        np.append(0.0, np.full(sample.x.shape[1], _PENALTY)),
        leave_out=False,
    )
    coefficients = fit.coefficients
    coefficients[~present, 0] = -1e300
    posterior, components = fit.fitted, linear_densities(coefficients)

    # Predictions and residuals are measured from the domain's direct mean.
    centre, covariance = sample.moments.mean[..., :-1], sample.moments.covariance
    slopes = regression_slopes(covariance[..., :-1, :-1], covariance[..., -1, :-1])
    predictions = slopes @ sample.x - (slopes * centre).sum(axis=2, keepdims=True)
    residuals = sample.members * sample.centred_y[:, None] - posterior * predictions
    member_residuals = sample.members - posterior

    sums = posterior_sums(components, batch.survey.once(_frame))
    gaps = sums[..., 1:, 0] + sums[..., 0, :1] * (components.mean - centre)
    sizes = (sums[..., 0, 0] + weighted_sums(member_residuals, sample.weights)) * present
    inverse_sizes = divide(1.0, sizes, fill=0.0)
    changes = (
        (slopes * gaps).sum(axis=2) + weighted_sums(residuals, sample.weights)
    ) * inverse_sizes
    means = sample.domain_means + changes

    def influence() -> Influence:
        of_means = residuals - member_residuals * changes[..., None]
        of_totals = of_means + means[..., None] * member_residuals
        of_shares = member_residuals / targets.size
        stacked = targets.from_domains(of_means * inverse_sizes[..., None], of_shares, of_totals)
        return Influence(stacked * sample.weights[:, None], fitted_slopes=sample.x.shape[1])

    return PointEstimates(targets.from_means(means, sizes / targets.size), influence)


def _frame(survey: Survey) -> Frame:
    frame = survey.auxiliary.frame
    return survey.auxiliary.summation.frame(frame.standardised, np.ones(frame.size), "fine")
