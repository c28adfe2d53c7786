"""A visitor's settings. They hold on every page, and the URL carries those that a page used.

A setting is checked when it is read, against what is valid at that moment. So neither a damaged
link nor a change of population can put a control out of range.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

import mixest
from mixest.options import options_of
from mixest.wording import listed, quoted

Value = TypeVar("Value")

OPTIONS = options_of(mixest.estimate) | options_of(mixest.compare) | options_of(mixest.plan)
# People keep links on slides, so a name here keeps its meaning in every later release.
LINK_KEYS = {
    *(each.link or name for name, each in OPTIONS.items() if each.label),
    *(f"survey_{name}" for name, each in options_of(mixest.estimate).items() if each.label),
    *("population", "log_y", "log_x", "classes", "designs", "sizes"),
    *("domains", "distribution", "outliers", "population_seed"),
    *("view", "truth", "plotted", "shown", "draws", "watched", "target", "of"),
    *("chart", "across", "at_n", "at_design", "question", "goal", "pin", "fit", "upright"),
    *("map_n", "map_estimator", "topic", "table"),
    *("survey_weighting", "survey_adjust", "survey_adjusted"),
    *("survey_replacement", "survey_second_stage", "survey_domain_with", "survey_strata_with"),
    *("survey_totals", "survey_bounded", "survey_least", "survey_most", "survey_weighted"),
    *("survey_second_fpc", "survey_labels", "curves_of"),
    *("area_estimator", "differ", "versus", "differ_by", "survey_shown", "unknown_too"),
    *("cluster_size", "survey_form", "everyone", "sweep", "invited", "adjusters"),
    *("pilot_area", "pilot_variables", "pilot_units", "pilot_number", "pilot_shown"),
    *("overlap_units", "overlap_n", "overlap_effect", "overlap_error"),
    *(f"overlap_chance_{number}" for number in range(1, 4)),
    *("phase_source", "phase_y1", "phase_y2", "phase_x", "phase_marks", "phase_share"),
    "phase_goal",
    *("phase_budget", "phase_rmse", "phase_figures", "phase_units", "phase_own_1", "phase_own_2"),
    *("phase_own_correlation", *(f"phase_cost_{number}" for number in range(1, 5))),
}
_FOREIGN_PREFIXES = ("utm_", "embed", "fbclid", "gclid")


@dataclass
class _Session:
    values: dict[str, Any] = field(default_factory=dict)
    # Keys whose values came from a link and have not been read yet.
    unchecked: set[str] = field(default_factory=set)
    damaged: list[str] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    link: dict[str, str] = field(default_factory=dict)
    edited: bool = False
    private: bool = False
    memories: dict[str, OrderedDict] = field(default_factory=dict)


_ASIDE: ContextVar[_Session | None] = ContextVar("aside", default=None)


def _session() -> _Session:
    session: _Session = _ASIDE.get() or st.session_state.setdefault("mixest", _Session())
    return session


@contextmanager
def aside(link: Mapping[str, str]) -> Iterator[None]:
    """Read another link's settings, and draw no widgets. It raises ValueError if it is damaged."""
    session = _Session()
    token = _ASIDE.set(session)
    try:
        follow(link)
        yield
    finally:
        _ASIDE.reset(token)
    if session.damaged:
        raise ValueError(session.damaged)


def is_aside() -> bool:
    return _ASIDE.get() is not None


def used() -> dict[str, str]:
    """The link to what this run has read so far."""
    return dict(_session().used)


def is_private() -> bool:
    return _session().private


def begin_run() -> None:
    session, link = _session(), st.query_params.to_dict()
    # After an edit the browser's URL is merely behind; otherwise it was opened or gone back to.
    if link and link != session.link and not session.edited:
        follow(link)
    session.used, session.private = {}, False


def follow(link: Mapping[str, str]) -> None:
    """Replace the scenario by a link's."""
    session = _session()
    forget(LINK_KEYS)
    session.unchecked = LINK_KEYS & set(link)
    session.values |= {key: link[key] for key in session.unchecked}
    unknown = [key for key in link if key not in LINK_KEYS]
    session.damaged = [key for key in unknown if not key.startswith(_FOREIGN_PREFIXES)]
    session.edited = True


def finish_run(again: bool) -> str:
    """Write the URL. Returns what was damaged in a link, and will if the page runs `again`."""
    session = _session()
    session.link = {} if session.private else session.used
    if st.query_params.to_dict() != session.link:
        st.query_params.from_dict(session.link)
    damaged, session.damaged, session.edited = session.damaged, session.damaged * again, False
    return listed([quoted(key, 30) for key in damaged])


def keep_private() -> None:
    """Even the names of a user's columns stay out of the URL."""
    _session().private = True


def read(key: str, default: Value, parse: Callable[[Any], Value]) -> Value:
    """`parse` takes a widget's value or a link's text, and raises ValueError if it is not valid."""
    session, value = _session(), default
    if key in session.values:
        try:
            value = parse(session.values[key])
        except (ValueError, TypeError, OverflowError, RecursionError):
            if key in session.unchecked:
                session.damaged.append(key)
                del session.values[key]
    session.unchecked.discard(key)
    if key in LINK_KEYS:
        session.used[key] = link_text(value)
    return value


def link_text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(link_text, value))
    return str(int(value) if isinstance(value, bool) else "" if value is None else value)


def is_set(key: str) -> bool:
    """Whether the visitor, or a link, has given a value in place of the default."""
    return key in _session().values


def stored(key: str) -> object:
    """A setting as it stands, unchecked, for a look ahead at a control that comes later."""
    return _session().values.get(key)


def is_from_link(key: str) -> bool:
    return key in _session().unchecked


def shows(link: Mapping[str, str]) -> bool:
    """Whether this run has used all of a link's settings."""
    return link.items() <= _session().used.items()


def store(key: str, value: object) -> None:
    session = _session()
    session.values[key], session.edited = value, True
    session.unchecked.discard(key)


def forget(keys: Iterable[str]) -> dict[str, Any]:
    """Return the keys to their defaults. Returns what they held."""
    values = _session().values
    return {key: values.pop(key) for key in keys if key in values}


def remember(name: str, key: Hashable, compute: Callable[[], Value], most: int = 2) -> Value:
    """Cache the latest `most` results of a kind, for this visitor alone."""
    memory = _session().memories.setdefault(name, OrderedDict())
    value: Value = memory[key] if key in memory else compute()
    memory[key] = value
    memory.move_to_end(key)
    while len(memory) > most:
        memory.popitem(last=False)
    return value
