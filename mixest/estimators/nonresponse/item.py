"""Any estimator where some units gave their domain but not y.

Shares come from all who gave their domain, and means from those who gave y. A domain's total is
scaled from the respondents' share to that wider one. If y was not asked in some domains, the
population's figures are for the others together.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from mixest.arrays import Flags, Floats, divide
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import Estimator, Linearised
from mixest.estimators.nonresponse.adjusted import domain_respondents


@cache
def with_all_domains(of_y: Estimator, of_domains: Estimator) -> Estimator:
    """`of_domains` gives the shares. Each estimator is adjusted for its own nonrespondents."""
    linearised = None
    if of_y.linearised and of_domains.linearised:
        linearised = partial(_linearised, of_y, of_domains)
    return replace(of_y, function=partial(_values, of_y, of_domains), linearised=linearised)


def asked_domains(batch: Batch) -> Flags:
    item = batch.survey.item_response
    return np.ones(batch.population.domain_count, dtype=bool) if item is None else item.asked


def _values(of_y: Estimator, of_domains: Estimator, batch: Batch) -> Floats:
    layout, asked = batch.survey.layout, asked_domains(batch)
    own = batch.shared(of_y.function)
    shares = batch.shared(domain_respondents).shared(of_domains.function)[:, layout.shares]
    values = own.copy()
    values[:, layout.shares] = shares
    values[:, layout.totals] *= np.where(shares == 0, 0.0, divide(shares, own[:, layout.shares]))
    if not asked.all():
        total, share = (
            own[:, kind][:, asked].sum(axis=1) for kind in (layout.totals, layout.shares)
        )
        values[:, -2] = divide(total, layout.size * share)
        values[:, -1] = layout.size * shares[:, asked].sum(axis=1) * values[:, -2]
    values[:, layout.means][:, ~asked] = values[:, layout.totals][:, ~asked] = np.nan
    return values


def _linearised(of_y: Estimator, of_domains: Estimator, batch: Batch) -> Linearised:
    assert of_y.linearised is not None and of_domains.linearised is not None
    layout, asked, wider = (
        batch.survey.layout,
        asked_domains(batch),
        batch.shared(domain_respondents),
    )
    own, other = of_y.linearised(batch), of_domains.linearised(wider)
    values = batch.shared(of_y.function)[..., None]
    own_shares, own_totals = values[:, layout.shares], values[:, layout.totals]
    shares = wider.shared(of_domains.function)[:, layout.shares, None]

    def together(array: Floats) -> Floats:
        return array[:, asked].sum(axis=1)

    def changes(of_own: Floats, of_other: Floats) -> Floats:
        """The product rule, for changes (B, K, n) in the two sets of estimates."""
        found, share_changes = of_own.copy(), of_other[:, layout.shares]
        level = divide(own_totals, own_shares)
        found[:, layout.shares] = share_changes
        rest = of_own[:, layout.totals] - level * of_own[:, layout.shares]
        found[:, layout.totals] = divide(shares, own_shares) * rest + level * share_changes
        if not asked.all():
            level = divide(together(own_totals), together(own_shares))
            rest = together(of_own[:, layout.totals]) - level * together(of_own[:, layout.shares])
            found[:, -2] = divide(rest, layout.size * together(own_shares))
            found[:, -1] = layout.size * together(shares) * found[:, -2]
            found[:, -1] += level * together(share_changes)
        return found

    def variances(of_own: Floats | float, of_other: Floats | float) -> Floats:
        """Added variances have no covariance, so each target keeps that of its source."""
        found = np.broadcast_to(of_own, values.shape[:2]).copy()
        found[:, layout.shares] = np.broadcast_to(of_other, found.shape)[:, layout.shares]
        return found

    answering = [
        np.zeros_like(each.contributions) if each.answering is None else each.answering
        for each in (own, other)
    ]
    return replace(
        own,
        contributions=changes(own.contributions, other.contributions),
        answering=changes(*answering),
        floor=variances(own.floor, other.floor),
        extra=variances(own.extra, other.extra),
    )
