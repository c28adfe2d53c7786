"""First guesses at which column plays which part. The user can always choose otherwise."""

from collections.abc import Set
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from mixest.data.columns import MOST_DOMAINS
from mixest.data.design_guessing import guess_design, named, replicate_runs
from mixest.data.identifiers import id_texts, identifiers, is_id, is_named_like_an_id, matching_ids
from mixest.reading.numbers import readings

_PREVIEW_ROWS = 20_000
_FEW_LEVELS = 12
# A domain with a smaller share, or fewer units, is missed by most samples.
_LEAST_SHARE, _LEAST_UNITS = 0.002, 3
_COUNT = r"fpc.*"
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
    # The frame's column of ids, where it has another name than the sample's.
    frame_id: str | None = None


def guess_roles(table: pd.DataFrame, *, survey: bool = False) -> Guess:
    """In a `survey`'s file y and the domain are blank outside the sample; else they are full."""
    preview = _preview(table)
    numeric = [str(name) for name in preview.select_dtypes("number")]
    levels, blank = preview.nunique(), table.isna().any()
    ids = identifiers(preview)
    design = guess_design(preview, ids) | {"fpc": None}
    if not survey:
        design = {"pi": design["pi"], "strata": design["strata"]}
    elif design["pi"] and not design["replicate_weights"]:
        design["weights"] = None
    strata, own = design["strata"], [name for name in ids if is_id(preview[name])]
    taken = {*own, *_of_the_design(table, design)} - {strata}
    free = [name for name in table.columns if name not in taken and levels[name] > 1]
    groups = [name for name in free if levels[name] <= min(MOST_DOMAINS, preview[name].count() / 2)]
    if not survey:
        groups = [name for name in groups if _is_domain(preview[name])]
    domain = min(
        groups,
        key=lambda name: (
            blank[name] != survey,
            not named([name], _DOMAIN),
            name == strata,
            name in numeric,
            levels[name] > _FEW_LEVELS,
        ),
        default=None,
    )
    measures = [name for name in free if name in numeric and name not in (domain, *ids)]
    if len(numeric_count := [name for name in measures if not _is_numbering(table[name])]) > 1:
        measures = numeric_count
    y, x = _related_pair(preview[measures], blank, survey)
    return Guess(y, x, domain, id=next(iter(own), None), **design)


def guess_sample(table: pd.DataFrame) -> Guess:
    """For a sample alone."""
    preview, ids = _preview(table), identifiers(table)
    numeric = [str(name) for name in preview.select_dtypes("number")]
    design = guess_design(preview, ids)
    design["pi"] = None if design["weights"] else design["pi"]
    own = [name for name in ids if is_id(table[name])]
    numbered = (name for run in replicate_runs(table).values() for name in run)
    taken = {*own, *design.values(), *numbered}
    free = [str(name) for name in table if name not in taken and not named([str(name)], _COUNT)]
    levels = preview[free].nunique()
    groups = [name for name in free if 1 < levels[name] <= min(_FEW_LEVELS, len(preview) / 2)]
    y = max(
        (name for name in free if (name in numeric or levels[name] == 2) and name not in ids),
        key=lambda name: (name.lower() == "y", levels[name] > _FEW_LEVELS, levels[name] == 2),
        default=None,
    )
    domain = min(
        (name for name in groups if name != y),
        key=lambda name: (not named([name], _DOMAIN), name in numeric),
        default=None,
    )
    return Guess(y=y, domain=domain, id=next(iter(own), None), **design)


def guess_two_files(frame: pd.DataFrame, sample: pd.DataFrame) -> Guess:
    """Guess on the sample with the frame's columns beside it."""
    if not (ids := matching_ids(frame, sample)):
        return replace(guess_sample(sample), id=None, fpc=None)
    name, other = ids
    extra = frame.drop(columns=[each for each in sample if each != other and each in frame])
    known = id_texts(sample[name])
    answers = sample.drop(columns=[name, other], errors="ignore").set_axis(known)
    answers = answers[~known.duplicated().to_numpy()].reindex(id_texts(frame[other]))
    guess = guess_roles(pd.concat([extra, answers.set_axis(extra.index)], axis=1), survey=True)
    return replace(
        guess,
        y=guess.y if guess.y in sample else None,
        x=guess.x if guess.x in frame else None,
        weights=guess.weights if guess.weights in sample else None,
        pi=guess.pi if guess.pi in sample else None,
        # A frame may list clusters that the design made no use of.
        cluster=guess.cluster if guess.cluster in sample else None,
        id=name,
        frame_id=None if other == name else other,
    )


def guess_earlier(frame: pd.DataFrame | None, sample: pd.DataFrame | None) -> Guess:
    """For a frame, an earlier sample or both. y is never a column of the frame alone."""
    if sample is None:
        assert frame is not None
        guess = guess_roles(frame)
        return Guess(x=guess.x or guess.y)
    guess = (
        replace(guess_sample(sample), id=None) if frame is None else guess_two_files(frame, sample)
    )
    if guess.x and guess.y:
        return guess
    taken = {*identifiers(sample), *_of_the_design(sample, asdict(replace(guess, y=None)))}
    numbers = _preview(sample).select_dtypes("number").drop(columns=list(taken), errors="ignore")
    known = [str(name) for name in numbers if frame is None or name in frame]
    # With a frame, y is what the sample has and the frame lacks.
    others = [str(name) for name in numbers if name not in known]
    y = next(iter(others), guess.y) if guess.y is None or guess.y in known else guess.y
    related = numbers.rank().corr().abs().fillna(0)
    x = max(
        (name for name in known if name != y),
        key=lambda name: float(related[y][name]) if y in related else 0,
        default=None,
    )
    return replace(guess, y=y, x=x)


def steadied(earlier: Guess, fresh: Guess, columns: Set[str]) -> Guess:
    """The `earlier` guesses whose `columns` are still there, and `fresh` ones for the rest."""
    kept = {role: name for role, name in asdict(earlier).items() if name in columns}
    taken = {*kept.values(), *[fresh.pi] * ("weights" in kept), *[fresh.weights] * ("pi" in kept)}
    return Guess(
        **{role: None if name in taken else name for role, name in asdict(fresh).items()} | kept
    )


def _of_the_design(table: pd.DataFrame, design: dict[str, str | None]) -> list[str | None]:
    return [*design.values(), *replicate_runs(table).get(design.get("replicate_weights") or "", [])]


def _preview(table: pd.DataFrame) -> pd.DataFrame:
    """The rows with the fewest blanks, which in a survey's file are the sample."""
    order = np.argsort(table.isna().sum(axis=1).to_numpy(), kind="stable")
    full = order[: max(int(table.notna().all(axis=1).sum()), _PREVIEW_ROWS)]
    preview = table.iloc[np.sort(full[:: len(full) // _PREVIEW_ROWS + 1])].copy()
    # A column of numbers with a typing error is still the one meant, and its error is then shown.
    for name in map(str, preview.select_dtypes("str")):
        reading = readings(preview[name])[0]
        if reading.values.count() > 4 * reading.bad.sum() and not is_named_like_an_id(name):
            preview[name] = reading.values
    return preview


def _is_numbering(cells: pd.Series) -> bool:
    """Whether these count groups off in order, as 1, 1, 2, 3, 3 does."""
    return pd.api.types.is_integer_dtype(cells) and bool(cells.diff()[1:].isin([0, 1]).all())


def _is_domain(cells: pd.Series) -> bool:
    """Whether a column is named like domains, or has no rare value and is no measurement."""
    if named([str(cells.name)], _DOMAIN):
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
