"""Run estimators on a batch, and put standard errors and intervals to their estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from mixest.arrays import Flags, Floats, Integers
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.jackknife import jackknife_variances
from mixest.estimators.nonresponse.adjusted import informants
from mixest.estimators.own.declaring import called
from mixest.estimators.own.deleting import deletion_changes
from mixest.estimators.proportions import possible, proportion_intervals
from mixest.estimators.targets import Layout


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates, standard errors and degrees of freedom, each (B, K). NaN marks what is missing.

    `agreed` marks the proportions whose sampled answers are all the same, and `leaning` the
    figures whose interval leans away from 0.
    """

    values: Floats
    errors: Floats
    degrees: Integers
    agreed: Flags
    leaning: Flags

    @classmethod
    def joined(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(*map(np.vstack, zip(*(vars(part).values() for part in parts), strict=True)))

    def rows(self, samples: slice) -> "Estimates":
        return Estimates(*(array[samples] for array in vars(self).values()))

    def intervals(self, layout: Layout, confidence: float) -> tuple[Floats, Floats]:
        """Student intervals; those of shares and proportions are kept between 0 and 1."""
        # Student's quantiles are slow, so each is computed once.
        present = np.flatnonzero(np.bincount(self.degrees.ravel()))
        table = np.zeros(present.max(initial=0) + 1)
        table[present] = stdtrit(present, (1 + confidence) / 2)
        reaches, shares = table[self.degrees] * self.errors, layout.shares
        # With this centre, the estimate is the geometric mean of the two ends.
        leant = np.copysign(np.hypot(self.values, reaches), self.values)
        centres = np.where(self.leaning, leant, self.values)
        low: Floats = centres - reaches
        high: Floats = centres + reaches
        if layout.proportion:
            low, high = proportion_intervals(
                self.values, reaches, self.agreed, self.degrees, layout, confidence
            )
        low[:, shares], high[:, shares] = low[:, shares].clip(0, 1), high[:, shares].clip(0, 1)
        return low, high


@dataclass(frozen=True, eq=False)
class Information:
    """What a sample can say about the variance of each target. Properties are (B, K)."""

    batch: Batch

    @cached_property
    def counts(self) -> Integers:
        return self._members.sum(axis=2)[:, self._groups]

    @cached_property
    def degrees(self) -> Integers:
        """The domain's own degrees of freedom: its random draws less its strata."""
        return np.maximum(self._draws - 1, 0).sum(axis=2)[:, self._groups]

    @cached_property
    def too_few(self) -> Flags:
        """The domain has under two units, or just one unit or cluster that was not certain."""
        random = self._draws.sum(axis=2)[:, self._groups]
        return ((self.counts < 2) | (random == 1)) & self._uncertain

    @cached_property
    def constant(self) -> Flags:
        """y is the same in all the domain's units, which would give an interval of width zero."""
        moments, layout = self.batch.moments, self.batch.survey.layout
        means, present = moments.mean[..., -1], moments.weight > 0
        flat = moments.covariance[..., -1, -1] == 0
        level = np.where(present, means, -np.inf).max(1) == np.where(present, means, np.inf).min(1)
        constant = np.zeros(self.counts.shape, dtype=bool)
        constant[:, layout.means], constant[:, layout.totals] = flat, flat & (means == 0)
        constant[:, -2:] = (level & flat.all(axis=1))[:, None]
        return constant & self._uncertain

    @cached_property
    def _draws(self) -> Integers:
        return self.batch.variance.draws(self._members)

    @cached_property
    def _members(self) -> Flags:
        everyone = self.batch.members.any(axis=1, keepdims=True)
        return np.concatenate([self.batch.members, everyone], axis=1)

    @property
    def _groups(self) -> Integers:
        return self.batch.survey.layout.groups

    @property
    def _uncertain(self) -> Flags:
        return self.counts[:, -1:] < self.batch.population.size


def information_for(batch: Batch, estimator: Estimator) -> Information:
    """Under nonresponse, only the units that answered this estimator count."""
    model = batch.survey.response
    if model is None:
        return batch.shared(Information)
    by_follow_up = model.adjustment == "hansen_hurwitz" and not estimator.needs
    return batch.shared(informants, by_follow_up or estimator.needs == "follow-up").shared(
        Information
    )


def evaluate(batch: Batch, estimators: Sequence[Estimator], *, resample: bool) -> list[Estimates]:
    """Without `resample`, estimators that need the jackknife get no standard errors."""
    refitted = [each for each in estimators if each.needs_jackknife and each.own is None]
    variances = {}
    if resample and refitted:
        found = jackknife_variances(batch, [estimator.function for estimator in refitted])
        variances = dict(zip(refitted, found, strict=True))
    return [
        _own_estimates(batch, each, resample)
        if each.own
        else _estimates(batch, each, variances.get(each))
        for each in estimators
    ]


def _own_estimates(batch: Batch, estimator: Estimator, resample: bool) -> Estimates:
    """Just what the function gave, with the jackknife's standard errors where it gave none."""
    found, information = batch.shared(called, estimator.own), information_for(batch, estimator)
    (values, errors), proportion = found.figures, batch.survey.layout.proportion
    lacking = np.isnan(errors) & ~np.isnan(values) & ~information.too_few & resample
    lacking &= proportion | ~information.constant
    for row in np.flatnonzero(lacking.any(axis=1)).tolist():
        changes = deletion_changes(found.caller, row, values[row])
        errors[row] = np.where(lacking[row], np.sqrt((changes**2).sum(axis=0)), errors[row])
    degrees = np.maximum(information.degrees, 1)
    return Estimates(
        values, errors, degrees, information.constant & proportion, np.zeros_like(lacking)
    )


def _estimates(batch: Batch, estimator: Estimator, resampled: Floats | None) -> Estimates:
    values, information = batch.shared(estimator.function), information_for(batch, estimator)
    layout, unknown, agreed = batch.survey.layout, information.too_few, information.constant
    leaning = np.zeros_like(unknown)
    if estimator.modelled:
        modelled = batch.shared(estimator.modelled)
        variance, unknown = modelled.variances, np.zeros_like(unknown)
        degrees: Integers = np.broadcast_to(modelled.degrees.astype(np.int64), values.shape)
        agreed = np.broadcast_to(agreed[:, -1:], values.shape)
    elif estimator.linearised:
        linearised = estimator.linearised(batch)
        variance, degrees = linearised.variances(batch), information.degrees - linearised.fitted
        leaning |= linearised.leaning
        leaning[:, layout.shares] = False
        if linearised.tail_aware:
            effective = batch.variance.effective_degrees(linearised.contributions)
            # Agreeing answers leave residuals that say nothing of a tail.
            degrees = np.where(agreed, degrees, np.fmin(degrees, np.rint(effective))).astype(
                np.int64
            )
    else:
        variance = np.full(values.shape, np.nan) if resampled is None else resampled
        degrees = information.degrees - len(batch.population.numeric.x)
    if layout.proportion:
        values = possible(values, layout)
    else:
        unknown, agreed = unknown | agreed, np.zeros_like(agreed)
    errors = np.where(unknown | np.isnan(values), np.nan, np.sqrt(variance))
    found = Estimates(values, errors, np.maximum(degrees, 1), agreed, leaning)
    return _with_exact_sizes(found, batch) if batch.population.domain_known else found


def _with_exact_sizes(found: Estimates, batch: Batch) -> Estimates:
    """A known domain's share has no error, and its total is its size times its mean."""
    layout, sizes = batch.survey.layout, batch.population.domain_sizes
    values, errors, degrees, agreed, leaning = (array.copy() for array in vars(found).values())
    values[:, layout.shares], errors[:, layout.shares] = sizes / layout.size, 0.0
    for array, factor in ((values, sizes), (errors, sizes), (degrees, 1), (agreed, True)):
        array[:, layout.totals] = array[:, layout.means] * factor
    return Estimates(values, errors, degrees, agreed, leaning)
