"""From a command's arguments to a table and the parts that its columns play."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

import mixest
from mixest.analyses.estimate import frame_positions
from mixest.checks import all_named, look_up
from mixest.cli.totals import is_json, read_totals
from mixest.data.examples import EXAMPLES, SAMPLES, Example, load_example
from mixest.data.guessing import Guess, guess_roles
from mixest.data.transforms import without_incomplete
from mixest.errors import MixestError
from mixest.estimators.own.loading import load_estimators
from mixest.estimators.registry import DIRECT, ESTIMATORS, RECOMMENDED
from mixest.options import options_of
from mixest.output.export import require_writable
from mixest.reading import Overrides, read_file
from mixest.reading.source import findings_of, name_rows
from mixest.wording import listed, quoted

_READ = ("file", "sample", "totals", "selection", "estimator_file")


@dataclass(frozen=True, eq=False)
class Input:
    table: pd.DataFrame
    arguments: dict[str, Any]
    example: Example | None
    notes: list[str]
    # Without a frame, a what-if's `table` is its earlier sample.
    has_frame: bool = True

    @property
    def frame(self) -> pd.DataFrame | None:
        return self.table if self.has_frame else None

    @property
    def titles(self) -> dict[str, str]:
        return self.example.titles if self.example else findings_of(self.table).titles

    def example_sizes(self) -> list[int]:
        return list(self.example.sample_sizes) if self.example else []


def load(options: Namespace, call: Callable[..., object]) -> Input:
    """The table, and the arguments of `call` that were given."""
    # Only a real survey may lack y and the domain in some rows.
    what_if, drawing = call is not mixest.estimate, call is mixest.draw
    complete = what_if and options.sample is None and options.correlation is None
    frameless = what_if and not drawing and options.sample is not None
    # A draw needs y only for a pilot, and x only for that or for its design.
    optional = drawing and options.y is None and complete and options.design != ["tailored"]
    if options.file is None:
        options.file = _swallowed_file(options, surely=frameless)
    frameless &= options.file is None
    if options.file is None and not frameless:
        raise MixestError("The argument FILE is required: a table, or the name of an example.")
    check_output(options)
    example = None if frameless or Path(options.file).exists() else EXAMPLES.get(options.file)
    sample = None if options.sample is None else _read_sample(options)
    if frameless and sample is not None:
        table, sample = sample, None
    else:
        table = load_example(example.name) if example else read(options.file, options)
    headers = {*table.columns, *([] if sample is None else sample.columns)}
    roles = {name: getattr(options, name) for name in ("y", "x", "domain")}
    if example and not optional:
        roles = {
            name: getattr(example, name) if value is None else value
            for name, value in roles.items()
        }
    lacking = [name for name, value in roles.items() if value is None]
    if not optional and ("y" in lacking or (what_if and "x" in lacking)):
        guess = guess_roles(table, survey=not what_if) if complete or not what_if else Guess()
        hints = [f"--{name} {quoted(found)}" for name in lacking if (found := getattr(guess, name))]
        hint = f" A guess: {' '.join(hints)}." if hints else ""
        raise MixestError(
            f"Name the columns with {listed([f'--{name}' for name in lacking])}.{hint}"
        )
    roles = {name: vars(options)[name] for name in options_of(call)} | roles
    for name, option in options_of(call).items():
        if option.several is True and isinstance(roles[name], list):
            roles[name] = _separated(roles[name], headers, option.kind, name)
    if isinstance(roles["y"], list) and len(roles["y"]) == 1:
        roles["y"] = roles["y"][0]
    if not drawing and options.estimator_file is not None:
        roles["estimators"] = _with_own(roles["estimators"], options.estimator_file)
    findings = findings_of(table)
    notes = [*findings.warnings, *findings.notes]
    if not what_if and options.totals is not None:
        roles["totals"], of_totals = read_totals(options, table)
        notes += of_totals
    if not what_if:
        roles["selection"] = options.selection
    whole = table
    if options.drop_incomplete:
        needed = all_named(roles["x"])
        if what_if:
            for name in (*("y", "domain") * complete, "size", "strata", "cluster"):
                needed += filter(None, all_named(roles[name]))
        table, dropped = without_incomplete(table, needed)
        notes += dropped
    arguments = {name: value for name, value in roles.items() if value is not None}
    if frameless:
        return Input(table, {**arguments, "sample": table}, None, notes, has_frame=False)
    source = Input(table, arguments, example, notes)
    return source if sample is None else _with_sample(source, sample, whole, options)


def _read_sample(options: Namespace) -> pd.DataFrame:
    if options.sample in SAMPLES and not Path(options.sample).exists():
        return load_example(options.sample)
    return read(options.sample, options, "sample_")


def _swallowed_file(options: Namespace, surely: bool) -> str | None:
    """A flag that takes several names also takes a file that follows it, `surely` or probably."""
    lists = [
        vars(options).get(name) or [] for name in ("y", "domain", "strata", "pi", "sample_strata")
    ]
    longer = [names for names in lists if len(names) > 1]
    files = [names for names in longer if Path(names[-1]).is_file() or names[-1] in EXAMPLES]
    return next((names.pop() for names in files + longer * (not surely)), None)


def read(path: str, options: Namespace, prefix: str = "") -> pd.DataFrame:
    """The sample's options have a `prefix`. Those left out are the frame's, but for the sheet."""
    given = vars(options)
    stated = {each.name: given[prefix + each.name] for each in fields(Overrides)}
    stated |= {
        name: given[name] for name, value in stated.items() if value is None and name != "sheet"
    }
    stated |= {
        "missing": tuple(stated["missing"] or ()),
        "keep_all_rows": bool(stated["keep_all_rows"]),
    }
    return read_file(path, Overrides(**stated), [given["id"]] if given.get("id") else [])


def _with_own(names: list[str] | None, path: Path) -> list[str]:
    """By default, all of the file's estimators beside the direct and the recommended one."""
    own = load_estimators(path)
    if names is None:
        return [DIRECT.name, RECOMMENDED.name, *own]
    offered = {name: name for name in (*ESTIMATORS, *own)}
    return [look_up(offered, name, "estimator") for name in names]


