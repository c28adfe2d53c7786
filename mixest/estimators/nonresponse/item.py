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
    function, variances = partial(_values, of_y, of_domains), partial(_variances, of_y, of_domains)
    return replace(
        of_y, function=function, linearised=linearised, variances=of_y.variances and variances
    )


def asked_domains(batch: Batch) -> Flags:
    item = batch.survey.item_response
    return np.ones(batch.population.domain_count, dtype=bool) if item is None else item.asked


def _shares(of_domains: Estimator, batch: Batch) -> Floats:
    population = batch.population
    shares = batch.shared(domain_respondents).shared(of_domains.function)[
        :, batch.survey.layout.shares
    ]
    return (
        0 * shares + population.domain_sizes / population.size
        if population.domain_known
        else shares
    )


def _values(of_y: Estimator, of_domains: Estimator, batch: Batch) -> Floats:
    layout, asked = batch.survey.layout, asked_domains(batch)
    own, shares = batch.shared(of_y.function), _shares(of_domains, batch)
    levels = divide(own[:, layout.totals], own[:, layout.shares])
    values = own.copy()
    values[:, layout.shares] = shares
    values[:, layout.totals] = np.where(shares == 0, 0.0, shares * levels)
    if not asked.all():
        usable = shares * (asked & ~np.isnan(levels))
        level = divide(np.nansum(usable * levels, axis=1), usable.sum(axis=1))
        values[:, -2], values[:, -1] = level / layout.size, level * shares[:, asked].sum(axis=1)
    values[:, layout.means][:, ~asked] = values[:, layout.totals][:, ~asked] = np.nan
    return values


def _variances(of_y: Estimator, of_domains: Estimator, batch: Batch, variances: Floats) -> Floats:
    assert of_y.variances is not None and of_domains.variances is not None
    found, shares = of_y.variances(batch, variances), batch.survey.layout.shares
    found[:, shares] = of_domains.variances(batch.shared(domain_respondents), variances)[:, shares]
    return found


def _linearised(of_y: Estimator, of_domains: Estimator, batch: Batch) -> Linearised:
    assert of_y.linearised is not None and of_domains.linearised is not None
    layout, asked = batch.survey.layout, asked_domains(batch)[:, None]
    own, other = of_y.linearised(batch), of_domains.linearised(batch.shared(domain_respondents))
    values, shares = batch.shared(of_y.function)[..., None], _shares(of_domains, batch)[..., None]
    levels = divide(values[:, layout.totals], values[:, layout.shares])
    usable = asked & ~np.isnan(levels)

    def summed(array: Floats, domains: Flags = usable) -> Floats:
        return np.where(domains, array, 0.0).sum(axis=1)

    def changes(of_own: Floats, of_other: Floats) -> Floats:
        """The product rule, for changes (B, K, n) in the two sets of estimates."""
        found = of_own.copy()
        in_shares = np.where(batch.population.domain_known, 0.0, of_other[:, layout.shares])
        rest = of_own[:, layout.totals] - levels * of_own[:, layout.shares]
        in_levels = divide(rest, values[:, layout.shares])
        found[:, layout.shares] = in_shares
        found[:, layout.totals] = shares * in_levels + levels * in_shares
        if not asked.all():
            level = divide(summed(shares * levels), summed(shares))
            in_total = summed(found[:, layout.totals]) - level * summed(in_shares)
            in_level = divide(in_total, summed(shares))
            found[:, -2] = in_level / layout.size
            found[:, -1] = summed(shares, asked) * in_level + level * summed(in_shares, asked)
        return found

    answering = [
        np.zeros_like(each.contributions) if each.answering is None else each.answering
        for each in (own, other)
    ]
    return replace(
        own,
        contributions=changes(own.contributions, other.contributions),
        answering=changes(*answering),
    )
