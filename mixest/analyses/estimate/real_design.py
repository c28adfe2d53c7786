"""From the columns of a real sample's design to its `Scheme`."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from mixest.analyses.estimate import weighting
from mixest.analyses.estimate.source import Source
from mixest.arrays import Flags, Floats, Integers, divide
from mixest.data import columns
from mixest.data.population import Population
from mixest.errors import MixestError
from mixest.sampling.design import SampleDesign
from mixest.sampling.scheme import CERTAIN, Clusters, Scheme
from mixest.wording import counted, quoted, quoted_list


@dataclass(frozen=True, eq=False)
class Selection:
    """The units (N) that were `sampled`, that `answered`, and that are `used` as the sample."""

    sampled: Flags
    answered: Flags
    used: Flags


def real_scheme(
    source: Source,
    design: SampleDesign,
    population: Population,
    units: Selection,
    stated: Floats | None,
) -> tuple[Scheme, Integers, list[str]]:
    """The scheme, the used units in its order, and notes on what was assumed."""
    sampled, used, poisson = units.sampled, units.used, design.design == ("poisson",)
    strata, labels, notes = _strata(source, design.strata, units, weighted=stated is not None)
    primaries, framed = _primaries(source, design.cluster, strata, sampled, notes)
    draws = weighting.Draws(strata, primaries, fixed=not poisson)
    equal = _equal_probabilities(strata, primaries, used, framed)
    weights, stretch = divide(1.0, equal), 1.0
    if stated is not None:
        weights = _for_the_used(stated, draws, units, notes)
        weights, stretch, missed = weighting.fitted_to_frame(weights, draws, used, not design.pi)
        notes += missed
    probabilities = fractions = divide(1.0, weights)
    if (below := used & (weights < 1)).any():
        fractions = np.minimum(probabilities, 1) if np.isnan(equal[used]).any() else equal
        notes.append(
            f"The weight is under 1 in {source.name_rows(below)}, so the weights count as "
            "calibrated. Errors allow for the sampling fractions, but not for that calibration."
        )
    clusters = None
    if design.cluster is not None:
        clusters, fractions = _stages(primaries, strata, used, fractions, framed)

    order = np.flatnonzero(used)
    keys = (population.y[order], *population.x[:, order], *[primaries[order]] * bool(clusters))
    # By value within a stratum or cluster, so that the order of the rows affects no standard error.
    order = order[np.lexsort((*keys, strata[order]))]
    firsts = order[np.diff(primaries[order], prepend=-1) != 0]
    chances = clusters.probabilities if clusters else fractions
    counts = np.bincount(strata[firsts], chances[firsts] < CERTAIN)
    if design.strata and not poisson and (alone := np.flatnonzero(counts == 1)).size:
        notes.append(_lonely_note(design, [labels[code] for code in alone]))
    scheme = Scheme(
        probabilities,
        len(order),
        _no_draw,
        np.flatnonzero(np.diff(strata[firsts] * (not poisson), prepend=-1)),
        fixed_size=not poisson,
        stretch=stretch,
        fractions=fractions,
        clusters=clusters,
        centre_lonely=design.lonely == "centre",
        description=_description(design, draws, used, framed),
    )
    return scheme, order, notes


def _strata(
    source: Source, name: str | None, units: Selection, weighted: bool
) -> tuple[Integers, tuple, list[str]]:
    """Codes (N), which must be known for the sampled units, and without weights for all."""
    if name is None:
        return np.zeros(len(units.used), dtype=np.int32), (), []
    codes, labels, notes = source.design_codes(name)
    source.refuse(name, (codes < 0) & units.sampled, "is blank", "Give it a stratum.")
    if not weighted and (codes < 0).any():
        remedy = "Give every unit of the frame a stratum, or name a column of weights."
        if name in source.frame:
            columns.refuse_cells(source.frame, name, codes < 0, "is blank", remedy)
        raise MixestError(f"Only the sample has {quoted(name)}. {remedy}")
    empty = np.setdiff1d(codes[codes >= 0], codes[units.used])
    if len(empty):
        raise MixestError(
            f"The sample has no usable unit in {counted(len(empty), 'stratum', 'strata')} of "
            f"{quoted(name)}: {quoted_list(labels[code] for code in empty)}. Merge each with a "
            "similar stratum, or remove its units from the frame."
        )
    return codes, labels, notes


def _primaries(
    source: Source, name: str | None, strata: Integers, sampled: Flags, notes: list[str]
) -> tuple[Integers, bool]:
    """Codes (N) of the clusters or else the units, and whether the frame has every unit's cluster.

    The same label in two strata is two clusters.
    """
    if name is None:
        return np.arange(len(strata)), False
    codes, _, found = source.design_codes(name)
    notes += found
    source.refuse(name, (codes < 0) & sampled, "is blank", "Give it a cluster.")
    if not (framed := bool((codes >= 0).all())):
        notes.append(
            f"The frame does not have {quoted(name)} for every unit, so clusters count as drawn "
            "with replacement. That overstates errors where many of them were drawn."
        )
    elif (strata < 0).any():
        return codes, True
    pairs = codes.astype(np.int64) * (int(strata.max()) + 2) + strata
    return np.unique(pairs, return_inverse=True)[1], framed


def _equal_probabilities(
    strata: Integers, primaries: Integers, used: Flags, framed: bool
) -> Floats:
    """π (N) if each stage is simple random. It is NaN where the frame does not tell."""
    if (strata < 0).any():
        return np.full(len(used), np.nan)
    if not framed:
        return divide(np.bincount(strata, used), np.bincount(strata))[strata]
    second = _second_stage(primaries, used)
    return _first_stage(strata, primaries, used) * np.where(second > 0, second, np.nan)


def _first_stage(strata: Integers, primaries: Integers, used: Flags) -> Floats:
    """The share (N) of the clusters in a unit's stratum that were drawn."""
    part = 1 / np.bincount(primaries)[primaries]
    drawn = _second_stage(primaries, used) > 0
    taken, there = (np.rint(np.bincount(strata, each)) for each in (part * drawn, part))
    return divide(taken, there)[strata]


