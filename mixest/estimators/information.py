"""What a sample can say about the variance of each target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.nonresponse.adjusted import domain_respondents, informants
from mixest.estimators.targets import Layout


@dataclass(frozen=True, eq=False)
class Information:
    """Properties are (B, K). Shares rest on `of_domains`, if more gave their domain than y."""

    batch: Batch
    of_domains: "Information | None" = None

    @cached_property
    def counts(self) -> Integers:
        """The units in each target's domain."""
        return self._with_shares("counts", self._counts[:, self._layout.groups])

    @cached_property
    def base_counts(self) -> Integers:
        """The units that each target rests on."""
        return self._with_shares("base_counts", self._counts[:, self._layout.bases])

    @cached_property
    def degrees(self) -> Integers:
        """The random draws that reach the target's base, less its strata.

        A stratum's only such draw still counts, since it is compared with the stratum's others.
        """
        draws = self._draws
        by_stratum = np.maximum(draws - 1, (draws == 1) & (draws[:, -1:] > 1))
        degrees = np.minimum(by_stratum.sum(axis=2), draws.sum(axis=2) - 1).clip(0)
        return self._with_shares("degrees", degrees[:, self._layout.bases])

    @cached_property
    def complete(self) -> Flags:
        """Every unit of the target's domain was observed; for a share, every unit of the frame."""
        survey, observed = self.batch.survey, self.batch.observed[:, None]
        counts = (self._members & observed).sum(axis=2)
        complete = np.tile(counts[:, -1:] == survey.population.size, counts.shape[1])
        if survey.known_sizes is not None:
            complete[:, :-1] |= counts[:, :-1] == survey.known_sizes
        if self.of_domains is not None and survey.item_response is not None:
            # Where all gave their domain, its size is known.
            sizes, asked = self.of_domains._counts, survey.item_response.asked
            sizes = np.hstack([sizes[:, :-1], sizes[:, :-1][:, asked].sum(axis=1, keepdims=True)])
            complete |= self.of_domains.complete[:, self._layout.shares][:, :1] & (counts == sizes)
        complete = complete[:, self._layout.groups]
        distinct = not survey.scheme.with_replacement
        complete[:, self._layout.shares] = distinct & (self._counts[:, -1:] == self._layout.size)
        return self._with_shares("complete", complete)

    @cached_property
    def too_few(self) -> Flags:
        """Under two of the units or clusters behind the target were drawn at random."""
        draws, layout = self._draws.sum(axis=2), self._layout
        lacking = ((self._counts < 2) | (draws < 2))[:, layout.groups]
        # Units of a domain that were all certain leave its share to the rest of the sample.
        of_shares = ((self._counts < 2) | (draws == 1))[:, :-1] | lacking[:, -1:]
        lacking[:, layout.shares] = of_shares & (self.batch.survey.known_sizes is None)
        return self._with_shares("too_few", lacking & ~self.complete)

    @cached_property
    def constant(self) -> Flags:
        """What the target averages is the same in all sampled units, so that no error shows."""
        moments, layout = self.batch.moments, self._layout
        means, present = moments.mean[..., -1], moments.weight > 0
        flat = moments.covariance[..., -1, -1] == 0
        level = np.where(present, means, -np.inf).max(1) == np.where(present, means, np.inf).min(1)
        constant = np.zeros(self.counts.shape, dtype=bool)
        constant[:, layout.means], constant[:, layout.totals] = flat, flat & (means == 0)
        constant[:, layout.shares] = ~present | (present.sum(axis=1, keepdims=True) == 1)
        constant[:, -2:] = (level & flat.all(axis=1))[:, None]
        return self._with_shares("constant", constant & ~self.complete)

    @cached_property
    def scales(self) -> Floats:
        """The spread of what each target averages, in the target's units."""
        moments, layout = self.batch.moments, self._layout
        shares = divide(moments.weight, moments.weight.sum(axis=1, keepdims=True), fill=0.0)
        means, variances = moments.mean[..., -1], moments.covariance[..., -1, -1]
        gaps = means - (shares * means).sum(axis=1, keepdims=True)
        whole = np.sqrt((shares * (variances + gaps**2)).sum(axis=1, keepdims=True))
        own = np.where(variances > 0, np.sqrt(variances.clip(0)), np.abs(means))
        return np.hstack(
            [own, np.ones_like(own), layout.size * shares * own, whole, layout.size * whole]
        )

    @cached_property
    def independent_draws(self) -> Floats:
        """How many independent answers the base is worth, if its own variance tells nothing.

        It is the degrees of freedom plus 1, or Kish's effective sample size if that is less.
        """
        weights = self.batch.weights[..., None]
        kish = divide((self._members @ weights) ** 2, self._members @ weights**2, fill=1.0)[..., 0]
        draws = np.minimum(kish[:, self._layout.bases], np.maximum(self.degrees, 1) + 1)
        return self._with_shares("independent_draws", draws)

    @cached_property
    def kish_sizes(self) -> Floats:
        """(Σ w)² / Σ w (w − 1) over the base, which is n / (1 − f) in a simple random sample."""
        weights = self.batch.weights[..., None]
        excess = self._members @ (weights * (weights - 1).clip(0))
        sizes = divide((self._members @ weights) ** 2, excess, fill=np.inf)[..., 0]
        return self._with_shares("kish_sizes", sizes[:, self._layout.bases])

    @cached_property
    def signs(self) -> Integers:
        """1 where no sampled y is negative, −1 where none is positive, and else 0; (B, 1)."""
        y = self.batch.y
        return ((y.min(axis=1) >= 0).astype(np.int8) - (y.max(axis=1) <= 0))[:, None]

    def _with_shares(self, name: str, own: np.ndarray) -> np.ndarray:
        if self.of_domains is not None:
            own[:, self._layout.shares] = getattr(self.of_domains, name)[:, self._layout.shares]
        return own

    @cached_property
    def _counts(self) -> Integers:
        return self._members.sum(axis=2)

    @cached_property
    def _draws(self) -> Integers:
        return self.batch.variance.draws(self._members)

    @cached_property
    def _members(self) -> Flags:
        """(B, H + 1, n): each domain, and then the whole sample."""
        members, item = self.batch.members, self.batch.survey.item_response
        if item is not None:
            members = members & item.asked[:, None]
        return np.concatenate([members, members.any(axis=1, keepdims=True)], axis=1)

    @property
    def _layout(self) -> Layout:
        return self.batch.survey.layout


def information_for(batch: Batch, estimator: Estimator) -> Information:
    """Under nonresponse, only the units that answered this estimator count."""
    model = batch.survey.response
    by_follow_up = model is not None and model.adjustment == "hansen_hurwitz"
    followed = estimator.needs == "follow-up" or (by_follow_up and not estimator.needs)
    return batch.shared(_information, followed)


def _information(batch: Batch, followed: bool) -> Information:
    of_domains = None
    if batch.survey.item_response is not None:
        of_domains = batch.shared(domain_respondents).shared(_information, followed)
    own = batch if batch.survey.response is None else batch.shared(informants, followed)
    return Information(own, of_domains)
