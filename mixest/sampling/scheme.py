"""What every design provides once it is applied to a population and a sample size."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide
from mixest.sampling.replicates import Replicates

# Above this an inclusion probability is 1 but for rounding.
CERTAIN = 1 - 1e-9


class Responses(NamedTuple):
    """1 for the sampled units (B, n) that `responded`, and for those that were `followed` up."""

    responded: Floats
    followed: Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """The `units` (B, n) of B samples, and the `multipliers` (B, n) of their design weights.

    A multiplier is 1 for a drawn unit and 0 where a shorter sample is padded. Only replicates have
    other values. Under nonresponse, the invited samples have `responses`, and the samples of their
    respondents have the response `propensities`, which multiply π.
    `keys` (B) seed the estimators that ask for random numbers.
    """

    units: Integers
    multipliers: Floats
    responses: Responses | None = None
    propensities: Floats | None = None
    keys: Integers | None = None

    def rows(self, samples: Integers | slice) -> "Draws":
        responses = self.responses and Responses(*(each[samples] for each in self.responses))
        propensities = None if self.propensities is None else self.propensities[samples]
        keys = None if self.keys is None else self.keys[samples]
        return Draws(self.units[samples], self.multipliers[samples], responses, propensities, keys)

    @classmethod
    def joined(cls, parts: Sequence["Draws"]) -> "Draws":
        """Samples as they were drawn, one part below the other."""
        width = max(part.units.shape[1] for part in parts)

        def stacked(arrays: Iterable[np.ndarray], mode: Literal["edge", "constant"]) -> np.ndarray:
            padded = (np.pad(each, ((0, 0), (0, width - each.shape[1])), mode) for each in arrays)
            return np.vstack(list(padded))

        if len(parts) == 1:
            return parts[0]
        responses = [
            stacked(each, "constant")
            for each in zip(*(part.responses or () for part in parts), strict=True)
        ]
        return cls(
            stacked((part.units for part in parts), "edge"),
            stacked((part.multipliers for part in parts), "constant"),
            Responses(*responses) if responses else None,
            keys=np.concatenate([part.keys for part in parts]),
        )

    @classmethod
    def of(cls, units: Integers) -> "Draws":
        """Samples from rows of unit numbers, padded with -1."""
        if units.min(initial=0) >= 0:
            return cls(units, np.ones(units.shape))
        # Padding repeats the unit before it, and so stays within that unit's cluster.
        before = np.maximum.accumulate(np.where(units >= 0, np.arange(units.shape[1]), 0), axis=1)
        return cls(np.maximum(np.take_along_axis(units, before, axis=1), 0), 1.0 * (units >= 0))


# Returns `count` rows of unit numbers, padded with -1.
Draw = Callable[[np.random.Generator, int], Integers]


def _not_drawn(_generator: np.random.Generator, _count: int) -> Integers:
    raise TypeError("A real survey's sample cannot be drawn again.")


@dataclass(frozen=True, eq=False)
class Clusters:
    """Each unit's cluster (N) and that cluster's π (N); 0 if they count as drawn with replacement.

    Every sample has `count` clusters, and lists the units of each side by side. A real sample may
    hold a cluster twice, so it numbers its `draws` (n) itself.
    """

    codes: Integers
    probabilities: Floats
    count: int
    draws: Integers | None = None

    def by_code(self) -> tuple[Integers, Floats]:
        """Each cluster's number of units and its π, which is NaN for a code that no unit has."""
        sizes = np.bincount(self.codes)
        return sizes, divide(np.bincount(self.codes, self.probabilities), sizes)


@dataclass(frozen=True, eq=False)
class Scheme:
    """Inclusion `probabilities` (N), NaN where unknown, and how samples come about.

    Every sample lists its units, or its clusters, by stratum; s starts at `stratum_starts[s]`.
    `size` is the sample size, or its expectation where units are drawn independently. A design of
    nearly `fixed_size` states the `size_variance`. Where a real sample's π miss N by more
    than chance, `excess_factor` is the factor on each w − 1 that mends that.
    """

    probabilities: Floats
    size: int
    draw: Draw = _not_drawn
    stratum_starts: Integers = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    fixed_size: bool = True
    size_variance: float = 0.0
    # Where a sample is as likely as a statistic W of it: E[W] / W for rows of unit numbers.
    ratios: Callable[[Integers], Floats] | None = None
    excess_factor: float = 1.0
    # A real sample's sampling fractions (N), which are 0 where no correction is to be applied.
    fractions: Floats | None = None
    clusters: Clusters | None = None
    # Whether a stratum's only draw adds its own square to the variance, as in R's "adjust".
    centre_lonely: bool = False
    description: str = ""
    # Each unit's stratum (N), which is -1 where the frame does not have it.
    strata: Integers | None = None
    # Whether the frame's strata tell every unit's domain.
    stratified_by_domain: bool = False
    # Where they tell it or a part of it: each unit's code (N) among the columns that the two share.
    domain_parts: Integers | None = None
    # Whether a real sample's weights were scaled to the frame, so that their sum cannot vary.
    normalised: bool = False
    # If a unit can be drawn again, π is how often it is expected.
    with_replacement: bool = False
    # The units (N) whose π no file states, and was worked out from the frame.
    inferred: Flags | None = None
    # Whether the weights are known only up to a factor, so that no total can be estimated.
    relative: bool = False
    replicates: Replicates | None = None

    @cached_property
    def certain(self) -> Flags:
        """The units (N) that every sample has."""
        return (self.probabilities if self.fractions is None else self.fractions) >= CERTAIN

    @property
    def cluster_codes(self) -> Integers | None:
        """Each unit's cluster (N), also where replicate weights stand for the design."""
        if self.replicates:
            return self.replicates.clusters
        return None if self.clusters is None else self.clusters.codes

    @cached_property
    def weighting_classes(self) -> Integers:
        strata = (
            np.zeros(len(self.probabilities), dtype=int) if self.strata is None else self.strata
        )
        return weighting_classes(strata, self.certain)

    @cached_property
    def outside_weights(self) -> Floats:
        """1 / (1 − π), the weight of a unit that is not sampled; N / (N − n) if π is unknown."""
        return self._outside_weights(np.isnan(self.probabilities))

    @cached_property
    def stated_outside_weights(self) -> Floats:
        """The same by the article's rule, for which a π is known only if it is stated."""
        if self.inferred is None:
            return self.outside_weights
        return self._outside_weights(np.isnan(self.probabilities) | self.inferred)

    def _outside_weights(self, unknown: Flags) -> Floats:
        probabilities = np.where(unknown, self.size / len(unknown), self.probabilities)
        weights = np.zeros(len(probabilities))
        return np.divide(1, 1 - probabilities, out=weights, where=probabilities < CERTAIN)


def weighting_classes(strata: Integers, certain: Flags) -> Integers:
    """Codes (N) of the groups within which respondents stand for nonrespondents.

    They are the strata. Certain units of strata that also have others form one more group.
    """
    codes = strata + 2
    return np.where(certain & (np.bincount(codes, ~certain) > 0)[codes], 0, codes)


def pick(cumulative: Floats, generator: np.random.Generator, count: int) -> Integers:
    """Draw `count` positions, (count, 1), in proportion to the steps of `cumulative`."""
    return np.searchsorted(cumulative, generator.random((count, 1)) * cumulative[-1], side="right")
