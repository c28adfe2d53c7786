"""Units of one cluster resemble each other, because their chances in the choice of donors do."""

import numpy as np
from scipy.special import ndtr

from mixest.arrays import Floats, Integers, divide


def normal_scores(
    generator: np.random.Generator, size: int, clusters: Integers | None, correlation: float
) -> Floats:
    """Standard normal values (N), with this `correlation` within each cluster."""
    own = generator.standard_normal(size)
    if clusters is None:
        return own
    common = generator.standard_normal(clusters.max() + 1)[clusters]
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


def chances(
    generator: np.random.Generator, size: int, clusters: Integers | None, correlation: float
) -> Floats:
    """The same, made uniform."""
    if clusters is None:
        return generator.random(size)
    return ndtr(normal_scores(generator, size, clusters, correlation))


def intraclass_correlation(scores: Floats, clusters: Integers, factors: Floats) -> float:
    """Of the rows of `scores` (·, n) together. `factors` (n) say how much each unit counts."""
    mates = np.bincount(clusters)[clusters] - 1
    factors = factors * (mates > 0)
    products = squares = 0.0
    for row in scores - scores.mean(axis=1, keepdims=True):
        of_mates = (np.bincount(clusters, row)[clusters] - row) / mates.clip(1)
        products, squares = products + factors @ (row * of_mates), squares + factors @ row**2
    return float(divide(products, squares, fill=0.0))
