"""Step 1: each unit's probability τ_h(x) of being in each domain."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Flags, Floats, divide, product
from mixest.estimators.assisted.constants import LARGE_SAMPLE, PRIOR_UNITS, WEAK_PENALTY
from mixest.estimators.assisted.covariates import Covariates, frame_spread, sample_covariates
from mixest.estimators.assisted.kernels import MembershipArrays
from mixest.estimators.assisted.mixture import assisted_densities, assisted_fit
from mixest.estimators.batch import Batch, numeric, unit_scale
from mixest.models.logit import with_intercept
from mixest.models.mixture.components import Densities
from mixest.models.multinomial import MOST_LEVERAGE, fit_multinomial, normalised, probabilities

# One logit suits domains that x separates in part, and one those that it separates sharply.
PENALTIES = (PRIOR_UNITS, WEAK_PENALTY)


@dataclass(frozen=True, eq=False)
class Membership:
    """τ_h ∝ shift_h · guard_h(x) · Σ_c vote_c τ_ch(x), over the mixture and the logits c.

    `logits` is (C − 1, B, H, q + 1) and `votes` (C, B). The guard is 1 / (1 + Σ_j `tightness`
    (x_j − `centre`)²), with both (B, H, q). `shift` is (B, H).
    """

    mixture: Densities
    logits: Floats
    votes: Floats
    centre: Floats
    tightness: Floats
    shift: Floats

    def at(self, points: Covariates) -> Floats:
        """τ (B, H, M)."""
        return self.combined(self.candidates(points), self.guard(points))

    def arrays(self) -> MembershipArrays:
        parts = (self.mixture.offset, self.mixture.whitening, self.mixture.mean)
        own = (self.logits, self.votes, self.centre, self.tightness, self.shift)
        return MembershipArrays(*(np.ascontiguousarray(each, dtype=float) for each in parts + own))

    def candidates(self, points: Covariates) -> list[Floats]:
        logits = [
            probabilities(each[..., :1] + product(each[..., 1:], points.u)) for each in self.logits
        ]
        return [
            probabilities(self.mixture.logs(points.u[..., : self.mixture.mean.shape[2], :])),
            *logits,
        ]

    def guard(self, points: Covariates) -> Floats:
        gaps = points.x[..., None, : self.centre.shape[2], :] - self.centre[..., None]
        return 1 / (1 + np.einsum("bhj,bhjm,bhjm->bhm", self.tightness, gaps, gaps))

    def combined(self, candidates: list[Floats], guard: Floats) -> Floats:
        votes = self.votes[..., None, None] * self.shift[..., None]
        average = votes[0] * candidates[0]
        for vote, candidate in zip(votes[1:], candidates[1:], strict=True):
            average += vote * candidate
        average *= guard
        return normalised(average)


@dataclass(frozen=True, eq=False)
class FittedMembership:
    """The sample's τ (B, H, n): `fitted`, with each primary unit `left_out`, and in between."""

    model: Membership
    fitted: Floats
    left_out: Floats
    correcting: Floats


def fit_membership(batch: Batch) -> FittedMembership:
    points, present = batch.shared(sample_covariates), batch.counts > 0
    weights = batch.weights * batch.shared(unit_scale)
    logits, left_out = _logits(batch, points, present, weights)
    left_out.insert(0, _mixture_left_out(numeric(batch)))
    own = np.array([np.einsum("bhn,bhn->bn", each, batch.members) for each in left_out])
    likelihoods = (weights * np.log(own + 1e-100)).sum(axis=2)
    if (clusters := batch.variance.clusters) is not None:
        # Counted as independent, a few large clusters would give one candidate the whole vote.
        likelihoods *= clusters.count / np.maximum(batch.counts.sum(axis=1), clusters.count)
    votes = probabilities(likelihoods[None])[0]

    moments = batch.moments.of(slice(None, -1))
    variances = np.diagonal(moments.covariance, axis1=2, axis2=3)
    # By Samuelson's inequality, no unit lies beyond √N standard deviations from its mean.
    tightness = divide(1.0, batch.population.size * variances.shape[2] * variances, fill=0.0)
    tightness[..., batch.population.amounts :] = 0
    mixture = numeric(batch).shared(assisted_densities)
    model = Membership(mixture, logits, votes, moments.mean, tightness, 1.0 * present)

    candidates, guard = model.candidates(points), model.guard(points)
    # A unit's part in its own τ is a bias that matters in large samples, and leaving it out is
    # noise that matters in small ones.
    effective = divide(weights.sum(axis=1) ** 2, (weights**2).sum(axis=1), fill=0.0)
    part = (effective / (effective + LARGE_SAMPLE))[:, None, None]
    pairs = zip(candidates, left_out, strict=True)
    correcting = [(1 - part) * fitted + part * without for fitted, without in pairs]
    model = replace(model, shift=_shift(batch, model.combined(correcting, guard)))
    return FittedMembership(
        model, *(model.combined(each, guard) for each in (candidates, left_out, correcting))
    )


def _logits(
    batch: Batch, points: Covariates, present: Flags, weights: Floats
) -> tuple[Floats, list[Floats]]:
    features = with_intercept(points.u)
    base = np.broadcast_to(present[..., None], batch.members.shape)
    scales = np.append(0.0, batch.survey.shared(frame_spread) ** 2)
    fits, start, clusters = [], None, batch.variance.clusters
    for penalty in PENALTIES:
        fits.append(
            fit_multinomial(
                features,
                base,
                batch.codes,
                weights,
                penalty * scales,
                start,
                clusters.slots if clusters else None,
            )
        )
        start = fits[-1].coefficients
    logits = np.reshape([fit.coefficients for fit in fits], (-1, *present.shape, len(scales)))
    logits[:, ~present, 0] = -1e300
    return logits, [fit.left_out for fit in fits]


def _mixture_left_out(batch: Batch) -> Floats:
    """Take each primary unit's part of its component out of that one's share, mean and covariance.

    A cluster's units of one domain count as lying where the unit in question does.
    """
    mixture, points = batch.shared(assisted_densities), batch.shared(sample_covariates)
    logs, weights = mixture.logs(points.u), batch.weights
    if (clusters := batch.variance.clusters) is not None:
        weights = (clusters.shared(batch.members * weights[:, None]) * batch.members).sum(axis=1)
    sizes = batch.population.size * batch.shared(assisted_fit).components.weight
    part = divide(weights, np.take_along_axis(sizes, batch.codes, axis=1), fill=0.0)
    kept = 1 - np.minimum(part, MOST_LEVERAGE)
    squares = 2 * np.where(batch.members, mixture.offset[..., None] - logs, 0.0).sum(axis=1)
    narrowed = 1 - np.minimum(squares * (1 - kept) / kept, MOST_LEVERAGE)
    change = (1 + points.u.shape[1] / 2) * np.log(kept) - np.log(narrowed) / 2
    change -= squares * (1 / (kept * narrowed) - 1) / 2
    return probabilities(logs + batch.members * change[:, None])


def _shift(batch: Batch, posterior: Floats) -> Floats:
    """Factors (B, H) on τ that make Σ (w − 1)(z − τ) zero."""
    excess = np.maximum(batch.weights - batch.samples.multipliers, 0)
    weights = excess * divide(batch.counts.sum(axis=1), excess.sum(axis=1), fill=0.0)[:, None]
    present = batch.counts > 0
    base = (posterior + 1e-100) * present[..., None]
    ones = np.ones_like(weights[:, None])
    fit = fit_multinomial(ones, base, batch.codes, weights, np.array([WEAK_PENALTY]))
    return probabilities(fit.coefficients)[..., 0] * present
