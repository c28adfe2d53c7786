"""The entries of a lesson's file: which there are, and what kind of value each takes."""

import math
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from mixest.analyses.compare.call import compare
from mixest.data.generator import FIELDS
from mixest.errors import MixestError
from mixest.options import Option, options_of
from mixest.wording import listed, quoted


class Kind(NamedTuple):
    words: str
    fits: Callable[[Any], bool]


def _either(first: Kind, second: Kind) -> Kind:
    words = f"{first.words} or {second.words}"
    return Kind(words, lambda value: first.fits(value) or second.fits(value))


def _list_of(kind: Kind, words: str) -> Kind:
    return Kind(words, lambda value: isinstance(value, list) and all(map(kind.fits, value)))


def _table_of(kind: Kind, words: str) -> Kind:
    return Kind(
        words, lambda value: isinstance(value, dict) and all(map(kind.fits, value.values()))
    )


def _only_one(kind: Kind, words: str) -> Kind:
    """`compare` takes several, but a panel shows one."""
    listing = _list_of(kind, "")
    return Kind(words, lambda value: kind.fits(value) or (listing.fits(value) and len(value) == 1))


def _of_option(option: Option) -> Kind:
    kind = {str: TEXT, bool: FLAG, int: WHOLE, float: _UNBOUNDED}[option.kind]
    return _either(kind, _list_of(kind, "a list of such")) if option.several else kind


TEXT = Kind("text in quotes", lambda value: isinstance(value, str))
FLAG = Kind("true or false", lambda value: isinstance(value, bool))
TABLE = Kind("a table of entries", lambda value: isinstance(value, dict))
_UNBOUNDED = Kind("a number", lambda value: type(value) in (int, float) and not math.isnan(value))
NUMBER = Kind("a number", lambda value: _UNBOUNDED.fits(value) and math.isfinite(value))
WHOLE = Kind("a whole number", lambda value: NUMBER.fits(value) and value == int(value))
_COUNT = Kind("a whole number from 1 up", lambda value: WHOLE.fits(value) and value >= 1)
_LABEL = _either(TEXT, NUMBER)
_CODES = _either(_LABEL, _list_of(_LABEL, "a list of such"))
_RANGE = Kind("", lambda value: _list_of(_UNBOUNDED, "").fits(value) and len(value) == 2)
EXAMPLES = ("typical", "miss", "first")

LESSON = {
    "title": TEXT,
    "sizes": _list_of(_COUNT, "a list of whole numbers, such as [40, 20]"),
    "scenario": TABLE,
    "steps": _list_of(TABLE, "tables that each begin with [[steps]]"),
}
WORDS = ("title", "text", "question", "explanation")
STEP = dict.fromkeys((*WORDS, "right"), TEXT) | {
    "answers": _list_of(_LABEL, "a list of texts"),
    "before": TABLE,
    "after": TABLE,
}
STEP_OPTIONS = {
    "claims": _table_of(_RANGE, 'quoted figures with their ranges, as in "times.rmse" = [0, 1]'),
    "intervals": FLAG,
    "start": _list_of(NUMBER, "a list of numbers"),
    "scenario": TABLE,
    "example": Kind(" or ".join(map(quoted, EXAMPLES)), lambda value: value in EXAMPLES),
}
# The entries of a scenario that are not arguments of `compare`.
OWN = {
    "population": _either(TEXT, TABLE),
    "reading": TABLE,
    "titles": _table_of(TEXT, 'a table of texts, as in { y = "Income" }'),
    "label": TEXT,
    "estimator": _only_one(TEXT, "one estimator's name"),
    "of": TEXT,
    "times": Kind("a positive number", lambda value: NUMBER.fits(value) and value > 0),
    "shown": _COUNT,
}
_SCENARIO = {name: _of_option(each) for name, each in options_of(compare).items()} | OWN
_SCENARIO |= {
    "estimators": OWN["estimator"],
    "design": _only_one(TEXT, "one design's name"),
    "n": _only_one(_COUNT, "one sample size"),
    "y": _only_one(TEXT, "one column's name"),
}
_GENERATED = {
    "domains": _list_of(TABLE, "a list of tables, one for each domain"),
    "distribution": TEXT,
    "outliers": NUMBER,
    "rng": WHOLE,
}
_READING = dict.fromkeys(("encoding", "separator", "decimal"), TEXT) | {
    "sheet": _either(TEXT, _COUNT),
    "header_row": WHOLE,
    "missing": _either(_CODES, _table_of(_CODES, "a table of them")),
    "keep_all_rows": FLAG,
}
# In double quotes, TOML reads the start of \beta, \frac, \theta, \rho or \nu as one character.
_TEX = re.compile("[\b\f\t\r][a-z]+|\n(?:u|e|eq|abla)\\b")
_ESCAPES = str.maketrans("\b\f\t\r\n", "bftrn")
BACKSLASHES = "Write each backslash twice, or put the text in single quotes."


def require_entries(
    stated: Mapping[str, Any], needed: Mapping[str, Kind], optional: Mapping[str, Kind], holder: str
) -> None:
    """`holder` begins a sentence on whatever has the entries."""
    kinds = {**needed, **optional}
    for name, value in stated.items():
        if name not in kinds:
            near = get_close_matches(name, kinds, 1)
            remedy = f"Its entries are {listed(list(kinds), 20)}."
            remedy = "Correct it, or leave it out." if len(kinds) > 20 else remedy
            remedy = f"Did you mean {quoted(near[0])}?" if near else remedy
            raise MixestError(f"{holder} has the entry {quoted(name)}, which is unknown. {remedy}")
        if not kinds[name].fits(value):
            raise MixestError(
                f"{holder} has {quoted(value)} for {quoted(name)}. Give {kinds[name].words}."
            )
    if lacking := [name for name in needed if name not in stated]:
        raise MixestError(f"{holder} lacks {listed([*map(quoted, lacking)])}. Add that.")


def checked_scenario(stated: Mapping[str, Any], holder: str) -> dict[str, Any]:
    """With one spelling for the estimator, and no list where a panel takes one value."""
    require_entries(stated, {}, _SCENARIO, holder)
    require_entries(stated.get("reading", {}), {}, _READING, f"{holder}, under “reading”,")
    if isinstance(population := stated.get("population"), dict):
        require_entries(population, {}, _GENERATED, f"{holder}, under “population”,")
        for row in population.get("domains", ()):
            numbers = dict.fromkeys(FIELDS, NUMBER)
            require_entries(row, numbers, {"domain": _LABEL}, f"{holder}, in one of its domains,")
    if {"estimator", "estimators"} <= {*stated}:
        raise MixestError(f"{holder} has both “estimator” and “estimators”. Keep the first.")
    scenario = {"estimator" if key == "estimators" else key: own for key, own in stated.items()}
    for name in ("estimator", "design", "n", "y"):
        if isinstance(scenario.get(name), list):
            (scenario[name],) = scenario[name]
    return scenario


def require_no_tex(value: object, source: str, holder: str) -> None:
    """Of all the texts within `value`. A tab or a new line that was typed as such is harmless."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            require_no_tex(each, source, holder)
    for found in _TEX.findall(value) if isinstance(value, str) else ():
        if (command := "\\" + found.translate(_ESCAPES)) in source:
            raise MixestError(
                f"{holder} has {quoted(command)}, whose start TOML reads as a control character. "
                f"{BACKSLASHES} TeX is not typeset, but letters such as β can be typed as they are."
            )
