"""Step 1: each unit's probability τ_h(x) of being in each domain."""

from dataclasses import dataclass, replace

import numpy as np

from mixest.arrays import Flags, Floats, divide, product
from mixest.estimators.assisted.mixture import assisted_densities, assisted_fit
from mixest.estimators.assisted.places import Places, frame_spread, sample_places
from mixest.estimators.batch import Batch, numeric, unit_scale
from mixest.models.logit import with_intercept
from mixest.models.mixture.components import Densities, densities
from mixest.models.moments import Moments, domain_moments
from mixest.models.multinomial import MOST_LEVERAGE, fit_multinomial, normalised, probabilities
from mixest.sampling.runs import Runs

# The logits' ridge penalties, for domains that x separates in part, and sharply.
PENALTIES = (4.0, 0.1)
# The guard halves τ at √(GUARD · n) standard deviations from the domain's mean. It keeps a logit
# from giving a domain of tiny units a trace of units that are a million times as large.
GUARD = 400.0
# The shift's ridge penalty, in sampled units. It keeps the shift finite where x separates.
SHIFT_PENALTY = 0.01
# A unit's part in its own τ biases the correction, and leaving it out adds noise. It is left out by
# half at this effective sample size, and wholly in the limit.
HALF_LEFT_OUT = 500.0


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

    def at(self, places: Places) -> Floats:
        """τ (B, H, M)."""
        return self.combined(self.candidates(places), self.guard(places))

    def candidates(self, places: Places) -> list[Floats]:
        logits = [
            probabilities(each[..., :1] + product(each[..., 1:], places.u)) for each in self.logits
        ]
        return [
            probabilities(self.mixture.logs(places.u[..., : self.mixture.mean.shape[2], :])),
            *logits,
        ]

    def guard(self, places: Places) -> Floats:
        gaps = places.x[..., None, :, :] - self.centre[..., None]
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
    """τ (B, H, n) at each sampled unit: `fitted`, `left_out`, and as `correcting` uses it."""

    model: Membership
    fitted: Floats
    left_out: Floats
    correcting: Floats


def fit_membership(batch: Batch) -> FittedMembership:
    places, present = batch.shared(sample_places), batch.counts > 0
    weights = batch.weights * batch.shared(unit_scale)
    logits, left_out = _logits(batch, places, present, weights)
    left_out.insert(0, _mixture_left_out(numeric(batch)))
    own = np.array([np.einsum("bhn,bhn->bn", each, batch.members) for each in left_out])
    likelihoods = (weights * np.log(own + 1e-100)).sum(axis=2)
    if (clusters := batch.variance.clusters) is not None:
        # Counted as independent, a few large clusters would give one candidate the whole vote.
        likelihoods *= clusters.count / np.maximum(batch.counts.sum(axis=1), clusters.count)
    votes = probabilities(likelihoods[None])[0]

    moments = batch.moments.of(slice(None, -1))
    variances = np.diagonal(moments.covariance, axis1=2, axis2=3)
    reach = GUARD * batch.counts.sum(axis=1)[:, None, None] * variances.shape[2] * variances
    tightness = divide(1.0, reach, fill=0.0)
    tightness[..., batch.population.amounts :] = 0
    mixture = numeric(batch).shared(assisted_densities)
    model = Membership(mixture, logits, votes, moments.mean, tightness, 1.0 * present)

    effective = divide(weights.sum(axis=1) ** 2, (weights**2).sum(axis=1), fill=0.0)
    part = (effective / (effective + HALF_LEFT_OUT))[:, None, None]
    candidates, guard = model.candidates(places), model.guard(places)
    pairs = zip(candidates, left_out, strict=True)
    correcting = [(1 - part) * fitted + part * without for fitted, without in pairs]
    model = replace(model, shift=_shift(batch, model.combined(correcting, guard)))
    return FittedMembership(
        model, *(model.combined(each, guard) for each in (candidates, left_out, correcting))
    )


def _logits(
    batch: Batch, places: Places, present: Flags, weights: Floats
) -> tuple[Floats, list[Floats]]:
    features = with_intercept(places.u)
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
    """Take each unit's part f out of its component's share, mean and covariance."""
    mixture, places = batch.shared(assisted_densities), batch.shared(sample_places)
    if batch.variance.clusters is not None:
        return _mixture_without_clusters(batch, batch.variance.clusters, places.u)
    logs = mixture.logs(places.u)
    sizes = batch.population.size * batch.shared(assisted_fit).components.weight
    part = divide(batch.weights, np.take_along_axis(sizes, batch.codes, axis=1), fill=0.0)
    kept = 1 - np.minimum(part, MOST_LEVERAGE)
    squares = 2 * np.where(batch.members, mixture.offset[..., None] - logs, 0.0).sum(axis=1)
    narrowed = 1 - np.minimum(squares * (1 - kept) / kept, MOST_LEVERAGE)
    change = (1 + places.u.shape[1] / 2) * np.log(kept) - np.log(narrowed) / 2
    change -= squares * (1 / (kept * narrowed) - 1) / 2
    return probabilities(logs + batch.members * change[:, None])


def _mixture_without_clusters(batch: Batch, clusters: Runs, u: Floats) -> Floats:
    """Take each cluster's moments out of every component, and evaluate that at its own units."""
    whole, (count, domains) = batch.shared(assisted_fit).components, batch.counts.shape
    own = domain_moments(
        u, clusters.slots * domains + batch.codes, batch.weights, clusters.count * domains
    )
    whole = whole.rows(np.repeat(np.arange(count), clusters.count))
    part = divide(own.weight.reshape(whole.weight.shape), batch.population.size * whole.weight, 0.0)
    part = np.minimum(part, MOST_LEVERAGE)[..., None]
    gaps = own.mean.reshape(whole.mean.shape) - whole.mean
    spread = (
        own.covariance.reshape(whole.covariance.shape)
        + (gaps / (1 - part))[..., None] * gaps[..., None, :]
    )
    covariance = (whole.covariance - part[..., None] * spread) / (1 - part[..., None])
    rest = densities(
        Moments(
            whole.weight * (1 - part[..., 0]), whole.mean - gaps * part / (1 - part), covariance
        )
    )
    rows = (np.arange(count)[:, None] * clusters.count + clusters.slots).ravel()
    each = Densities(rest.offset[rows], rest.whitening[rows], rest.mean[rows])
    return each.posterior(u.mT.reshape(len(rows), -1, 1)).reshape(count, -1, domains).mT


def _shift(batch: Batch, posterior: Floats) -> Floats:
    """Factors (B, H) on τ that make Σ (w − 1)(z − τ) zero."""
    others = np.maximum(batch.weights - batch.samples.multipliers, 0)
    weights = others * divide(batch.counts.sum(axis=1), others.sum(axis=1), fill=0.0)[:, None]
    present = batch.counts > 0
    base = (posterior + 1e-100) * present[..., None]
    ones = np.ones_like(weights[:, None])
    fit = fit_multinomial(ones, base, batch.codes, weights, np.array([SHIFT_PENALTY]))
    return probabilities(fit.coefficients)[..., 0] * present
