"""Scale the respondents' weights so that each class keeps the weight that it is known to have."""

import numpy as np
from scipy.sparse import csr_array

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.batch import Batch
from mixest.estimators.nonresponse.weighting import Weighting, residual_factor


def full_response(batch: Batch) -> Weighting:
    """The design weights, as the weighting of a sample in which all answered."""

    def split(variables: Floats) -> tuple[Floats, Floats]:
        return np.zeros_like(variables), variables * batch.weights[:, None]

    return Weighting(batch.weights, np.ones_like(batch.weights), split)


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
    chances = np.where(whole, target.chances, divide(weighting.chances, factors, fill=0.0))

    def split(variables: Floats) -> tuple[Floats, Floats]:
        assert weighting.split is not None and target.split is not None
        # One respondent shows no spread in its class, so it is compared with the whole sample.
        shares = divide(given, total, fill=0.0) * (count > 1)
        means = np.where(whole[:, None], variables, class_sums(variables * shares[:, None]))
        own, common = weighting.split((variables - means) * factors[:, None])
        own_of_target, common_of_target = target.split(means)
        own = own * residual_factor(count, 1, chances, exact_fit=0.0)
        return own + own_of_target, common + common_of_target

    return Weighting(weights, chances, split, weighting.scaled)
