"""Write reference.md from the docstrings of the public calls: python -m docs.reference"""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import mixest

PATH = Path(__file__).with_suffix(".md")
_OPENING = PATH.with_name("reference_opening.txt")
_FIRST = ("estimate", "Estimation", "compare", "Comparison", "plan", "Plan", "draw", "Selection")
_HEADING = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)


def reference() -> str:
    names = dict.fromkeys([*_FIRST, *(name for name in mixest.__all__ if name[0] != "_")])
    parts = [_OPENING.read_text(encoding="utf-8").strip()]
    for name in names:
        public = getattr(mixest, name)
        parts += [f"## {name}", *(_class if inspect.isclass(public) else _call)(public)]
    return "\n\n".join(parts) + "\n"


def _call(call: Callable[..., Any]) -> Iterator[str]:
    summary, *rest = _HEADING.split(inspect.getdoc(call) or "")
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    line = textwrap.fill(f"mixest.{call.__name__}{_signature(call)}", 96, subsequent_indent="    ")
    yield f"```python\n{line}\n```"
    yield summary.strip()
    rows = (
        f"| {', '.join(f'`{name}`' for name in names.split(', '))} | {text} |"
        for names, text in _entries(sections["Parameters"])
    )
    yield "\n".join(["| Parameter | Meaning |\n|---|---|", *rows])
    for kind, text in _entries(sections["Returns"]):
        yield f"**Returns** `{kind}`. {text}"
    yield f"```pycon\n{sections['Examples'].strip()}\n```"


def _class(kind: type) -> Iterator[str]:
    # The opening says this once for all.
    yield (inspect.getdoc(kind) or "").partition("\n\n`details`")[0]
    rows = [
        f"| `{name}{_signature(each) if callable(each) else ''}` | {_one_line(each.__doc__)} |"
        for name, each in inspect.getmembers(kind)
        if name[0] != "_"
        and (inspect.isfunction(each) or isinstance(each, property | cached_property))
    ]
    if rows:
        yield "\n".join(["| Member | Meaning |\n|---|---|", *rows])


def _signature(call: Callable[..., Any]) -> str:
    """Without the types, which the text gives in words."""
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(call).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _entries(section: str) -> list[tuple[str, str]]:
    found = re.findall(r"^(\S.*)\n((?:    .*\n?)+)", section, re.MULTILINE)
    return [(names, _one_line(text)) for names, text in found]


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", r"\|")


if __name__ == "__main__":
    PATH.write_text(reference(), encoding="utf-8")
