"""Read a setting of each kind, and bind a widget to it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

import streamlit as st

from pages.parts.shell import state
from pages.parts.widgets.display import literal

Option = TypeVar("Option")
Number = TypeVar("Number", int, float)

# The characters that a box in the sidebar shows.
_FITTING = 32
_UNSEEN = ContextVar("unseen", default=False)


def one_of(key: str, options: Iterable[Option], default: Option) -> Option:
    return state.read(key, default, _finder(options))


def some_of(key: str, options: Iterable[Option], default: Iterable[Option]) -> tuple[Option, ...]:
    """Of several that were chosen here, those still on offer stay. A link's must all be."""
    by_text = {state.link_text(option): option for option in options}

    def parse(values: Any) -> tuple[Option, ...]:
        texts = [*map(state.link_text, as_parts(values))]
        if gone := [text for text in texts if text not in by_text]:
            if state.is_from_link(key) or gone == texts:
                raise ValueError(values)
            state.set_aside(key, gone)
        return tuple(by_text[text] for text in texts if text in by_text)

    usual = tuple(each for each in default if state.link_text(each) in by_text)
    return state.read(key, usual, parse)


def in_range(key: str, least: Number, most: Number, default: Number) -> Number:
    """A number from a link must be in range; one that was set here is moved into it."""
    strict = state.is_from_link(key)

    def parse(value: Any) -> Number:
        number = type(default)(value)
        if not least <= number <= most:
            if strict or math.isnan(number):
                raise ValueError(value)
            state.set_aside(key, value)
        return min(max(number, least), most)

    return state.read(key, min(max(default, least), most), parse)


def flag(key: str, default: bool = False) -> bool:
    return one_of(key, (False, True), default)


def as_parts(values: Any) -> list[Any]:
    return list(
        dict.fromkeys(filter(None, values.split(",")) if isinstance(values, str) else values)
    )


def bound(key: str, value: object, then: Callable[[], object] | None = None) -> dict[str, Any]:
    """The arguments that make a widget show `value` and store its changes under `key`."""
    widget = f"widget_{key}"
    st.session_state[widget] = list(value) if isinstance(value, tuple) else value

    def changed() -> None:
        state.choose(key, st.session_state[widget])
        if then:
            then()

    return {"key": widget, "on_change": changed}


def select(
    label: str, key: str, options: Mapping[Option, str], default: Option, **more: Any
) -> Option:
    value = one_of(key, options, default if default in options else next(iter(options)))
    _draw(st.selectbox, key, value, label, list(options), format_func=options.__getitem__, **more)
    # The box has one line, and cuts off the rest.
    if len(options[value]) > _FITTING and "width" not in more and is_drawing():
        st.container(key=f"in_full_{key}").caption(literal(options[value]))
    return value


def select_some(
    label: str, key: str, options: Mapping[Option, str], default: Iterable[Option], **more: Any
) -> tuple[Option, ...]:
    values = some_of(key, options, default)
    # Otherwise Enter, after a few typed letters, would add every option that has them.
    more = {"format_func": options.__getitem__, "select_all": False, **more}
    _draw(st.multiselect, key, values, label, list(options), **more)
    return values


def switch(label: str, key: str, options: Mapping[str, str], **more: Any) -> str:
    """A row of buttons, of which the first is the default. Their words are read as Markdown."""
    value = one_of(key, options, next(iter(options)))
    more = {"label_visibility": "collapsed", **more, **bound(key, value)}
    st.segmented_control(
        label, list(options), format_func=options.__getitem__, required=True, **more
    )
    return value


def slider(
    label: str, key: str, least: Number, most: Number, default: Number, **more: Any
) -> Number:
    value = in_range(key, least, most, default)
    if least < most:
        _draw(st.slider, key, value, label, least, most, **more)
    return value


def number(
    label: str, key: str, least: Number, most: Number, default: Number, **more: Any
) -> Number:
    value = in_range(key, least, most, default)
    _draw(st.number_input, key, value, label, least, most, **more)
    return value


def optional_number(
    label: str, key: str, least: float, most: float, *, default: float | None = None, **more: Any
) -> float | None:
    """A box that may stay empty."""

    def parse(value: Any) -> float | None:
        if value not in (None, "") and not least <= float(value) <= most:
            raise ValueError(value)
        return None if value in (None, "") else float(value)

    value = state.read(key, default, parse)
    _draw(st.number_input, key, value, label, least, most, None, format="%.12g", **more)
    return value


def checkbox(label: str, key: str, default: bool = False, **more: Any) -> bool:
    value = flag(key, default)
    _draw(st.checkbox, key, value, label, **more)
    return value


def declared(name: str, prefix: str = "") -> dict[str, Any]:
    """The label, key and help of one of the engine's options, for any of the widgets above."""
    option = state.OPTIONS[name]
    return {"label": option.label, "key": prefix + (option.link or name), "help": option.plain_help}


def choice(name: str, prefix: str = "", **more: Any) -> Any:
    """The widget of an option that is a tick, or one of its own choices or of `options`."""
    option, more = state.OPTIONS[name], declared(name, prefix) | more
    if option.kind is bool:
        return checkbox(**more) != option.default
    widget = select_some if more.pop("several", option.several is True) else select
    return widget(**{"options": option.choices, "default": option.default, **more})


def more_options() -> AbstractContextManager[object]:
    return section("More options")


def section(heading: str, expanded: bool = False) -> AbstractContextManager[object]:
    return st.expander(heading, expanded) if is_drawing() else nullcontext()


@contextmanager
def unseen() -> Iterator[None]:
    """Read the settings of controls that stand on another page."""
    token = _UNSEEN.set(True)
    try:
        yield
    finally:
        _UNSEEN.reset(token)


def is_drawing() -> bool:
    return not (state.is_aside() or _UNSEEN.get())


def _draw(widget: Callable[..., object], key: str, value: object, *given: Any, **more: Any) -> None:
    if is_drawing():
        then = more.pop("then", None)
        widget(*given, **bound(key, value, then), **more)


def _finder(options: Iterable[Option]) -> Callable[[Any], Option]:
    by_text = {state.link_text(option): option for option in options}

    def find(value: Any) -> Option:
        if state.link_text(value) not in by_text:
            raise ValueError(value)
        return by_text[state.link_text(value)]

    return find
