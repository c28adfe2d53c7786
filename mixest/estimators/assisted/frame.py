"""The frame as `em_assisted` sums over it."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from mixest.arrays import Floats
from mixest.estimators.assisted.mixture import survey_family
from mixest.estimators.assisted.places import Places, frame_places, places
from mixest.estimators.batch import Survey
from mixest.models.mixture.blocks import NODES, blocked_frame, quadrature
from mixest.sampling.scheme import CERTAIN

# Up to this size a comparison sums over every unit.
MOST_EXACT = 20_000
_MIDDLE_GROUPS = 384


@dataclass(frozen=True, eq=False)
class WeightedPlaces:
    """Each of M `places` stands for `weights` units, whose 1/π − 1 add up to its `risks`."""

    places: Places
    weights: Floats
    risks: Floats


def frame_nodes(survey: Survey) -> WeightedPlaces:
    """Every unit; but for many samples from a large frame, nodes: Gauss's with one auxiliary."""
    whole, risks = survey.shared(frame_places), survey.shared(frame_risks)
    if nodes := survey.nodes:
        part = whole.part(nodes.units)
        x, u, t = map(np.ascontiguousarray, (part.x, part.u, part.t))
        return WeightedPlaces(
            Places(x, u, t), nodes.weights(np.ones(len(risks))), nodes.weights(risks)
        )
    if survey.frame is not blocked_frame or len(whole.x) > 1 or len(risks) <= MOST_EXACT:
        return WeightedPlaces(whole, np.ones(len(risks)), risks)
    order = np.argsort(whole.x[0])
    groups = [order[start:end] for start, end in pairwise(_group_edges(len(order)))]
    runs = (whole.x[0, list(alike)] for _, alike in groupby(groups, len))
    gauss = np.vstack([quadrature(run, np.ones(run.shape)) for run in runs])
    x, weights = gauss[:, 0].reshape(1, -1), gauss[:, 1].ravel()
    scaling = survey.population.standardised
    u = survey.shared(survey_family).points(scaling.centre + scaling.scale * x)
    mean_risks = np.repeat([risks[each].mean() for each in groups], NODES)
    return WeightedPlaces(places(survey, x, u), weights, weights * mean_risks)


def frame_risks(survey: Survey) -> Floats:
    """1/π − 1 for each unit. An unknown π is read off the known ones, by a log-linear fit."""
    probabilities = np.minimum(survey.scheme.probabilities, 1)
    if survey.scheme.clusters is not None:
        # The few units with huge weights are in giant clusters, which have a term of their own.
        average = survey.scheme.size / len(probabilities)
        probabilities = np.fmax(probabilities, average)
    unknown, random = np.isnan(probabilities), probabilities < CERTAIN
    if not unknown.any():
        return 1 / probabilities - 1
    if not random.any():
        return np.zeros(len(probabilities))
    t, logs = survey.shared(frame_places).t, np.log(probabilities[random])
    t = t - t[:, random].mean(axis=1, keepdims=True)
    slopes = np.linalg.lstsq(t[:, random].T, logs - logs.mean(), rcond=1e-9)[0]
    fitted = np.exp((logs.mean() + slopes @ t).clip(logs.min(), logs.max()))
    return 1 / np.where(unknown, fitted, probabilities) - 1


def _group_edges(size: int) -> list[int]:
    """Groups grow from either end by an eighth at a time, so that the extreme units stay exact."""
    edges = [0]
    while edges[-1] < size // 2:
        edges.append(edges[-1] + min(max(edges[-1] // 8, NODES), size // _MIDDLE_GROUPS))
    lower = [edge for edge in edges if edge <= size // 2 - NODES]
    return [*lower, *(size - edge for edge in reversed(lower))]
