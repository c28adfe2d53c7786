"""Which rows of a survey were sampled, and in which domains y was asked."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.wording import counted, quoted, quoted_list

_UNLIKELY = 0.001
# With more rows than this for each respondent, a column is rather the register's than the sample's.
_MOST_SILENT = 3


@dataclass(frozen=True, eq=False)
class ResponseStages:
    """The units (N) that were `sampled`; those of them with a domain; and those with y as well."""

    sampled: Flags
    has_domain: Flags
    has_y: Flags


def sampled_rows(
    has_y: Flags, weights: Floats | None, domains: Integers | None
) -> tuple[Flags, list[str]]:
    """In one file: the rows with y, and those that have what most rows without y lack.

    That is a weight, or else one of the `domains`. A unit with a weight of 1 is always sampled.
    """
    certain = np.zeros_like(has_y)
    if weights is not None:
        weighted, certain = ~np.isnan(weights), weights == 1
        few = np.count_nonzero(weighted & ~has_y) < np.count_nonzero(~weighted)
        if few or abs(np.nansum(weights) / len(weights) - 1) < 0.1:
            return has_y | weighted, []
    if domains is None or (domains >= 0).all():
        return has_y | certain, []
    silent = (domains >= 0) & ~has_y
    unasked = silent & ~np.isin(domains, domains[has_y])
    count = np.count_nonzero(silent & ~unasked)
    if count < min(np.count_nonzero(domains < 0), _MOST_SILENT * np.count_nonzero(has_y)):
        return has_y | certain | silent, []
    return has_y | certain, [
        f"{counted(int(silent.sum()), 'row')} with a domain but no y count as not sampled. If "
        "they were sampled, name a column that marks who was (sampled=)."
    ]


def asked_domains_of(population: Population, response: ResponseStages) -> Flags:
    """All domains (H) but those in which nobody has y, where chance does not explain that."""
    classified, answered = (
        np.bincount(population.codes[each], minlength=population.domain_count)
        for each in (response.has_domain, response.has_y)
    )
    asked = np.ones(population.domain_count, dtype=bool)
    while True:
        count, silent = classified[asked].sum(), (classified - answered)[asked].sum()
        empty = np.flatnonzero(asked & (answered == 0) & (classified > 0))
        # The hypergeometric chance that all of a domain's units are among the silent ones.
        logs = gammaln(silent + 1) - gammaln(silent - classified[empty] + 1)
        logs -= gammaln(count + 1) - gammaln(count - classified[empty] + 1)
        skipped = empty[logs < np.log(_UNLIKELY / population.domain_count)]
        if not len(skipped):
            return asked
        asked[skipped] = False


def missed_domain_notes(population: Population, classified: Flags, least: float) -> list[str]:
    """A listed domain that no sample would miss, if each unit's π is at `least` this."""
    if population.listed_sizes is None:
        return []
    counts = np.bincount(population.codes[classified], minlength=population.domain_count)
    missed = (counts == 0) & (least * population.listed_sizes > -2 * np.log(_UNLIKELY))
    if not missed.any():
        return []
    finding = (
        f"No unit of {quoted_list(np.array(population.labels, dtype=object)[missed])} has "
        f"{quoted(population.y_name)}, which chance does not explain."
    )
    if population.domain_known:
        return [f"{finding} The population's figures assume that those units are like the others."]
    raise MixestError(
        f"{finding} If they were sampled but not asked, mark who was sampled (sampled=), or keep "
        "their rows in the sample. If they could not be drawn, remove them from the frame."
    )
