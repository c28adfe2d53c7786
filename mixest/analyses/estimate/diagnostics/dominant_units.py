"""Name the sampled units that make most of an estimate's variance by themselves."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from mixest.analyses.estimate.diagnostics.finding import Diagnostic
from mixest.analyses.estimate.unit_names import unit_in_words
from mixest.arrays import Floats, Integers
from mixest.estimands import Target
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator
from mixest.estimators.registry import DIRECT
from mixest.inference.conditional_bias import unit_influences
from mixest.inference.evaluation import Evaluation, evaluate
from mixest.wording import OfOneUnit, counted, number

_MOST_SHARE = 0.5
_FALSE_ALARMS = 0.001
_MOST_NAMED = 3


class Dominance(NamedTuple):
    """The `unit` of the records makes this `share` of the variance of a `target`."""

    unit: int
    share: float
    estimator: Estimator
    target: Target


def dominant_units(batch: Batch, evaluations: Mapping[str, Evaluation]) -> list[Dominance]:
    """For each such unit, its largest share: of a population's figure, if it dominates one.

    A proportion is left out, since its interval allows for a rare answer by itself.
    """
    if batch.targets.proportion:
        return []
    linearised = [each for each in evaluations.values() if each.point.influence]
    found = [
        dominance
        for each in linearised or evaluate(batch, [DIRECT], resample=False)
        for dominance in _of_one_estimator(batch, each)
    ]
    found.sort(key=lambda each: (each.target.domain is not None, -round(each.share, 6)))
    firsts: dict[int, Dominance] = {}
    for each in found:
        firsts.setdefault(each.unit, each)
    return list(firsts.values())


def diagnose_dominant_units(
    batch: Batch, found: list[Dominance], rows: pd.DataFrame
) -> Iterator[Diagnostic]:
    if not found:
        return
    sentences = [
        f"{unit_in_words(rows, each.unit)}, whose answer is "
        f"{number(batch.survey.records.y[each.unit])}, makes {min(each.share, 1):.0%} of the "
        f"variance of {batch.targets.words(each.target)} by {each.estimator.label}"
        for each in found[:_MOST_NAMED]
    ]
    more = len(found) - len(sentences)
    finding = OfOneUnit(
        f"One answer decides an error: {'; '.join(sentences)}."
        + f" The same goes for {counted(more, 'more unit')}." * bool(more)
        + " Check such an answer. If it is right, but unlike any other in the population, its unit "
        "can stand only for itself (self_representing=)."
    )
    yield Diagnostic("Dominant units", finding, warning=True)


def _of_one_estimator(batch: Batch, evaluation: Evaluation) -> Iterator[Dominance]:
    assert evaluation.point.influence is not None
    targets, influence = batch.targets, evaluation.point.influence()
    limits = _limits(evaluation.support.degrees[0] + 1)
    judged = (evaluation.estimates.errors[0] > 0) & targets.of_y & ~targets.quantiles
    judged &= ~targets.by_domain | targets.records.divided
    for name, estimand in targets.estimands.items():
        if not judged[targets[name]].any():
            continue
        position = first = targets[name].start
        for part in unit_influences(batch, influence, targets[name]):
            for shares, relief in zip(part.variance_shares, part.relief, strict=True):
                if judged[position] and min(shares.max(), relief) > limits[position]:
                    domain = position - first if name == estimand.domain_name else None
                    unit = int(batch.sample.units[0, shares.argmax()])
                    yield Dominance(
                        unit, float(shares.max()), evaluation.estimator, Target(name, domain)
                    )
                position += 1


def _limits(draws: Integers) -> Floats:
    """Over half, and more than chance gives among so many normal values, by Grubbs's test."""
    count = np.maximum(draws, 3)
    by_chance = betaincinv(0.5, (count - 2) / 2, 1 - _FALSE_ALARMS / count) * (count - 1) / count
    return np.where(draws > 3, np.maximum(by_chance, _MOST_SHARE), np.inf)
