"""First guesses at which column plays which part. The user can always choose otherwise."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixest.data.columns import MOST_DOMAINS
from mixest.data.numbering import numbered_columns
from mixest.reading.numbers import readings

_PREVIEW_ROWS = 20_000
_FEW_LEVELS = 12
# A domain with a smaller share, or fewer units, is missed by most samples.
_LEAST_SHARE, _LEAST_UNITS = 0.002, 3
_ID = r"(.*[ _.])?(id|key|label|cds|nr|no|code|row|case)|id[ _.].*|column 1|unnamed.*"
_WEIGHT = r".*(weight|wgt|waga|vikt).*|(.*[ _.])?(w|wt|pw|dw)"
_SAMPLE_WEIGHT = r"(.*[ _.])?(w|wt|pw|dw)|wt.*|.*(wt|wgt|waga|vikt).*|.*weights?"
_CLUSTER = r".*(psu|cluster).*"
_COUNT = r"fpc.*"
_PROBABILITY = r".*(prob|inclusion).*|pik?|π"
_STRATUM = r".*(strat|warstw).*"
_DOMAIN = r".*(domain|group|class|type|cat|region|sector|domena|grupa).*"


@dataclass(frozen=True)
class Guess:
    y: str | None = None
    x: str | None = None
    domain: str | None = None
    weights: str | None = None
    pi: str | None = None
    strata: str | None = None
    id: str | None = None
    cluster: str | None = None
    fpc: str | None = None
    # The prefix of the columns of replicate weights.
    replicate_weights: str | None = None


def guess_roles(table: pd.DataFrame, *, survey: bool = False) -> Guess:
    """In a `survey`'s file y and the domain are blank outside the sample; else they are full."""
    preview = _preview(table)
    numeric = [str(name) for name in preview.select_dtypes("number")]
    levels, blank = preview.nunique(), table.isna().any()
    names = [str(name) for name in table]
    ids = [name for name in names if _is_id(preview[name])]
    pi = _named([name for name in numeric if preview[name].max() <= 1], _PROBABILITY)
    weights = _named([name for name in numeric if name != pi], _WEIGHT) if survey else None
    strata = _named(names, _STRATUM)
    free = [name for name in names if name not in (*ids, pi, weights) and levels[name] > 1]
    groups = [name for name in free if levels[name] <= min(MOST_DOMAINS, preview[name].count() / 2)]
    if not survey:
        groups = [name for name in groups if _is_domain(preview[name])]
    domain = min(
        groups,
        key=lambda name: (
            blank[name] != survey,
            not _named([name], _DOMAIN),
            name == strata,
            name in numeric,
            levels[name] > _FEW_LEVELS,
        ),
        default=None,
    )
    measures = [name for name in free if name in numeric and name != domain]
    if len(numeric_count := [name for name in measures if not _is_numbering(table[name])]) > 1:
        measures = numeric_count
    y, x = _related_pair(preview[measures], blank, survey)
    return Guess(y, x, domain, None if pi else weights, pi, strata, next(iter(ids), None))


