"""An option is declared once, as a field of a group, and named in the signatures that take it.

The calls' help and settings, the command line, the link keys and the widgets follow from that.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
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
    help: str
    label: str = ""
    kind: type = str
    choices: Mapping[str, str] | None = None
    several: bool | int = False
    flag: str = ""
    link: str = ""


def option(default: Any, help: str, label: str = "", **more: Any) -> Any:
    """A field of a group. A `default` of ... makes it required."""
    declared = Option(default, help, label, **more)
    return field(default=MISSING if default is ... else default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class Group:
    """Options that belong together; a field may be another group. It is hashable, for caches."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls) if each.metadata}

    @classmethod
    def of(cls, arguments: Mapping[str, Any], **others: Any) -> Self:
        """The group's part of a call's `arguments`."""
        for each in fields(cls):
            if isinstance(each.type, type) and issubclass(each.type, Group):
                others.setdefault(each.name, each.type.of(arguments))
            elif each.metadata and each.name in arguments:
                value = arguments[each.name]
                listed = pd.api.types.is_list_like(value)
                if listed and not each.metadata["option"].several:
                    raise MixestError(f"{each.name} takes one value, not a list. Give just one.")
                others.setdefault(each.name, tuple(value) if listed else value)
        return cls(**others)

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


def takes(**groups: tuple[type[Group], ...]) -> Callable[[Call], Call]:
    """Give a public call its options, under headings, and add them to its docstring."""

    def described(call: Call) -> Call:
        parameters, lines = inspect.signature(call).parameters, [inspect.getdoc(call) or ""]
        call.__dict__["sections"] = {}
        for heading, members in groups.items():
            declared = {name: each for group in members for name, each in group.declared().items()}
            own = {name: each for name, each in declared.items() if name in parameters}
            call.__dict__["sections"][heading] = own
            lines += ["", heading.capitalize(), "-" * len(heading)]
            for name, each in own.items():
                choices = f" One of: {', '.join(each.choices)}." if each.choices else ""
                lines += [name, textwrap.indent(textwrap.fill(each.help + choices, 90), "    ")]
        call.__doc__ = "\n".join(lines)
        return call

    return described


def sections_of(call: Callable[..., Any]) -> dict[str, dict[str, Option]]:
    return call.__dict__["sections"]


def options_of(call: Callable[..., Any]) -> dict[str, Option]:
    return {name: each for part in sections_of(call).values() for name, each in part.items()}
