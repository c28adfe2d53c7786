"""Scale the respondents' weights so that each class keeps the weight that it is known to have."""

import numpy as np
from scipy.sparse import csr_array

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.nonresponse.weighting import Weighting, residual_factor
from mixest.sampling.sample import Sample


def full_response(sample: Sample) -> Weighting:
    """The design weights, as the weighting of a sample in which all answered."""

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(variables), variables * sample.weights[:, None]

    return Weighting(sample.weights, np.ones_like(sample.weights), linearise)


def within_classes(weighting: Weighting, codes: Integers, target: Weighting) -> Weighting:
    """In each class of `codes` (B, n), the weights add up as those of `target` do.

    A class without a respondent loses its weight. One that lost no unit takes the target's weights.
    """
    rows = np.arange(len(codes))[:, None] * (codes.max(initial=0) + 1)
    cells = np.unique(codes + rows, return_inverse=True)[1].ravel()
    members = csr_array((np.ones(codes.size), cells, np.arange(codes.size + 1)))

    def class_sums(values: Floats) -> Floats:
        """For each unit, the sums of `values` (B, K, n) over its class."""
        sums = np.asarray(members.T @ values.mT.reshape(codes.size, -1))
        return sums[cells].reshape(*codes.shape, -1).mT

    given = weighting.weights
    parts = [given, target.weights, given != 0, target.weights != 0]
    total, wanted, count, possible = class_sums(np.stack(parts, axis=1)).swapaxes(0, 1)
    whole = (count == possible) & (count > 0)
    factors = np.where(whole, 0.0, divide(wanted, total, fill=0.0))
    weights = np.where(whole, target.weights, given * factors)
    propensities = np.where(
        whole, target.propensities, divide(weighting.propensities, factors, fill=0.0)
    )

    def linearise(variables: Floats) -> tuple[Floats, Floats]:
        # One respondent shows no spread in its class, so it is compared with the whole sample.
        shares = divide(given, total, fill=0.0) * (count > 1)
        means = np.where(whole[:, None], variables, class_sums(variables * shares[:, None]))
        own, common = weighting.linearise((variables - means) * factors[:, None])
        own_of_target, common_of_target = target.linearise(means)
        own = own * residual_factor(count, 1, propensities, exact_fit=0.0)
        return own + own_of_target, common + common_of_target

    return Weighting(weights, propensities, linearise, weighting.scaled)
