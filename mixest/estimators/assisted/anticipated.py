"""The variance that the model expects of a cluster design, if a cluster's units were independent.

A few clusters may hold none of the units that are large or heavily weighted, and then show little
variance. The frame knows of those units.
"""

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.assisted.frame import WeightedPlaces, frame_risks
from mixest.estimators.assisted.places import frame_places
from mixest.estimators.assisted.predictions import FrameSums, sums_over
from mixest.estimators.batch import Batch, Survey
from mixest.sampling.designs.unequal import proportional_probabilities

# A giant cluster that is seldom drawn makes much of the variance but few of the misses. So the
# square of what a drawn cluster adds counts as this part of the whole variance at most.
MOST_PART = 0.5
_CAPPING_STEPS = 30
# A floor on a variance need not be exact, so it is summed over this many units.
_UNITS = 512


def anticipated_sums(batch: Batch) -> FrameSums:
    """Its variances are over the whole frame, and not only beyond the sample's range."""
    empty = np.full(batch.x.shape[:2], np.inf)
    return sums_over(batch, batch.survey.shared(_nodes), empty, -empty)


def capped_risks(survey: Survey) -> Floats:
    """1/π − 1 for each unit (N), but less in a cluster that would outweigh all others."""
    stated, probabilities = survey.scheme.clusters, survey.scheme.probabilities
    assert stated is not None
    codes, known = stated.codes, ~np.isnan(probabilities)
    sizes, first = stated.by_code()
    chances = divide(np.bincount(codes, np.nan_to_num(probabilities)), np.bincount(codes, known))
    # A real sample does not say how many units an undrawn cluster would have given.
    takes = sizes * divide(chances, first)
    takes = np.where(np.isnan(takes), np.minimum(sizes, np.nanmax(takes, initial=1)), takes)

    usable, risks = first > 0, survey.shared(frame_risks)
    first, sizes, takes = first[usable], sizes[usable], takes[usable]
    drawn = sizes * ((1 / first - 1) ** 2 + np.maximum(sizes / takes - 1, 0) / first**2)
    others, limit = risks[~usable[codes]].sum(), np.inf
    for _ in range(_CAPPING_STEPS):
        variances = (1 - first) * sizes + first * np.minimum(drawn, limit)
        limit = MOST_PART * (variances.sum() + others)
    each = np.zeros(len(usable))
    each[usable] = variances / sizes
    return np.where(usable[codes], each[codes], risks)


def _nodes(survey: Survey) -> WeightedPlaces:
    """A systematic sample along the first auxiliary, which takes the giants for certain."""
    places, risks = survey.shared(frame_places), capped_risks(survey)
    order = np.argsort(places.x[0], kind="stable")
    measures = (risks * (1 + (places.x**2).sum(axis=0)))[order] + 1e-300
    chances = proportional_probabilities(measures, min(_UNITS, len(order)))
    taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    weights = 1 / chances[taken]
    return WeightedPlaces(places.part(order[taken]), weights, weights * risks[order[taken]])
