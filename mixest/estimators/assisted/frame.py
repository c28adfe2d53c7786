"""The frame as `em_assisted` sums over it."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from mixest.arrays import Floats, Integers, divide
from mixest.estimators.assisted.covariates import (
    Covariates,
    covariates,
    design_rows,
    frame_covariates,
)
from mixest.estimators.assisted.mixture import survey_family
from mixest.estimators.batch import Survey
from mixest.models.mixture.blocks import NODES, blocked_frame, quadrature
from mixest.sampling.scheme import CERTAIN

# Up to this size a comparison sums over every unit.
MOST_EXACT = 20_000
_MIDDLE_GROUPS = 384


@dataclass(frozen=True, eq=False)
class WeightedFrame:
    """Each of M points stands for `weights` units, whose 1/π − 1 add up to `variance_factors`."""

    covariates: Covariates
    weights: Floats
    variance_factors: Floats


def weighted_frame(survey: Survey) -> WeightedFrame:
    """Every unit; but for many samples from a large frame, nodes: Gauss's with one auxiliary."""
    whole, factors = survey.shared(frame_covariates), survey.shared(variance_factors)
    design = survey.shared(design_rows)
    if nodes := survey.nodes:
        weights, part = nodes.weights(np.ones(len(factors))), whole.part(nodes.units)
        x, u, t = map(np.array, (part.x, part.u, part.t))
        if design.size:
            x[-1] = divide(nodes.weights(design[0, 0]), weights, fill=0.0)
        return WeightedFrame(Covariates(x, u, t), weights, nodes.weights(factors))
    if not (groups := narrow_groups(survey)):
        return WeightedFrame(whole, np.ones(len(factors)), factors)
    runs = (whole.x[0, list(alike)] for _, alike in groupby(groups, len))
    gauss = np.vstack([quadrature(run, np.ones(run.shape)) for run in runs])
    x, weights = gauss[:, 0].reshape(1, -1), gauss[:, 1].ravel()
    scaling = survey.population.standardised
    u = survey.shared(survey_family).points(scaling.centre + scaling.scale * x)

    def group_means(values: Floats) -> Floats:
        return np.stack([values[..., each].mean(axis=-1) for each in groups], -1).repeat(NODES, -1)

    points = covariates(survey, x, u, group_means(design))
    return WeightedFrame(points, weights, weights * group_means(factors))


def narrow_groups(survey: Survey) -> list[Integers]:
    """The units in runs along their one auxiliary, if the frame is too large to visit each.

    Groups grow from either end by an eighth at a time, so that the extreme units stay exact.
    """
    x, size, edges = survey.population.standardised.values, survey.population.size, [0]
    if survey.frame is not blocked_frame or len(x) > 1 or size <= MOST_EXACT:
        return []
    while edges[-1] < size // 2:
        edges.append(edges[-1] + min(max(edges[-1] // 8, NODES), size // _MIDDLE_GROUPS))
    lower, order = [edge for edge in edges if edge <= size // 2 - NODES], np.argsort(x[0])
    edges = [*lower, *(size - edge for edge in reversed(lower))]
    return [order[start:end] for start, end in pairwise(edges)]


def variance_factors(survey: Survey) -> Floats:
    """1/π − 1 for each unit. An unknown π is read off the known ones, by a log-linear fit."""
    probabilities = np.minimum(survey.scheme.probabilities, 1)
    unknown, random = np.isnan(probabilities), probabilities < CERTAIN
    if not unknown.any():
        return 1 / probabilities - 1
    if not random.any():
        return np.zeros(len(probabilities))
    t, logs = survey.shared(frame_covariates).t, np.log(probabilities[random])
    t = t - t[:, random].mean(axis=1, keepdims=True)
    slopes = np.linalg.lstsq(t[:, random].T, logs - logs.mean(), rcond=1e-9)[0]
    fitted = np.exp((logs.mean() + slopes @ t).clip(logs.min(), logs.max()))
    return 1 / np.where(unknown, fitted, probabilities) - 1
