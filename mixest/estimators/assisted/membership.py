"""Step 1: each unit's probability τ_h(x) of being in each domain."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Floats, divide, product, row_sums, weighted_sums
from mixest.estimators.assisted.constants import LARGE_SAMPLE, PRIOR_UNITS, WEAK_PENALTY
from mixest.estimators.assisted.covariates import Covariates
from mixest.estimators.assisted.kernels import MembershipArrays
from mixest.estimators.assisted.rows import combination, normalised
from mixest.models.logit import with_intercept
from mixest.models.mixture.components import Densities
from mixest.models.mixture.em import Fits
from mixest.models.multinomial import Logit, fit_multinomial, probabilities
from mixest.models.newton import MOST_LEVERAGE
from mixest.sampling.sample import Sample

# One logit suits domains that x separates in part, and one those that it separates sharply.
PENALTIES = (PRIOR_UNITS, WEAK_PENALTY)
# The damping divides τ by this or more in the domains that a unit's stratum rules out.
_IMPOSSIBLE = 1e200


@dataclass(frozen=True, eq=False)
class Membership:
    """τ_h ∝ calibration_h · damping_h(x) · Σ_c model_weight_c τ_ch(x), for the candidate models c.

    They are the mixture and the `logits` (C − 1, B, H, q + 1). `model_weights` is (C, B) and
    `calibration` (B, H). The damping is 1 / (1 + Σ_j `precision` (x_j − `centre`)²), for a domain's
    `centre` and `precision` (B, H, q).
    """

    mixture: Densities
    logits: Floats
    model_weights: Floats
    centre: Floats
    precision: Floats
    calibration: Floats

    def at(self, points: Covariates) -> Floats:
        """τ (B, H, M)."""
        return self.calibrated(self.average(self.candidates(points), self.damping(points)))

    def arrays(self) -> MembershipArrays:
        parts = (
            self.mixture.offset,
            self.mixture.whitening,
            self.mixture.mean,
            self.mixture.slopes,
        )
        own = (self.logits, self.model_weights, self.centre, self.precision, self.calibration)
        return MembershipArrays(*(np.ascontiguousarray(each, dtype=float) for each in parts + own))

    def candidates(self, points: Covariates) -> list[Floats]:
        logits = [
            probabilities(each[..., :1] + product(each[..., 1:], points.u)) for each in self.logits
        ]
        return [probabilities(_mixture_logs(self.mixture, points)), *logits]

    def damping(self, points: Covariates) -> Floats:
        # The levels of a category damp nothing, and may be many.
        rows = np.flatnonzero(self.precision.any(axis=(0, 1)))
        gaps = points.x[..., None, rows, :] - self.centre[:, :, rows, None]
        return 1 / (1 + np.einsum("bhj,bhjm,bhjm->bhm", self.precision[..., rows], gaps, gaps))

    def average(self, candidates: list[Floats], damping: Floats) -> Floats:
        """τ before it is calibrated."""
        factors, average = self.model_weights[..., None], candidates[0]
        for place, candidate in enumerate(candidates[1:], 1):
            average = combination(
                factors[0] if place == 1 else 1.0, average, factors[place], candidate
            )
        return average * damping

    def calibrated(self, average: Floats) -> Floats:
        return normalised(self.calibration, average)


@dataclass(frozen=True, eq=False)
class FittedMembership:
    """The sample's τ (B, H, n): `fitted`, with each primary unit `left_out`, and in between."""

    model: Membership
    fitted: Floats
    left_out: Floats
    correcting: Floats


