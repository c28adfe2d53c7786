"""What the adjustments share: each gives the respondents weights, and all targets follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.classical.reweighting import influence, weighted_targets
from mixest.estimators.declaration import Linearised
from mixest.sampling.response.model import ResponseModel
from mixest.sampling.scheme import Answers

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
    return weighted_targets(batch, weighting.weights * _scale(batch, weighting))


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
    answering = own * np.sqrt(factors)[:, None]
    # Fitted chances can give a few respondents most of the weight.
    most = batch.variance.effective_degrees(own + common) if model_of(batch).stated else np.inf
    return Linearised(own + common, answering=answering, most_degrees=most)


def residual_factor(
    count: Floats | Integers, parameters: int, chances: Floats, exact_fit: float = np.nan
) -> Floats:
    """Makes up, (B, 1, n), for fitting `parameters` to `count` (B, 1 or n) respondents.

    It widens only the part 1 − ρ of a residual's variance, which is due to the nonresponse.
    """
    excess = divide(parameters, np.maximum(count - parameters, 0), fill=exact_fit)
    return np.sqrt(1 + excess * (1 - chances.clip(0, 1)))[:, None]


def respondent_count(batch: Batch) -> Integers:
    return np.count_nonzero(answers_of(batch).responded, axis=1, keepdims=True)


def _scale(batch: Batch, weighting: Weighting) -> Floats:
    totals = weighting.weights.sum(axis=1, keepdims=True)
    return divide(batch.population.size, totals) if weighting.scaled else np.ones_like(totals)
