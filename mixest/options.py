"""An option is declared once, as a field of a group, and explained once, in a call's docstring.

The calls' settings, the command line, the link keys and the widgets follow from those two.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from importlib import import_module
from typing import Any, Self, TypeVar

import pandas as pd

from mixest.errors import MixestError

Call = TypeVar("Call", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """`kind` reads one value from text, and `several` is how many may be given: True for any.

    With a `label` the pages show it, and links hold it. `flag` and `link` are its names on the
    command line and in a link, where they differ from the Python one.
    """

    default: Any
    label: str = ""
    kind: type = str
    choices: Mapping[str, str] | None = None
    several: bool | int = False
    flag: str = ""
    link: str = ""
    help: str = ""

    @property
    def plain_help(self) -> str:
        """For a page: the sentences that have no code in them."""
        return " ".join(each for each in re.split(r"(?<=\.) ", self.help) if "`" not in each)


def option(default: Any, label: str = "", **more: Any) -> Any:
    """A field of a group. A `default` of ... makes it required."""
    declared = Option(default, label, **more)
    return field(default=MISSING if default is ... else default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class Group:
    """Options that belong together; a field may be another group. It is hashable, for caches."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if pd.api.types.is_list_like(value := getattr(self, name)):
                if not declared.several:
                    raise MixestError(f"{name} takes one value, not a list. Give just one.")
                self._normalise(**{name: tuple(value)})

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From all the `arguments` of a call, by the names that the group declares."""
        return cls(**{name: arguments[name] for name in cls.declared()})

    def settings(self, call: Callable[..., Any]) -> dict[str, Any]:
        """The arguments that would give `call` these options."""
        found: dict[str, Any] = {}
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, Group):
                found |= value.settings(call)
            elif each.name in options_of(call):
                found[each.name] = list(value) if isinstance(value, tuple) else value
        return found

    def _normalise(self, **checked: Any) -> None:
        self.__dict__.update(checked)


# For each public call by its name: the call, and its groups of options under their headings.
_CALLS: dict[str, tuple[Callable[..., Any], dict[str, tuple[type[Group], ...]]]] = {}


def takes(**groups: tuple[type[Group], ...]) -> Callable[[Call], Call]:
    """Record which groups a public call's options are declared in."""

    def recorded(call: Call) -> Call:
        _CALLS[call.__name__] = call, groups
        return call

    return recorded


def sections_of(call: Callable[..., Any]) -> dict[str, dict[str, Option]]:
    return _sections(call.__name__)


def options_of(call: Callable[..., Any]) -> dict[str, Option]:
    return {name: each for part in sections_of(call).values() for name, each in part.items()}


@cache
def _sections(name: str) -> dict[str, dict[str, Option]]:
    call, groups = _CALLS[name]
    parameters, texts = inspect.signature(call).parameters, _parameter_texts(call)
    return {
        heading: {
            name: replace(each, help=texts.get(name, ""))
            for group in members
            for name, each in group.declared().items()
            if name in parameters
        }
        for heading, members in groups.items()
    }


def _parameter_texts(call: Callable[..., Any]) -> dict[str, str]:
    """The docstring's entry for each parameter. "As in `other`." stands for that call's."""
    section = (inspect.getdoc(call) or "").partition("Parameters\n---")[2].partition("\nReturns")[0]
    texts: dict[str, str] = {}
    for names, text in re.findall(r"^(\w[\w, ]*)\n((?:    .*\n)+)", section, re.MULTILINE):
        other = re.fullmatch(r"As in `(\w+)`\.", text.strip())
        theirs = _parameter_texts(getattr(import_module("mixest"), other[1])) if other else {}
        texts |= {name: theirs.get(name, " ".join(text.split())) for name in names.split(", ")}
    return texts