def fit_membership(
    sample: Sample, points: Covariates, mixture: Fits, spread: Floats, size: int
) -> FittedMembership:
    """`spread` (q) is that of u in the frame of this `size`."""
    present, weights = sample.counts > 0, sample.weights * sample.unit_scale
    logits, fits = _logits(sample, points.u, weights, spread)
    densities = mixture.family.densities(mixture.components)
    logs = _mixture_logs(densities, points)
    left_out = [_mixture_left_out(sample, mixture, logs, size), *(fit.left_out for fit in fits)]
    own = np.array([*map(sample.in_own_domain, left_out)])
    parts = None if sample.scheme.domain_parts is None else points.x[:, sample.x.shape[1]]
    if parts is not None:
        of_domains = np.rint(divide(weighted_sums(sample.members, parts), sample.counts, fill=0.0))
        possible = of_domains[..., None] == parts[:, None]
        own = divide(own, (np.array(left_out) * possible).sum(axis=2), fill=0.0)
    likelihoods = (weights * np.log(own + 1e-100)).sum(axis=2)
    if (clusters := sample.clusters) is not None:
        # Counted as independent, a few large clusters would give one candidate all the weight.
        likelihoods *= clusters.count / np.maximum(sample.counts.sum(axis=1), clusters.count)
    model_weights = probabilities(likelihoods[None])[0]

    moments = sample.moments.of(slice(None, -1))
    variances = np.diagonal(moments.covariance, axis1=2, axis2=3)
    # By Samuelson's inequality, no unit lies beyond √N standard deviations from its mean.
    precision = divide(1.0, size * variances.shape[2] * variances, fill=0.0)
    precision[..., sample.records.numeric_count :] = 0
    centre = moments.mean
    if parts is not None:
        centre = np.dstack([centre, of_domains])
        precision = np.dstack([precision, np.full(of_domains.shape, _IMPOSSIBLE)])
    model = Membership(densities, logits, model_weights, centre, precision, 1.0 * present)

    candidates = [probabilities(logs), *(fit.fitted for fit in fits)]
    damping = model.damping(points)
    fitted, without = (model.average(each, damping) for each in (candidates, left_out))
    # A unit's part in its own τ is a bias that matters in large samples, and leaving it out is
    # noise that matters in small ones.
    effective = divide(weights.sum(axis=1) ** 2, (weights**2).sum(axis=1), fill=0.0)
    part = (effective / (effective + LARGE_SAMPLE))[:, None]
    correcting = combination(1 - part, fitted, part, without)
    model = replace(model, calibration=_calibration(sample, model.calibrated(correcting)))
    return FittedMembership(model, *map(model.calibrated, (fitted, without, correcting)))


def _logits(
    sample: Sample, u: Floats, weights: Floats, spread: Floats
) -> tuple[Floats, list[Logit]]:
    present, scales = sample.counts > 0, np.append(0.0, spread**2)
    data = with_intercept(u), present[..., None]
    fits, start, slots = [], None, sample.clusters.slots if sample.clusters else None
    for penalty in PENALTIES:
        fits.append(fit_multinomial(*data, sample.codes, weights, penalty * scales, start, slots))
        start = fits[-1].coefficients
    logits = np.reshape([fit.coefficients for fit in fits], (-1, *present.shape, len(scales)))
    logits[:, ~present, 0] = -1e300
    return logits, fits


def _mixture_logs(mixture: Densities, points: Covariates) -> Floats:
    x, u = (each[..., : mixture.mean.shape[2], :] for each in (points.x, points.u))
    if not mixture.slopes.size:
        return mixture.logs(u)
    return mixture.offset[..., None] + mixture.slopes[:, :, 0] @ x + mixture.slopes[:, :, 1] @ u


def _mixture_left_out(sample: Sample, mixture: Fits, logs: Floats, size: int) -> Floats:
    """Take each primary unit's part of its component out of that one's share, mean and covariance.

    A cluster's units of one domain count as lying where the unit in question does.
    """
    family, components, weights = mixture.family, mixture.components, sample.weights
    if (clusters := sample.clusters) is not None:
        weights = (clusters.totals(sample.members * weights[:, None]) * sample.members).sum(axis=1)
    part = divide(weights, sample.of_own_domain(size * components.weight), fill=0.0)
    kept = 1 - np.minimum(part, MOST_LEVERAGE)
    points = sample.gather(family.scale.frame.values)
    change = family.left_out_change(components, points, sample.codes, kept)
    return probabilities(sample.with_own_domain(logs, sample.in_own_domain(logs) + change))


def _calibration(sample: Sample, posterior: Floats) -> Floats:
    """Factors (B, H) on τ that make Σ (w − 1)(z − τ) zero."""
    excess = np.maximum(sample.weights - sample.multipliers, 0)
    weights = excess * divide(row_sums(sample.counts), row_sums(excess), fill=0.0)
    present = sample.counts > 0
    base = (posterior + 1e-100) * present[..., None]
    ones = np.ones_like(weights[:, None])
    penalty = np.array([WEAK_PENALTY])
    fit = fit_multinomial(ones, base, sample.codes, weights, penalty, leave_out=False)
    return probabilities(fit.coefficients)[..., 0] * present
