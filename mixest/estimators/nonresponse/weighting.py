"""What the adjustments share: each gives the respondents weights, and all targets follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixest.arrays import Flags, Floats, Integers, divide, row_sums
from mixest.estimands.estimand import WeightedSample
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.sampling.influence import Influence
from mixest.sampling.response.model import ResponseModel
from mixest.sampling.sample import Sample

# Takes variables (B, K, n), and gives each unit's influence on their weighted sums in two parts:
# that of its response, and that of its being in the sample at all.
Linearisation = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Weighting:
    """Final `weights` and estimated response `propensities`, both (B, n).

    If `scaled`, the weights are scaled to sum to N; otherwise sums are divided by N as they are.
    """

    weights: Floats
    propensities: Floats
    linearise: Linearisation
    scaled: bool = True
    converged: Flags | None = None


Adjust = Callable[[Batch], Weighting]


def model_of(batch: Batch) -> ResponseModel:
    assert batch.survey.response is not None
    return batch.survey.response


def response_share(sample: Sample) -> Floats:
    """The unweighted response rate, the same for each unit, (B, n)."""
    answered = row_sums(sample.multipliers * sample.responses.responded)
    rate = divide(answered, row_sums(sample.multipliers), fill=0.0)
    return np.broadcast_to(rate, sample.multipliers.shape)


def weighting_estimates(adjust: Adjust, batch: Batch) -> PointEstimates:
    weighting, targets = batch.once(adjust), batch.targets
    totals = row_sums(weighting.weights)
    scale = divide(targets.size, totals) if weighting.scaled else np.ones_like(totals)
    weights = weighting.weights * scale
    weighted = WeightedSample.of(batch.sample, weights, targets.size, weighting.scaled)

    def influence() -> Influence:
        variables = targets.linearised(weighted).whole()
        return weighting_influence(batch, weighting, variables * scale[..., None])

    values = targets.estimates(weighted)
    return PointEstimates(values, influence, weights=weights, converged=weighting.converged)


def weighting_influence(batch: Batch, weighting: Weighting, variables: Floats) -> Influence:
    """The design's variance, given the responses, misses the part π of their own variance.

    That part is added; where everyone is invited it is all there is (Shao and Steel 1999).
    """
    variance, (of_response, of_sampling) = batch.sample.variance, weighting.linearise(variables)
    factors = variance.fractions * (1 - weighting.propensities.clip(0, 1))
    values, terms = of_response + of_sampling, of_response * np.sqrt(factors)[:, None]
    # Fitted propensities can give a few respondents most of the weight.
    most = variance.effective_degrees(values) if model_of(batch).stated else np.inf
    return Influence(values, response_terms=terms, most_degrees=most)


def residual_factor(
    count: Floats | Integers, parameters: int, propensities: Floats, exact_fit: float = np.nan
) -> Floats:
    """Makes up, (B, 1, n), for fitting `parameters` to `count` (B, 1 or n) respondents.

    It widens only the part 1 − ρ of a residual's variance, which is due to the nonresponse.
    """
    excess = divide(parameters, np.maximum(count - parameters, 0), fill=exact_fit)
    return np.sqrt(1 + excess * (1 - propensities.clip(0, 1)))[:, None]


def respondent_count(sample: Sample) -> Integers:
    return np.count_nonzero(sample.responses.responded, axis=1, keepdims=True)