def _with_sample(
    source: Input, sample: pd.DataFrame, whole: pd.DataFrame, options: Namespace
) -> Input:
    """`whole` is the frame before any incomplete rows were dropped."""
    findings = findings_of(sample)
    notes = [f"In the sample: {note}" for note in (*findings.warnings, *findings.notes)]
    if len(whole) > len(source.table) and options.id in sample:
        lost = frame_positions(source.table, sample, options.id) < 0
        lost &= frame_positions(whole, sample, options.id) >= 0
        if lost.any():
            notes.append(
                "Left out of the sample too, with their rows of the frame: "
                f"{name_rows(sample, lost)}."
            )
            sample = sample[~lost]
    return replace(
        source, arguments={**source.arguments, "sample": sample}, notes=source.notes + notes
    )


def check_output(options: Namespace) -> None:
    if options.output is not None:
        names = (getattr(options, name, None) for name in _READ)
        names = (name for name in names if not is_json(str(name)))
        require_writable(options.output, [Path(name).expanduser() for name in names if name])


def _separated(texts: list[str], headers: set[str], kind: type, name: str) -> list[Any]:
    """A list may be typed with spaces or with commas, unless the comma is in a column's name."""
    parts = [[text] if text in headers else map(str.strip, text.split(",")) for text in texts]
    try:
        return [kind(part) for each in parts for part in each if part]
    except ValueError:
        wanted, flag = "whole numbers" if kind is int else "numbers", name.replace("_", "-")
        raise MixestError(f"--{flag} takes {wanted}, not {quoted(' '.join(texts))}.") from None
