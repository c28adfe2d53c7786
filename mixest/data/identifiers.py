"""Columns that name or number the units, and so measure nothing."""

import re

import pandas as pd

_NAME = re.compile(
    r"(.*[ _.])?(id|key|label|cds|nr|no|code|row|case)|id[ _.].*|column 1|unnamed.*"
    r"|(hh|p|case|resp|pers|person|unit|rec|record|subj|subject|s)(id|no|nr|num)|seqn|serial",
    re.IGNORECASE,
)
# These are ids even where they repeat, as a household's does.
_PLAIN_NAME = re.compile(r"(?i:(.*[ _.]|hh|case|resp|pers|person|unit)?id|id[ _.].*)|.*[a-z]I[Dd]")
# The share of a sample's ids that the frame must have.
_LEAST_MATCHED = 0.5


def is_named_like_an_id(name: str) -> bool:
    return bool(_NAME.fullmatch(name) or _PLAIN_NAME.fullmatch(name))


def is_id(cells: pd.Series) -> bool:
    """Whether every unit has its own: a text, a number under an id's name, or a running number."""
    if not cells.is_unique:
        return False
    if not pd.api.types.is_numeric_dtype(cells):
        return True
    whole = pd.api.types.is_integer_dtype(cells) or bool((cells.dropna() % 1 == 0).all())
    return whole and (is_named_like_an_id(str(cells.name)) or _is_running(cells))


def identifiers(table: pd.DataFrame) -> list[str]:
    """The units' own ids first, and then those of their groups."""
    own = [str(name) for name, cells in table.items() if is_id(cells)]
    return [*dict.fromkeys([*own, *filter(_PLAIN_NAME.fullmatch, map(str, table))])]


def matching_ids(frame: pd.DataFrame, sample: pd.DataFrame) -> tuple[str, str] | None:
    """The sample's column and the frame's that name the same units; by one name if there is one."""
    shared = [name for name in sample.columns if name in frame and frame[name].is_unique]
    ranks = {name: (not is_named_like_an_id(name), not is_id(frame[name])) for name in shared}
    if shared:
        name = min(shared, key=ranks.__getitem__)
        return name, name
    # A sample's own row numbers would match any frame that is numbered from 1.
    wanted = [
        name
        for name in identifiers(sample)
        if not (_is_running(sample[name]) and sample[name].min() <= 1)
    ]
    known = {name: id_texts(frame[name]) for name in identifiers(frame) if frame[name].is_unique}
    matched = {
        (own, other): id_texts(sample[own]).isin(texts).mean()
        for own in wanted
        for other, texts in known.items()
    }
    best = max(matched, key=matched.__getitem__, default=None)
    return best if best and matched[best] >= _LEAST_MATCHED else None


def id_texts(cells: pd.Series) -> pd.Series:
    """The same whether a file held them as text or as numbers."""
    return cells.astype("str").str.removesuffix(".0").str.lstrip("0")


def _is_running(cells: pd.Series) -> bool:
    """Whole numbers that all differ and leave few gaps, in any order."""
    if not (pd.api.types.is_numeric_dtype(cells) and cells.is_unique and cells.notna().all()):
        return False
    values = cells.astype(float)
    return bool(values.max() - values.min() < 1.2 * len(values))
