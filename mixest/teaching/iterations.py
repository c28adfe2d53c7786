"""EM from a poor start, one iteration at a time, for a lesson.

Here a sampled unit counts as one unit, as in the textbooks' EM. The article gives the sample half
of all the weight, and its fit then makes most of its move in the first iteration.
"""

from typing import Any

import numpy as np

from mixest import wording
from mixest.checks import seed_of, whole_number
from mixest.data.population import Variables, complete_population
from mixest.errors import MixestError
from mixest.models.mixture.em import Stopping, run_em
from mixest.models.mixture.family import normal
from mixest.models.mixture.frame import Points
from mixest.models.mixture.steps import article_step
from mixest.models.moments import Moments, domain_moments
from mixest.teaching.packing import MOST_LABELS, Axis, Content, domain_key
from mixest.teaching.scenarios import Panel

_STOPPING, _BARS, _POINTS = Stopping(100, 3e-3), 40, 160


def iterations_content(panel: Panel, start: list[float]) -> tuple[Content, dict[str, float]]:
    """The pictures of a fit whose means begin at `start`, and the figures that a text may cite."""
    roles: dict[str, Any] = {name: panel.options.get(name) for name in ("y", "x", "domain")}
    population, size = complete_population(panel.source.table, Variables(**roles)), panel.size
    if not (len(population.x) == population.numeric_count == 1 and population.divided):
        raise MixestError("A step with “start” needs a domain, and one numeric x. Name them.")
    count, scaling, family = population.domain_count, population.standardised, normal(population)
    if len(start) != count or count > MOST_LABELS:
        raise MixestError(
            f"Its “start” has {wording.counted(len(start), 'mean')} for {count:,} domains. Give "
            f"one for each, and {MOST_LABELS} at most."
        )
    whole_number(size, "The sample size", least=2, most=population.size - 1)
    generator = np.random.default_rng(seed_of(panel.options["rng"]))
    units = generator.choice(population.size, size, replace=False)
    own, ones = scaling.values[None, :, units], np.ones((1, size))
    means = (np.array(start, dtype=float)[None, :, None] - scaling.centre) / scaling.scale
    history = run_em(
        family,
        domain_moments(own, population.codes[None, units], ones, count),
        Points(scaling.values[None], np.ones((1, population.size))),
        Points(own, -ones),
        np.ones(1),
        _STOPPING,
        article_step,
        Moments(np.full((1, count), 1 / count), means, np.ones((1, count, 1, 1))),
    ).history

    x, name = population.x[0], population.x_names[0]
    axis = Axis.spanning(x, panel.titles.get(name, name))
    bars = np.histogram(x, _BARS, (axis.low, axis.high))[0] / population.size
    edges = family.scale.points(np.linspace(axis.low, axis.high, _POINTS + 1)[None])[0]
    curves = np.diff([family.distribution(step, 0, edges).T for step in history]) * _POINTS / _BARS
    paths = scaling.centre[0] + scaling.scale[0] * np.array(
        [step.mean[0, :, 0] for step in history]
    )
    truths = np.bincount(population.codes, x) / population.domain_sizes
    moves, misses = np.abs(np.diff(paths, axis=0)).sum(axis=1), np.abs(paths - truths).max(axis=1)
    figures = {"n": size, "units": population.size, "iterations": len(moves)}
    figures |= {
        "first_move": moves[0] / (moves.sum() or 1),
        "first_miss": misses[0],
        "last_miss": misses[-1],
    }
    content = {
        "axis": axis.content(),
        "bars": (bars / bars.max() / 1.1).round(4).tolist(),
        "curves": (curves / bars.max() / 1.1).round(4).tolist(),
        "means": axis.parts(paths).tolist(),
        "truths": axis.parts(truths).tolist(),
        "sample": [
            *zip(axis.parts(x[units]).tolist(), population.codes[units].tolist(), strict=True)
        ],
        **domain_key(population, panel.titles),
        "captions": [
            f"Iteration {number}: the means are {wording.listed(own)}."
            for number, own in enumerate(
                [wording.number(each, 3) for each in path] for path in paths
            )
        ],
    }
    return content, {f"fit.{name}": float(value) for name, value in figures.items()}
