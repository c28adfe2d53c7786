"""Which choices go with a visitor from one table to the next."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from mixest.wording import quoted_list
from pages.parts.shell import state
from pages.parts.shell.declared import Subject


def shelve(subject: Subject, old: str, new: str) -> None:
    """Put away the choices for one source, and bring back any that were made for the other."""
    shelf: dict[tuple[Subject, str], dict] = state.remember("shelf", None, dict)
    if old != new:
        shelf[subject, old] = state.forget(subject.keys)
        state.store_all(shelf.pop((subject, new), {}))


def are_related(old: Iterable[str], new: Iterable[str]) -> bool:
    """A table that has most of another's columns counts as a later version of it."""
    old = set(old)
    return 2 * len(old & set(new)) > len(old)


def named_columns(subject: Subject, settings: Mapping[str, Any]) -> set[str]:
    return {name for key in subject.columns for name in _names(settings.get(key))}


def carry_over(subject: Subject, columns: Set[str]) -> None:
    """To an unrelated table: only the choices of the `columns` that it has too."""
    chosen = {key: _names(state.stored(key)) for key in subject.columns}
    kept = {key for key, names in chosen.items() if not columns.isdisjoint(names)}
    kept |= {key for key, leader in subject.follows.items() if leader in kept}
    own = {key for key in subject.keys - kept if state.is_chosen(key)}
    state.forget(subject.keys - kept)
    if own:
        gone = sorted({name for key in own & subject.columns for name in chosen[key]})
        state.tell(
            "This file has other columns than the last, so only the choices of columns that it has "
            "too are kept." + f" It lacks {quoted_list(gone)}." * bool(gone)
        )


def _names(value: object) -> list[str]:
    parts = value if isinstance(value, list | tuple) else [value]
    return [each for each in parts if isinstance(each, str) and each]
