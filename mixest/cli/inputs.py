"""From a command's arguments to a table and the parts that its columns play."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import mixest
from mixest.checks import as_list
from mixest.data.examples import EXAMPLES, Example, load_example
from mixest.data.guessing import guess_roles
from mixest.data.transforms import without_incomplete
from mixest.errors import MixestError
from mixest.options import options_of
from mixest.output.export import require_writable
from mixest.reading import Overrides, read_file
from mixest.reading.source import findings_of
from mixest.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Input:
    table: pd.DataFrame
    arguments: dict[str, Any]
    example: Example | None
    notes: list[str]

    @property
    def titles(self) -> dict[str, str]:
        return self.example.titles if self.example else findings_of(self.table).titles

    def example_sizes(self) -> list[int]:
        return list(self.example.sample_sizes) if self.example else []


def load(options: Namespace, call: Callable[..., object]) -> Input:
    """The table, and the arguments of `call` that were given."""
    # Only a real survey may lack y and the domain in some rows.
    complete = call is not mixest.estimate
    if options.file is None and len(options.y or ()) > 1:
        # `--y` takes several names, and so also a file that follows it.
        options.file = options.y.pop()
    if options.file is None:
        raise MixestError("The argument FILE is required: a table, or the name of an example.")
    check_output(options)
    example = None if Path(options.file).exists() else EXAMPLES.get(options.file)
    table = load_example(example.name) if example else read(options.file, options, options.sheet)
    roles = {name: getattr(options, name) for name in ("y", "x", "domain")}
    if example:
        roles = {
            name: getattr(example, name) if value is None else value
            for name, value in roles.items()
        }
    lacking = [name for name, value in roles.items() if value is None]
    if {"y", "x"} & {*lacking}:
        guess = guess_roles(table, survey=not complete)
        hints = [f"--{name} {quoted(found)}" for name in lacking if (found := getattr(guess, name))]
        hint = f" A guess: {' '.join(hints)}." if hints else ""
        raise MixestError(
            f"Name the columns with {listed([f'--{name}' for name in lacking])}.{hint}"
        )
    roles = {name: vars(options)[name] for name in options_of(call)} | roles
    for name, option in options_of(call).items():
        if option.several is True and isinstance(roles[name], list):
            roles[name] = _separated(roles[name], table, option.kind, name)
    if isinstance(roles["y"], list) and len(roles["y"]) == 1:
        roles["y"] = roles["y"][0]
    findings = findings_of(table)
    notes = [*findings.warnings, *findings.notes]
    if options.drop_incomplete:
        needed = as_list(roles["x"])
        if complete:
            needed += [
                *as_list(roles["y"]),
                *filter(None, [roles["domain"], options.size, options.strata, options.cluster]),
            ]
        table, dropped = without_incomplete(table, needed)
        notes += dropped
    return Input(
        table, {name: value for name, value in roles.items() if value is not None}, example, notes
    )


def read(path: str, options: Namespace, sheet: str | None) -> pd.DataFrame:
    stated = (options.encoding, options.separator, options.decimal, options.header_row)
    return read_file(path, Overrides(sheet, *stated, tuple(options.missing or ())))


def check_output(options: Namespace) -> None:
    if options.output is not None:
        names = (getattr(options, name, None) for name in ("file", "sample"))
        require_writable(options.output, [Path(name).expanduser() for name in names if name])


def _separated(texts: list[str], table: pd.DataFrame, kind: type, name: str) -> list[Any]:
    """A list may be typed with spaces or with commas, unless the comma is in a column's name."""
    parts = [[text] if text in table else map(str.strip, text.split(",")) for text in texts]
    try:
        return [kind(part) for each in parts for part in each if part]
    except ValueError:
        raise MixestError(f"--{name} takes whole numbers, not {quoted(' '.join(texts))}.") from None
