"""The part of a sample that each target rests on, and what it can show of the variance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide, row_sums
from mixest.estimators.auxiliary import Need
from mixest.estimators.batch import Batch, Survey
from mixest.estimators.declaration import Estimator
from mixest.estimators.nonresponse.adjusted import domain_respondents
from mixest.estimators.nonresponse.weighting import response_share
from mixest.lazy import cached_property
from mixest.sampling.sample import Sample
from mixest.sampling.scheme import Draws

# With fewer degrees of freedom, Student's t is over twice the normal quantile.
_FEWEST_DEGREES = 3


def _of_each_target(compute: Callable[["Support"], np.ndarray]) -> "cached_property[Any]":
    """A (B, K) property. Shares rest on all who gave their domain, and ratios on two answers."""

    @wraps(compute)
    def combined(self: "Support") -> np.ndarray:
        found, targets = compute(self), self.targets
        for other, chosen in ((self.of_domains, ~targets.of_y), (self.of_ratios, targets.of_two)):
            if other is not None:
                found = np.where(chosen, getattr(other, compute.__name__), found)
        return found

    return cached_property(combined)


@dataclass(eq=False)
class Support:
    """`of_domains` is there if more units gave their domain than gave y; it has no `need_of_y`.

    `of_ratios` is there if some that gave y lack the denominator.
    """

    survey: Survey
    sample: Sample
    of_domains: "Support | None" = None
    of_ratios: "Support | None" = None
    need_of_y: bool = True

    def __post_init__(self) -> None:
        sample, self.targets = self.sample, self.survey.targets
        asked = self.survey.asked.all() or self.survey.asked[sample.codes]
        # The units that count in their own domain, and those that count in the whole.
        self._members = asked & (sample.complete_cases if self.need_of_y else sample.has_domain)
        self._everyone = asked & (
            sample.population_codes == 0 if self.need_of_y else sample.has_domain
        )
        self.group_counts = self._group_sums(np.ones_like(self._members)).astype(int)

    @_of_each_target
    def counts(self) -> Integers:
        """The units in each target's domain."""
        return self.group_counts[:, self.targets.groups]

    @_of_each_target
    def base_counts(self) -> Integers:
        """The units that each target rests on."""
        return self.group_counts[:, self.targets.bases]

    @_of_each_target
    def degrees(self) -> Integers:
        """The random draws that reach the target's base, less its strata.

        A domain's only draw in a stratum still counts, if there are others to compare it with.
        Clusters are so unequal that theirs count only to keep an interval from being useless.
        """
        draws = self._draws
        by_stratum = np.maximum(draws - 1, (draws == 1) & (draws[:, -1:] > 1))
        degrees = np.minimum(by_stratum.sum(axis=2), draws.sum(axis=2) - 1).clip(0)
        if self.sample.clusters is not None:
            plain = (draws - 1).clip(0).sum(axis=2)
            degrees = np.maximum(plain, np.minimum(degrees, _FEWEST_DEGREES))
        return degrees[:, self.targets.bases]

    @_of_each_target
    def complete(self) -> Flags:
        """Every unit of the target's domain was observed; for a share, every unit of the frame."""
        survey, targets = self.survey, self.targets
        counts = self._group_sums(self.sample.distinct)
        complete = np.tile(counts[:, -1:] == targets.size, counts.shape[1])
        if survey.known_sizes is not None:
            complete[:, :-1] |= counts[:, :-1] == survey.known_sizes
        if self.of_domains is not None and survey.item_response is not None:
            # Where all gave their domain, its size is known.
            sizes = self.of_domains.group_counts[:, :-1]
            sizes = np.hstack([sizes, row_sums(sizes[:, survey.asked])])
            complete |= self.of_domains.census & (counts == sizes)
        return np.where(targets.of_y, complete[:, targets.groups], self.census)

    @property
    def census(self) -> Flags:
        """Whether every unit of the population is in the sample, (B, 1)."""
        everyone = self.group_counts[:, -1:] == self.targets.size
        return everyone & (not self.survey.scheme.with_replacement)

    @_of_each_target
    def too_few(self) -> Flags:
        """Under two of the units or clusters behind the target were drawn at random."""
        draws, few, groups = self._draws.sum(axis=2), self.group_counts < 2, self.targets.groups
        lacking = few | (draws < 2)
        # Units of a domain that were all certain leave its share to the rest of the sample.
        of_shares = (few | (draws == 1) | lacking[:, -1:]) & (self.survey.known_sizes is None)
        return (
            np.where(self.targets.of_y, lacking[:, groups], of_shares[:, groups]) & ~self.complete
        )

    @_of_each_target
    def constant(self) -> Flags:
        """What the target averages is the same in all sampled units, so that no error shows."""
        targets, (shares, means, variances) = self.targets, self._moments
        present, flat = shares[:, :-1] > 0, variances == 0
        highest = means[:, :-1].max(axis=1, where=present, initial=-np.inf)
        level = highest == means[:, :-1].min(axis=1, where=present, initial=np.inf)
        flat[:, -1] = level & flat[:, :-1].all(axis=1)
        of_y = flat[:, targets.groups] & (
            ~targets.of_unknown_size | (means == 0)[:, targets.groups]
        )
        of_y &= ~targets.of_two | (means == 0)[:, targets.groups]
        empty = self.group_counts == 0
        of_shares = empty[:, targets.groups] | (row_sums(~empty[:, :-1]) == 1)
        return np.where(targets.of_y, of_y, of_shares) & ~self.complete

    @cached_property
    def scales(self) -> Floats:
        """The spread (B, K) of what each target averages, in the target's units."""
        shares, means, variances = self._moments
        spreads = np.sqrt(variances.clip(0))
        spreads[:, :-1] = np.where(variances > 0, spreads, np.abs(means))[:, :-1]
        size = row_sums(self.sample.weights) if np.isnan(self.targets.size) else self.targets.size
        return np.where(self.targets.quantiles, 1.0, self.targets.scales(spreads, size * shares))

    @_of_each_target
    def independent_draws(self) -> Floats:
        """How many independent answers the base is worth, if its own variance tells nothing.

        It is the degrees of freedom plus 1, or Kish's effective sample size if that is less.
        """
        weights = self.sample.weights
        kish = divide(self._sums(weights) ** 2, self._sums(weights**2), fill=1.0)
        return np.minimum(kish, np.maximum(self.degrees, 1) + 1)

    @_of_each_target
    def kish_sizes(self) -> Floats:
        """(Σ w)² / Σ w² (1 − f) over the base, which is n / (1 − f) in a simple random sample."""
        weights = self.sample.weights
        excess = self._sums(weights**2 * (1 - self.sample.variance.fractions).clip(0))
        return divide(self._sums(weights) ** 2, excess, fill=np.inf)

    @cached_property
    def signs(self) -> Integers:
        """1 where no sampled y is negative, −1 where none is positive, and else 0; (B, 1)."""
        y = self.sample.y
        return ((y.min(axis=1) >= 0).astype(np.int8) - (y.max(axis=1) <= 0))[:, None]

    def _sums(self, values: Floats) -> Floats:
        return self._group_sums(values)[:, self.targets.bases]

    def _group_sums(self, values: Floats | Flags) -> Floats:
        """Over each domain and then the whole sample, (B, H + 1)."""
        of_domains = self.sample.domain_sums(values * self._members)
        return np.hstack([of_domains, row_sums(values * self._everyone)])

    @cached_property
    def _draws(self) -> Integers:
        """The independent draws (B, H + 1, strata) that reach each group."""
        codes, count = np.where(self._members, self.sample.codes, -1), len(self.survey.asked)
        if replicates := self.survey.scheme.replicates:
            return replicates.draw_counts(codes[0], self._everyone[0], count)[None, :, None]
        draws = self.sample.variance.draw_counts
        return np.hstack([draws(codes, count), draws(self._everyone - np.int32(1), 1)])

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        """Each group's share, and its mean and variance of y; each (B, H + 1)."""
        moments, means = self.sample.y_moments, self.sample.domain_means
        shares = divide(moments.weight, row_sums(moments.weight), fill=0.0)
        variances, mean = moments.covariance[..., 0, 0], row_sums(shares * means)
        variance = row_sums(shares * (variances + (means - mean) ** 2))
        shares = np.hstack([shares, np.ones_like(mean)])
        return shares, np.hstack([means, mean]), np.hstack([variances, variance])