def guess_sample(table: pd.DataFrame) -> Guess:
    """For a sample alone. The design's columns are guessed from their names, and from no more."""
    runs = numbered_columns(table)
    numbered = {name for run in runs.values() for name in run}
    preview = table.iloc[:: len(table) // _PREVIEW_ROWS + 1]
    names = [str(name) for name in table if name not in numbered] or [*map(str, table)]
    numeric = [name for name in names if pd.api.types.is_numeric_dtype(table[name])]
    filled = [name for name in numeric if table[name].notna().all() and table[name].min() >= 0]
    # A column called just "weight" is often the body's, so any other name comes first.
    weights = _named(sorted(filled, key=lambda name: name.lower() == "weight"), _SAMPLE_WEIGHT)
    pi = (
        None
        if weights
        else _named([each for each in filled if table[each].max() <= 1], _PROBABILITY)
    )
    design = {
        "strata": _named(names, r".*(strat|warstw).*|.*stra"),
        "cluster": _named(names, _CLUSTER),
    }
    ids = [name for name in names if _is_id(table[name])]
    taken = (*ids, weights, pi, *design.values())
    free = [name for name in names if name not in taken and not _named([name], _COUNT)]
    levels = preview[free].nunique()
    groups = [name for name in free if 1 < levels[name] <= min(_FEW_LEVELS, len(preview) / 2)]
    y = max(
        (name for name in free if name in numeric or levels[name] == 2),
        key=lambda name: (name.lower() == "y", levels[name] > _FEW_LEVELS, levels[name] == 2),
        default=None,
    )
    domain = min(
        (name for name in groups if name != y),
        key=lambda name: (not _named([name], _DOMAIN), name in numeric),
        default=None,
    )
    return Guess(
        y=y,
        domain=domain,
        weights=weights,
        pi=pi,
        id=next(iter(ids), None),
        fpc="fpc" if "fpc" in filled else None,
        replicate_weights=weights and _replicates_of(table, weights, runs),
        **design,
    )


def _replicates_of(table: pd.DataFrame, weights: str, runs: dict[str, list[str]]) -> str | None:
    """Replicate weights add up to about what the weights do."""
    for prefix, run in runs.items():
        sums = table[run].select_dtypes("number").sum()
        if len(sums) == len(run) and abs(sums.median() - table[weights].sum()) < sums.median() / 5:
            return prefix
    return None


def guess_two_files(frame: pd.DataFrame, sample: pd.DataFrame) -> Guess:
    """Guess on the sample with the frame's columns beside it."""
    shared = [str(name) for name in sample if name in frame and frame[name].is_unique]
    if not shared:
        return replace(guess_roles(sample, survey=True), x=None, id=None)
    name = min(shared, key=lambda name: not _named([name], _ID))
    extra = frame.drop(columns=[other for other in sample if other != name and other in frame])
    wanted, known = (table[name].astype("str").str.lstrip("0") for table in (frame, sample))
    answers = sample.drop(columns=name).set_axis(known)[~known.duplicated().to_numpy()]
    joined = pd.concat([extra, answers.reindex(wanted).set_axis(extra.index)], axis=1)
    guess = guess_roles(joined, survey=True)
    return replace(
        guess,
        y=guess.y if guess.y in sample else None,
        x=guess.x if guess.x in frame else None,
        weights=guess.weights if guess.weights in sample else None,
        pi=guess.pi if guess.pi in sample else None,
        id=name,
    )


def _preview(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with the fewest blanks, which in a survey's file are the sample."""
    order = np.argsort(table.isna().sum(axis=1).to_numpy(), kind="stable")
    full = order[: max(int(table.notna().all(axis=1).sum()), _PREVIEW_ROWS)]
    preview = table.iloc[np.sort(full[:: len(full) // _PREVIEW_ROWS + 1])].copy()
    # A column of numbers with a typing error is still the one meant, and its error is then shown.
    for name in map(str, preview.select_dtypes("str")):
        reading = readings(preview[name])[0]
        if reading.values.count() > 4 * reading.bad.sum() and not _named([name], _ID):
            preview[name] = reading.values
    return preview


def _named(names: list[str], pattern: str) -> str | None:
    return next((name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def _is_id(cells: pd.Series) -> bool:
    if not cells.is_unique or pd.api.types.is_float_dtype(cells):
        return False
    numeric = pd.api.types.is_numeric_dtype(cells)
    return bool(not numeric or _named([str(cells.name)], _ID) or (cells.diff()[1:] == 1).all())


def _is_numbering(cells: pd.Series) -> bool:
    """Whether these count groups off in order, as 1, 1, 2, 3, 3 does."""
    return pd.api.types.is_integer_dtype(cells) and bool(cells.diff()[1:].isin([0, 1]).all())


def _is_domain(cells: pd.Series) -> bool:
    """Whether a column is named like domains, or has no rare value and is no measurement."""
    if _named([str(cells.name)], _DOMAIN):
        return True
    counts = cells.value_counts().loc[lambda counts: counts > 0]
    measured = pd.api.types.is_numeric_dtype(cells) and len(counts) > _FEW_LEVELS
    return bool(not measured and counts.min() >= max(_LEAST_SHARE * len(cells), _LEAST_UNITS))


def _related_pair(
    measures: pd.DataFrame, blank: pd.Series, survey: bool
) -> tuple[str | None, str | None]:
    """The best-correlated y and x. y is the larger, as a later measurement tends to be."""
    measures = measures.iloc[:, :60].replace([np.inf, -np.inf], np.nan)
    related = measures.rank().corr().abs().fillna(0).round(9)
    # A perfect match is the same variable again, such as its logarithm.
    related = related.mask(related == 1, 0)
    names = [str(name) for name in measures]

    def merit(pair: tuple[str, str]) -> tuple:
        y, x = pair
        spelled = (y.lower() == "y") + (x.lower() == "x")
        fitting = (not blank[x], blank[y] == survey)
        return (*fitting, spelled, related.loc[y, x], measures[y].median() > measures[x].median())

    pairs = [(y, x) for y in names for x in names if y != x]
    return max(pairs, key=merit) if pairs else (next(iter(names), None), None)
