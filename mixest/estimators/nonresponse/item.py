"""Any estimator where some units gave their domain but not y.

Shares come from all who gave their domain. Means and totals come from those who gave y, so that one
set of weights gives them all and the totals add up. If y was not asked in some domains, the
population's figures are for the others together.
"""

from dataclasses import replace

import numpy as np

from mixest.arrays import Flags, Floats, divide, row_sums
from mixest.estimators.batch import Batch
from mixest.estimators.declaration import PointEstimates
from mixest.sampling.influence import Influence


def with_all_domains(
    batch: Batch, of_y: PointEstimates, of_domains: PointEstimates
) -> PointEstimates:
    """`of_domains` gives the shares. Each of the two is adjusted for its own nonrespondents."""
    targets, asked = batch.targets, batch.survey.asked
    share, total = targets["domain_share"], targets["domain_total"]
    # A total rests on the respondents' own share, unless the frame knows the true one.
    shares, known = of_y.values[:, share], targets.domain_sizes is not None
    reported = of_domains.values[:, share]
    if targets.domain_sizes is not None:
        shares = reported = 0 * reported + targets.domain_sizes / targets.size
    # A level is a total for each unit of share: N times the mean, for most estimators.
    levels = divide(of_y.values[:, total], of_y.values[:, share])
    usable = asked & ~np.isnan(levels)

    def summed(array: Floats, domains: Flags = usable) -> Floats:
        return row_sums(np.where(np.atleast_2d(domains)[..., None], array, 0.0))

    shares, reported, levels = shares[..., None], reported[..., None], levels[..., None]
    level = divide(summed(shares * levels), summed(shares))
    values = of_y.values[..., None].copy()
    values[:, share], values[:, total] = reported, np.where(reported == 0, 0.0, shares * levels)
    if not asked.all():
        values[:, targets["mean"]] = level / targets.size
        values[:, targets["total"]] = level * summed(shares, asked)
        values[:, targets.of_y & ~np.append(asked, True)[targets.groups]] = np.nan

    def changes(of_own: Floats, of_other: Floats) -> Floats:
        """The product rule, for changes (B, K, n) in the two sets of estimates."""
        found = of_own.copy()
        in_shares = np.where(known, 0.0, of_own[:, share])
        in_levels = divide(
            of_own[:, total] - levels * of_own[:, share], of_y.values[:, share, None]
        )
        found[:, share] = np.where(known, 0.0, of_other[:, share])
        found[:, total] = shares * in_levels + levels * in_shares
        if not asked.all():
            in_level = divide(summed(found[:, total]) - level * summed(in_shares), summed(shares))
            in_total = summed(shares, asked) * in_level + level * summed(in_shares, asked)
            found[:, targets["mean"]] = in_level / targets.size
            found[:, targets["total"]] = in_total
        return found

    def influence() -> Influence:
        assert of_y.influence and of_domains.influence
        own, other = of_y.influence(), of_domains.influence()

        def inflation(variances: Floats) -> Floats:
            assert own.inflation and other.inflation
            return np.where(targets.of_y, own.inflation(variances), other.inflation(variances))

        terms = (
            np.zeros_like(each.values) if each.response_terms is None else each.response_terms
            for each in (own, other)
        )
        return replace(
            own,
            source=changes(own.values, other.values),
            response_terms=changes(*terms),
            inflation=own.inflation and inflation,
        )

    return replace(of_y, values=values[..., 0], influence=of_y.influence and influence)
