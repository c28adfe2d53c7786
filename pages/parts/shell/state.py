"""A visitor's settings. They hold on every page, and the URL carries those that a page used.

A setting is checked when it is read, against what is valid at that moment. So neither a damaged
link nor a change of population can put a control out of range. Only what the visitor has chosen is
stored. A guess is the default of a reading, and never takes a choice's place.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from mixest.wording import listed, quoted, quoted_list
from pages.parts.shell.declared import KEYS, NOTICED_KEYS, PASSING_KEYS, label_of
from pages.parts.shell.declared import OPTIONS as OPTIONS
from pages.parts.shell.links import FOREIGN_PREFIXES, LINK_KEYS, PRIVATE_LINK, upgraded

Value = TypeVar("Value")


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
    # Whether the visit began with the link of a page that used an uploaded file.
    upload_lost: bool = False
    # All that this run has read, and the keys whose stored values did not fit when last read.
    seen: dict[str, Any] = field(default_factory=dict)
    unfit: set[str] = field(default_factory=set)
    # Keys from a settings file: those not read yet, and those that had only been guessed.
    loaded: set[str] = field(default_factory=set)
    guessed: set[str] = field(default_factory=set)
    # What the page says until the visitor's next choice, and the keys that it has spoken of.
    notices: dict[str, None] = field(default_factory=dict)
    told: set[str] = field(default_factory=set)
    page: str = ""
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


def begin_run(page: str) -> None:
    session, link = _session(), st.query_params.to_dict()
    if page != session.page:
        session.page, session.notices = page, {}
    # After an edit the browser's URL is merely behind; otherwise it was opened or gone back to.
    if link and link != session.link and not session.edited:
        session.upload_lost = link == PRIVATE_LINK
        if not session.upload_lost:
            follow(link)
    session.used, session.seen, session.private = {}, {}, False


def follow(link: Mapping[str, str]) -> None:
    """Replace the scenario by a link's."""
    session, link = _session(), upgraded(link)
    forget(LINK_KEYS)
    session.unchecked = set(link) & LINK_KEYS
    session.values |= {key: link[key] for key in session.unchecked}
    unknown = [key for key in link if key not in LINK_KEYS]
    session.damaged = [key for key in unknown if not key.startswith(FOREIGN_PREFIXES)]
    session.edited = True


def finish_run(again: bool) -> str:
    """Write the URL. Returns what was damaged in a link, and will if the page runs `again`."""
    session = _session()
    session.link = PRIVATE_LINK if session.private else session.used
    if st.query_params.to_dict() != session.link:
        st.query_params.from_dict(session.link)
    damaged, session.damaged, session.edited = session.damaged, session.damaged * again, False
    return listed([quoted(key, 30) for key in damaged])


def keep_private() -> None:
    """Even the names of a user's columns stay out of the URL."""
    _session().private = True


def read(key: str, default: Value, parse: Callable[[Any], Value]) -> Value:
    """`parse` takes a widget's value or a link's text, and raises ValueError if it is not valid."""
    assert key in KEYS or key in PASSING_KEYS, f"Declare the setting {key} in declared.py."
    session, value = _session(), default
    session.unfit.discard(key)
    if key in session.values:
        try:
            value = parse(session.values[key])
        except (ValueError, TypeError, OverflowError, RecursionError):
            if key in session.unchecked:
                session.damaged.append(key)
                del session.values[key]
            else:
                session.unfit.add(key)
                set_aside(key, session.values[key])
    session.unchecked.discard(key)
    session.loaded.discard(key)
    session.seen[key] = value
    put_in_link(key, value)
    return value


def set_aside(key: str, value: object) -> None:
    """Say once that a `value` which the visitor chose or loaded cannot be used."""
    session = _session()
    parts = [each for each in (value if isinstance(value, list | tuple) else [value]) if each != ""]
    if key in session.told or not parts:
        return
    about = f"{quoted_list(map(link_text, parts), 4)} for {quoted(label_of(key))}"
    if key in session.loaded:
        tell(f"The settings file has {about}. That does not fit here, so it is not used.")
    elif key in NOTICED_KEYS and key not in session.guessed:
        tell(f"You chose {about}. That is not on offer now, so it is not used.")
    session.told.add(key)


def tell(notice: str) -> None:
    _session().notices[notice] = None


def notices() -> list[str]:
    return list(_session().notices)


def clear_notices() -> None:
    _session().notices = {}


def put_in_link(key: str, value: object) -> None:
    if key in LINK_KEYS:
        _session().used[key] = link_text(value)


def is_upload_lost() -> bool:
    return _session().upload_lost


def scenario() -> tuple[dict[str, Any], list[str]]:
    """What was set on any page or read in this run, and which of that was not chosen."""
    session = _session()
    fitting = {key: value for key, value in session.values.items() if key not in session.unfit}
    settings = {key: value for key, value in (fitting | session.seen).items() if key in KEYS}
    return settings, [key for key in settings if not is_chosen(key)]


def restore(settings: Mapping[str, Any], guessed: Iterable[str] = ()) -> None:
    """Use the entries of a settings file."""
    store_all(settings, guessed)
    _session().loaded |= set(settings)


def file_has_come() -> None:
    _session().upload_lost = False


def listen() -> None:
    """Reading the session lets Streamlit end a run whose visitor has moved on."""
    st.session_state.get("mixest")


def link_text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(link_text, value))
    return str(int(value) if isinstance(value, bool) else "" if value is None else value)


def is_set(key: str) -> bool:
    """Whether the visitor, a link or a settings file has given a value in place of the default."""
    return key in _session().values


def is_chosen(key: str) -> bool:
    """Whether the value in use is the visitor's own, and no guess."""
    session = _session()
    return key in session.values and key not in session.unfit | session.guessed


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
    forget([key])
    session.values[key], session.edited = value, True


def choose(key: str, value: object) -> None:
    """Store what the visitor has just set in a control."""
    store(key, value)
    clear_notices()


def store_all(settings: Mapping[str, Any], guessed: Iterable[str] = ()) -> None:
    """Those that were only `guessed` elsewhere stay guesses."""
    for key, value in settings.items():
        store(key, value)
    _session().guessed |= set(settings) & set(guessed)


def forget(keys: Iterable[str]) -> dict[str, Any]:
    """Return the keys to their defaults. Returns what they held."""
    session, keys = _session(), set(keys)
    for marks in (session.unchecked, session.unfit, session.loaded, session.guessed, session.told):
        marks -= keys
    return {key: session.values.pop(key) for key in [*session.values] if key in keys}


def remember(name: str, key: Hashable, compute: Callable[[], Value], most: int = 2) -> Value:
    """Cache the latest `most` results of a kind, for this visitor alone."""
    memory = _session().memories.setdefault(name, OrderedDict())
    value: Value = memory[key] if key in memory else compute()
    memory[key] = value
    memory.move_to_end(key)
    while len(memory) > most:
        memory.popitem(last=False)
    return value
