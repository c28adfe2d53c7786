"""Which rows of a survey were sampled, and in which domains y was asked."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from mixest.arrays import Flags, Floats, Integers
from mixest.data.population import Population
from mixest.errors import MixestError, OpenQuestion
from mixest.sampling.design import SampleDesign
from mixest.wording import counted, number, quoted, quoted_list

_UNLIKELY = 0.001
# With more rows than this for each respondent, a column is rather the register's than the sample's.
_MOST_SILENT = 3


@dataclass(frozen=True, eq=False)
class Participation:
    """The units (N) that were `sampled`; those of them with a domain; and those with y as well."""

    sampled: Flags
    classified: Flags
    answered: Flags


def sampled_rows(
    has_y: Flags, weights: Floats | None, domains: Integers | None, notes: list[str]
) -> Flags:
    """In one file: the rows with y, and those that have what most rows without y lack.

    That is a weight, or else one of the `domains`. A unit with a weight of 1 is always sampled.
    """
    certain = np.zeros_like(has_y)
    if weights is not None:
        weighted, certain = ~np.isnan(weights), weights == 1
        few = np.count_nonzero(weighted & ~has_y) < np.count_nonzero(~weighted)
        if few or abs(np.nansum(weights) / len(weights) - 1) < 0.1:
            return has_y | weighted
    if domains is None or (domains >= 0).all():
        return has_y | certain
    silent = (domains >= 0) & ~has_y
    unasked = silent & ~np.isin(domains, domains[has_y])
    count = np.count_nonzero(silent & ~unasked)
    if count < min(np.count_nonzero(domains < 0), _MOST_SILENT * np.count_nonzero(has_y)):
        return has_y | certain | silent
    notes.append(
        f"{counted(int(silent.sum()), 'row')} with a domain but no y count as not sampled. If "
        "they were sampled, name a column that marks who was (sampled=)."
    )
    return has_y | certain


def require_frame(
    design: SampleDesign,
    weights: Floats | None,
    units: Participation,
    has_domain: Flags,
    marked: bool,
) -> list[str]:
    """Refuse a table that may be just the sample. Without weights nothing shows that but a note."""
    size, answered = len(units.sampled), units.answered
    own = np.ones(1) if weights is None else weights[answered]
    if weights is None or (own == 1).all():
        count = int(units.sampled.sum())
        return [
            f"{'All' if count == size else f'{count:,} of the'} {size:,} rows were sampled. They "
            "are taken as the whole population, which leaves little or no sampling error. If the "
            "table is itself a sample, these errors are far too small: give the frame as well."
        ] * (2 * count > size)
    weighted, minority = ~np.isnan(weights), 2 * np.count_nonzero(answered) < size
    # Where a second file or a column has `marked` the sample, the other rows are clearly a frame's.
    covering = units.sampled.mean() > 0.9 if marked else weighted.mean() > 0.5
    if not covering or (design.weights_are and not units.sampled.all()):
        return []
    # A frame may state every unit's design weight, or a sample may take most of the frame.
    sums = np.array([own.sum(), np.nansum(weights[units.sampled])])
    expected = np.nansum(1 / weights) > 0.8 * len(own) - 3 * np.sqrt(len(own))
    fitting = (np.abs(sums / size - 1) < 0.35).any() or (minority and expected)
    # Many rows without a domain or y are unsampled ones, unless the weights are far from a fit.
    blank = np.count_nonzero(~has_domain & ~answered) / size
    near = own.min() >= 1 and sums[0] < 4 * size
    unsampled = blank > (1 / 3 if near else 1 / 2)
    above_one = own.mean() > 1.2 or np.mean(own < 0.99) < 0.1
    if not answered.all() and (unsampled or (fitting and above_one)):
        return []
    finding = (
        f"The table looks like a sample without its frame: {np.count_nonzero(weighted):,} of its "
        f"{size:,} rows have a weight, and those add up to {number(float(np.nansum(weights)))}. "
        "If it is one, say so (sample_only=True), or give the frame as well."
    )
    if units.sampled.all():
        census = f"{finding} If it is a census, leave the weights out."
        raise OpenQuestion(census, "The table is the sample", "sample_only", True)
    raise OpenQuestion(
        f"{finding} If it is the whole frame, say that the weights are relative "
        '(weights_are="relative").',
        "The table is the whole frame",
        "weights_are",
        "relative",
    )


def asked_domains_of(population: Population, units: Participation) -> Flags:
    """All domains (H) but those in which nobody has y, where chance does not explain that."""
    classified, answered = (
        np.bincount(population.codes[each], minlength=population.domain_count)
        for each in (units.classified, units.answered)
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
