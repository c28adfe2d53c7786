"""`em_assisted` where the frame has every unit's domain: step 1 falls away, and τ is z."""

from dataclasses import replace

import numpy as np

from mixest.arrays import Flags, Floats
from mixest.estimators.assisted.constants import EXTRAPOLATION
from mixest.estimators.assisted.covariates import Covariates, frame_covariates
from mixest.estimators.assisted.frame import WeightedFrame, narrow_groups, variance_factors
from mixest.estimators.assisted.kernels import known_frame_sums
from mixest.estimators.assisted.lines import fit_regression
from mixest.estimators.batch import Batch, Survey, sums_by


def known_sums(batch: Batch) -> tuple[Floats, Floats, Floats]:
    """N_h, Σ (μ_h − ȳ_h) and the anticipated variance of a total, each (B, H)."""
    sizes, regression = batch.population.domain_sizes, batch.shared(fit_regression)
    frame, lines = batch.survey.shared(_frame_by_domain), regression.lines
    points = frame.covariates
    lost, variances = known_frame_sums(
        regression.arrays(),
        *(points.x, points.t, np.asarray(points.codes), frame.weights, frame.variance_factors),
        EXTRAPOLATION,
    )
    linear = sizes * lines.offset + (lines.slopes * batch.survey.shared(_domain_totals)).sum(axis=2)
    return np.broadcast_to(1.0 * sizes, linear.shape), linear - lost, variances


def too_thin(batch: Batch) -> Flags:
    """The samples (B, 1) in which a known domain has too few units to stand for itself.

    The population's figures are then estimated without the domains, which need not add up to them.
    """
    lacking = batch.counts < np.minimum(batch.population.domain_sizes, 2)
    return np.asarray(lacking.any(axis=1, keepdims=True) & batch.population.domain_known)


def undivided(batch: Batch) -> Batch:
    return Batch(batch.survey.shared(_undivided), batch.samples)


def _undivided(survey: Survey) -> Survey:
    return replace(survey, population=survey.population.undivided)


def _domain_totals(survey: Survey) -> Floats:
    return sums_by(survey.population.codes, survey.shared(frame_covariates).x).T


def _frame_by_domain(survey: Survey) -> WeightedFrame:
    """Every unit; but of a large frame, the means of each domain's units in each narrow group."""
    whole, factors = survey.shared(frame_covariates), survey.shared(variance_factors)
    codes, cells = survey.population.codes, np.arange(survey.population.size)
    if groups := survey.nodes.groups() if survey.nodes else narrow_groups(survey):
        cells[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), [*map(len, groups)])
    # In order of domain, so that the compiled sum can run along each.
    _, firsts, cells = np.unique(
        codes.astype(np.int64) * len(cells) + cells, return_index=True, return_inverse=True
    )
    counts = np.bincount(cells).astype(float)
    x, t = (sums_by(cells, each) / counts for each in (whole.x, whole.t))
    points = Covariates(x, x[:0], t, codes[firsts].astype(np.int64))
    return WeightedFrame(points, counts, sums_by(cells, factors[None])[0])