def support_for(batch: Batch, estimator: Estimator) -> Support:
    """Under nonresponse, only the units that answered this estimator count."""
    model = batch.survey.response
    by_follow_up = model is not None and model.adjustment == "hansen_hurwitz"
    followed = Need.FOLLOW_UP in estimator.needs or (by_follow_up and not estimator.special)
    return batch.once(_support, followed)


def _support(batch: Batch, followed: bool) -> Support:
    sample, of_domains = batch.sample, None
    if batch.survey.item_response is not None:
        of_domains = batch.once(domain_respondents).once(_support, followed)
    if sample.records.has_blanks:
        of_domains = Support(batch.survey, sample, need_of_y=False)
    if responses := batch.draws.responses:
        known = sample.multipliers * (responses.responded + followed * responses.followed)
        draws = Draws(sample.units, known, propensities=response_share(sample))
        sample = Batch(batch.survey, draws).sample
    return Support(batch.survey, sample, of_domains, _of_ratios(batch.survey, sample))


def _of_ratios(survey: Survey, sample: Sample) -> Support | None:
    if sample.records.per is None or not (blank := sample.has_y & np.isnan(sample.per)).any():
        return None
    draws = replace(sample.draws, multipliers=sample.multipliers * ~blank)
    if survey.auxiliary.population is not None:
        # Those with a denominator are a subsample, even of the units that were certain.
        rate = np.broadcast_to(1 - divide(row_sums(blank), row_sums(sample.has_y)), blank.shape)
        draws = replace(
            draws, propensities=rate * (1 if draws.propensities is None else draws.propensities)
        )
    return Support(survey, Batch(survey, draws).sample)
