"""Each unit borrows a domain from one donor near it, and a residual from one of that domain.

Donors, unlike draws from the model, keep what the model gets wrong.
"""

from dataclasses import dataclass

import numpy as np

from mixest.analyses.stand_ins.donor_model import DonorModel
from mixest.analyses.stand_ins.likeness import chances, intraclass_correlation
from mixest.analyses.stand_ins.neighbours import NEIGHBOURS, Candidates, nearest
from mixest.arrays import Flags, Floats, Integers, sign_limits
from mixest.sampling.drawing import LEAST_IN_DOMAIN

# An answer that this share of the donors gave, such as 0, is passed on as it is. So is any answer
# to a question with this few.
_COMMON, _FEW_ANSWERS = 0.1, 10
_SURROUNDINGS = 4 * NEIGHBOURS
_TRIAL_UNITS, _TRIALS = 10_000, (0, 0.15, 0.4, 0.7, 1)

# The correlation of the chances within a cluster: for the class, and for the residual.
Correlations = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Donors:
    """`y`, `classes` and `weights` are (n). `closest` (M) is each unit's nearest donor.

    `for_class` lists each donor's neighbours. For each entry of those lists, `for_answer` has the
    neighbours in that entry's class. A donor's weight counts relative to its wider `surroundings`.
    """

    y: Floats
    classes: Integers
    weights: Floats
    model: DonorModel
    as_given: Flags
    closest: Integers
    for_class: Candidates
    for_answer: Candidates
    surroundings: Integers

    @classmethod
    def of(
        cls,
        places: Floats,
        groups: Integers,
        y: Floats,
        classes: Integers,
        weights: Floats,
        model: DonorModel,
    ) -> "Donors":
        """The last n of the `places` (M, ·) are the donors'. Nobody borrows across `groups` (M)."""
        own, own_groups = places[-len(y) :], groups[-len(y) :]
        near = nearest(own, own_groups, own, own_groups, _SURROUNDINGS)
        for_class = Candidates.in_order(near[:, :NEIGHBOURS], classes)
        wanted = classes[for_class.donors.ravel()]
        alike = nearest(own, classes, own.repeat(NEIGHBOURS, axis=0), wanted, NEIGHBOURS)
        _, answers, counts = np.unique(y, return_inverse=True, return_counts=True)
        as_given = (counts >= max(_COMMON * len(y), 3)) | (
            len(counts) <= min(_FEW_ANSWERS, len(y) / 3)
        )
        for_answer = Candidates.in_order(alike, y if as_given.all() else model.residuals)
        closest = nearest(own, own_groups, places, groups, 1)[:, 0]
        return cls(
            y, classes, weights, model, as_given[answers], closest, for_class, for_answer, near
        )

    def lend(
        self,
        factors: Floats,
        generator: np.random.Generator,
        clusters: Integers | None,
        correlations: Correlations,
    ) -> tuple[Floats, Integers]:
        """y and the class of the frame's units, with the weights multiplied by `factors` (n)."""
        units = slice(len(self.closest) - len(self.y))
        donors = self._choose(self.closest[units], factors, generator, clusters, correlations)
        self._keep_every_class(donors)
        y = self.model.refitted(factors).answers(donors).clip(*sign_limits(self.y))
        return np.where(self.as_given[donors], self.y[donors], y), self.classes[donors]

    def correlations_for(
        self, clusters: Integers, factors: Floats, generator: np.random.Generator
    ) -> Correlations:
        """Those at which the donors' own `clusters` (n) would be as alike as their answers are.

        The bootstrap's `factors` (n) give that likeness its sampling error.
        """
        count, copies = len(self.y), _TRIAL_UNITS // len(self.y) + 1
        lists, ones = np.tile(np.arange(count), copies), np.ones(count * copies)
        repeated = clusters[lists] + np.arange(copies).repeat(count) * (clusters.max() + 1)
        trials = [
            self._choose(lists, factors, generator, repeated, (each, each)) for each in _TRIALS
        ]

        def matching(scores: Floats) -> float:
            reached = [intraclass_correlation(scores[:, each], repeated, ones) for each in trials]
            wanted = intraclass_correlation(scores, clusters, factors)
            return float(np.interp(wanted, np.maximum.accumulate(reached), _TRIALS))

        members = 1.0 * (self.classes == np.arange(self.classes.max() + 1)[:, None])
        answers = self.y if self.as_given.all() else self.model.residuals
        return matching(members), matching(answers[None])

    def _choose(
        self,
        lists: Integers,
        factors: Floats,
        generator: np.random.Generator,
        clusters: Integers | None,
        correlations: Correlations,
    ) -> Integers:
        weights = self.weights * factors
        usual = np.append(weights, 0)[self.surroundings].sum(axis=1) / (self.surroundings >= 0).sum(
            axis=1
        )
        demand = np.bincount(lists, minlength=len(weights)).astype(float)
        for candidates, correlation in zip(
            (self.for_class, self.for_answer), correlations, strict=True
        ):
            balanced = candidates.balanced(demand, weights / usual)
            lists = candidates.pick(
                lists, balanced, chances(generator, len(lists), clusters, correlation)
            )
            demand = candidates.flows(demand, balanced)
        return self.for_answer.donors.ravel()[lists]

    def _keep_every_class(self, donors: Integers) -> None:
        """By chance a rare domain may get next to no unit, and would then have no mean."""
        sizes = np.bincount(self.classes[donors], minlength=self.classes.max() + 1)
        for code in np.flatnonzero(sizes < LEAST_IN_DOMAIN):
            listed = self.for_class.donors
            lists = np.flatnonzero(((self.classes[listed] == code) & (listed >= 0)).any(axis=1))
            near = np.isin(self.closest[: len(donors)], lists)
            spare = near & (sizes[self.classes[donors]] > 2 * LEAST_IN_DOMAIN)
            donors[np.flatnonzero(spare)[:LEAST_IN_DOMAIN]] = np.argmax(self.classes == code)
            sizes = np.bincount(self.classes[donors], minlength=len(sizes))
