"""What the adjustments share: each gives the respondents weights, and all targets follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, divide
from mixest.designs.scheme import Answers
from mixest.estimators.batch import Batch
from mixest.estimators.classical import Linearised, influence, weighted_targets
from mixest.nonresponse.model import ResponseModel

# Takes variables (B, K, n), and gives each unit's effect on their weighted sums in two parts: that
# of its answer, and that of its being in the sample at all.
Split = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Weighting:
    """Final `weights` and estimated `chances` of answering, both (B, n).

    If `scaled`, the weights are scaled to sum to N; otherwise sums are divided by N as they are.
    """

    weights: Floats
    chances: Floats
    split: Split | None = None
    scaled: bool = True


Adjust = Callable[[Batch], Weighting]


def answers_of(batch: Batch) -> Answers:
    assert batch.samples.answers is not None
    return batch.samples.answers


def model_of(batch: Batch) -> ResponseModel:
    assert batch.survey.response is not None
    return batch.survey.response


def response_share(batch: Batch) -> Floats:
    """The unweighted response rate, (B, 1)."""
    multipliers = batch.samples.multipliers
    answered = (multipliers * answers_of(batch).responded).sum(axis=1, keepdims=True)
    return divide(answered, multipliers.sum(axis=1, keepdims=True), fill=0.0)


def weighted_estimates(adjust: Adjust, batch: Batch) -> Floats:
    weighting = batch.shared(adjust)
    values = weighted_targets(batch, weighting.weights * _scale(batch, weighting))
    values[~weighting.weights.any(axis=1)] = np.nan
    return values


def weighted_linearised(adjust: Adjust, batch: Batch) -> Linearised:
    weighting = batch.shared(adjust)
    variables = influence(batch, weighted_estimates(adjust, batch), centred=weighting.scaled)
    return linearised_sums(batch, weighting, variables * _scale(batch, weighting)[..., None])


def linearised_sums(batch: Batch, weighting: Weighting, variables: Floats) -> Linearised:
    """The design's variance, given the answers, misses the part π of the answers' own variance.

    That part is added; where everyone is invited it is all there is (Shao and Steel 1999).
    """
    assert weighting.split is not None
    own, common = weighting.split(variables)
    factors = batch.variance.probabilities * (1 - weighting.chances.clip(0, 1))
    return Linearised(own + common, extra=np.einsum("bkn,bkn,bn->bk", own, own, factors))


def residual_factor(observed: Floats, parameters: int) -> Floats:
    """Makes up, (B, 1, 1), for the `parameters` fitted to the `observed` (B, n) units."""
    count = np.count_nonzero(observed, axis=1)
    return np.sqrt(divide(count, np.maximum(count - parameters, 0)))[:, None, None]


def _scale(batch: Batch, weighting: Weighting) -> Floats:
    totals = weighting.weights.sum(axis=1, keepdims=True)
    return divide(batch.population.size, totals) if weighting.scaled else np.ones_like(totals)