def _second_stage(primaries: Integers, used: Flags) -> Floats:
    return divide(np.bincount(primaries, used), np.bincount(primaries))[primaries]


def _stages(
    primaries: Integers, strata: Integers, used: Flags, probabilities: Floats, framed: bool
) -> tuple[Clusters, Floats]:
    """The first stage, and each unit's sampling fraction over both."""
    count = len(np.unique(primaries[used]))
    units = np.bincount(primaries[used], minlength=primaries.max() + 1)
    mean = divide(np.bincount(primaries[used], probabilities[used], len(units)), units)[primaries]
    if not framed:
        first = 1.0 * (mean >= CERTAIN)
        return Clusters(primaries, first, count), first
    second = _second_stage(primaries, used)
    first = np.minimum(divide(mean, second), 1)
    if (strata >= 0).all():
        # Where the weights show equal chances, the frame's own count of clusters is the surer one.
        typical = divide(np.bincount(strata[used], first[used]), np.bincount(strata[used]))[strata]
        unequal = np.bincount(strata[used], np.abs(first / typical - 1)[used] > 0.01)[strata] > 0
        first = np.where(unequal, first, _first_stage(strata, primaries, used))
    return Clusters(primaries, first, count), first * second


def _for_the_used(
    stated: Floats, draws: weighting.Draws, units: Selection, notes: list[str]
) -> Floats:
    if not weighting.already_adjusted(stated, draws, units.sampled, units.answered):
        if np.isnan(stated[units.used]).any():
            raise MixestError("Some invited units have no weight. Give each its design weight.")
        return weighting.weighted_up(stated, draws.strata, units.sampled, units.used)
    if (units.used & ~units.answered).any():
        raise MixestError(
            "The weights are already adjusted for nonresponse: those who answered carry all of "
            "them. Give every invited unit its design weight, or ask for no further adjustment."
        )
    notes.append(
        "The weights count as already adjusted for those who did not answer, and are not weighted "
        "up again."
    )
    return np.where(units.sampled & ~units.used, np.nan, stated)


def _lonely_note(design: SampleDesign, labels: list) -> str:
    start = (
        f"Only one {'cluster' if design.cluster else 'unit'} was drawn at random in "
        f"{counted(len(labels), 'stratum', 'strata')} of {quoted(design.strata)}: "
        f"{quoted_list(labels)}."
    )
    if design.lonely == "centre":
        return f"{start} It is compared with the whole sample, which tends to overstate errors."
    return f'{start} Merge it with a similar one, or centre it (lonely="centre").'


def _description(design: SampleDesign, draws: weighting.Draws, used: Flags, framed: bool) -> str:
    name = design.weights or design.pi
    kind = "a sample of units" if name else "a simple random sample"
    if design.cluster is not None:
        drawn = np.unique(draws.primaries[used])
        kind = f"{len(drawn):,} clusters of {quoted(design.cluster)}, as if with replacement"
        if framed:
            stages = "one stage" if used[np.isin(draws.primaries, drawn)].all() else "two stages"
            count = len(np.unique(draws.primaries))
            kind = f"{len(drawn):,} of {count:,} clusters of {quoted(design.cluster)}, in {stages}"
    if not draws.fixed:
        kind = "a Poisson sample" + f" of {kind}" * (design.cluster is not None)
    strata = counted(len(np.unique(draws.strata[used])), "stratum", "strata")
    parts = [
        kind,
        *[f"within {strata} of {quoted(design.strata)}"] * (design.strata is not None),
        *[f"with the {'probabilities' if design.pi else 'weights'} {quoted(name)}"] * bool(name),
        *["with no clusters"] * (design.cluster is None),
    ]
    return f"Errors assume {', '.join(parts)}."


def _no_draw(_generator: np.random.Generator, _count: int) -> NoReturn:
    raise TypeError("A real survey's sample cannot be drawn again.")
