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

from mixest.wording import listed, quoted
from pages.parts.shell.links import FOREIGN_PREFIXES, LINK_KEYS, PRIVATE_LINK, upgraded
from pages.parts.shell.links import OPTIONS as OPTIONS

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
    # All that this run has read; and saved settings that wait for their file.
    seen: dict[str, Any] = field(default_factory=dict)
    pending: dict[str, Any] = field(default_factory=dict)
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
        session.upload_lost = link == PRIVATE_LINK
        if not session.upload_lost:
            follow(link)
    session.used, session.seen, session.private = {}, {}, False


def follow(link: Mapping[str, str]) -> None:
    """Replace the scenario by a link's."""
    session, link = _session(), upgraded(link)
    forget(LINK_KEYS)
    session.unchecked = LINK_KEYS & set(link)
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
    session, value = _session(), default
    if key in session.values:
        try:
            value = parse(session.values[key])
        except (ValueError, TypeError, OverflowError, RecursionError):
            if key in session.unchecked:
                session.damaged.append(key)
                del session.values[key]
    session.unchecked.discard(key)
    session.seen[key] = value
    put_in_link(key, value)
    return value


def put_in_link(key: str, value: object) -> None:
    if key in LINK_KEYS:
        _session().used[key] = link_text(value)


def is_upload_lost() -> bool:
    return _session().upload_lost


def all_settings() -> dict[str, Any]:
    """Those that the visitor has set on any page, and those that this run has read."""
    return _session().values | _session().seen


def restore(settings: Mapping[str, Any]) -> None:
    """Use saved settings now, and again once a file has come, since a new file resets its own."""
    session = _session()
    session.values |= settings
    session.pending, session.edited = dict(settings), True


def drop_restored() -> None:
    """A visitor who changes a setting has moved on from any that were loaded."""
    _session().pending = {}


def file_has_come() -> None:
    session = _session()
    session.values |= session.pending
    session.upload_lost = False


def listen() -> None:
    """Reading the session lets Streamlit end a run whose visitor has moved on."""
    st.session_state.get("mixest")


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
