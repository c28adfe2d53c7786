"""The proportions of a y with three labels or more, which are estimated one label at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimands import Targets
from mixest.inference.evaluation import Evaluation


def adding_up(levels: Sequence[Evaluation]) -> list[Evaluation]:
    """One estimator's evaluations of all labels, with their proportions scaled to add up to 1.

    Weights give that by themselves, but a model for each label misses it by a little.
    """
    targets, first = levels[0].support.targets, levels[0]
    if len(levels) == 1 or first.estimator.own:
        return list(levels)
    values = np.vstack([each.estimates.values for each in levels])
    _scale(values, targets, "domain_")
    if first.point.weights is None:
        changes = values - np.vstack([each.estimates.values for each in levels])
        gained = np.nansum(changes[:, targets["domain_total"]], axis=1, keepdims=True)
        values[:, targets["mean"]] += gained / targets.size
        values[:, targets["total"]] += gained
    _scale(values, targets, "")
    return [
        replace(each, estimates=replace(each.estimates, values=own[None]))
        for each, own in zip(levels, values, strict=True)
    ]


def _scale(values: Floats, targets: Targets, prefix: str) -> None:
    sums = values[:, targets[f"{prefix}mean"]].sum(axis=0)
    factors = np.where(np.abs(sums - 1) > 1e-12, divide(1.0, sums, fill=1.0), 1.0)
    for name in ("mean", "total"):
        values[:, targets[prefix + name]] *= factors
