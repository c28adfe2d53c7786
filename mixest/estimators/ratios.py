"""Ratios from an estimator that has no weights: it estimates each of the two totals in turn."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mixest.arrays import Floats, divide
from mixest.estimators.batch import Batch, ItemResponse, Survey
from mixest.estimators.declaration import PointEstimates
from mixest.sampling.influence import Influence

_TOTALS = {"domain_ratio": "domain_total", "ratio": "total"}


def with_ratios(
    batch: Batch, found: PointEstimates, estimate: Callable[[Batch], PointEstimates]
) -> PointEstimates:
    """`found` is the `estimate` of y. It serves as the numerator, unless `per` has blanks."""
    records, below = batch.survey.records, batch.once(_batch_of, "per")
    assert records.per is not None
    complete = not (np.isnan(records.per) & ~np.isnan(records.y)).any()
    above = batch if complete else batch.once(_batch_of, "y")
    numerator, denominator = found if complete else estimate(above), estimate(below)
    places = [
        (batch.targets[name], above.targets[total], below.targets[total])
        for name, total in _TOTALS.items()
    ]
    values = found.values.copy()
    for own, of_y, of_per in places:
        values[:, own] = divide(numerator.values[:, of_y], denominator.values[:, of_per])

    def changes(others: Floats, in_y: Floats, in_per: Floats) -> Floats:
        """The quotient rule, for changes (B, K, n) in the estimates."""
        for own, of_y, of_per in places:
            gaps = in_y[:, of_y] - values[:, own, None] * in_per[:, of_per]
            others[:, own] = divide(gaps, denominator.values[:, of_per, None])
        return others

    def influence() -> Influence:
        assert found.influence and numerator.influence and denominator.influence
        own = found.influence()
        parts = (own, own if complete else numerator.influence(), denominator.influence())
        terms = [each.response_terms for each in parts if each.response_terms is not None]
        source = changes(*(each.values for each in parts))
        return replace(own, source=source, response_terms=changes(*terms) if terms else None)

    return replace(found, values=values, influence=found.influence and influence)


def _batch_of(batch: Batch, variable: str) -> Batch:
    return Batch(batch.survey.once(_survey_of, variable), batch.draws)


def _survey_of(survey: Survey, variable: str) -> Survey:
    """With "y" or "per" as the study variable. A unit that lacks `per` adds 0 to either total."""
    frame, item = survey.auxiliary.frame, survey.item_response
    assert frame.per is not None
    values = np.where(np.isnan(frame.per), 0.0, getattr(frame, variable)) + 0 * frame.y
    variables = replace(frame.variables, statistics=(), per=None)
    frame = replace(frame, y=values, per=None, success_label=None, variables=variables)
    item = item and ItemResponse(item.of_domains.on_frame(frame), item.asked)
    placeholder = np.nanmean(values) + 0 * survey.placeholder
    return replace(survey.on_frame(frame), item_response=item, placeholder=placeholder)
