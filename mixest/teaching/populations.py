"""A lesson's population: an example, a generated one, or a file beside the lesson."""

from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from mixest.checks import look_up
from mixest.data.examples import EXAMPLES, example_table
from mixest.data.generator import generate_population
from mixest.errors import MixestError
from mixest.reading.reader import read_stated
from mixest.reading.source import findings_of
from mixest.wording import quoted


@dataclass(frozen=True, eq=False)
class LessonPopulation:
    """A `table`, with its usual `columns`. The `titles` are those of columns and of domains."""

    table: pd.DataFrame
    columns: dict[str, str]
    titles: dict[str, str] = field(default_factory=dict)
    # What the reader doubted about a file.
    warnings: tuple[str, ...] = ()


def file_named(scenario: dict[str, Any]) -> str | None:
    """An example's name has no dot, and a file's has."""
    stated = scenario.get("population")
    return stated if isinstance(stated, str) and "." in stated else None


def path_of(name: str, folder: Path) -> Path:
    """A lesson from someone else must not put just any file of this computer into a page."""
    path = PureWindowsPath(name)
    if path.anchor or ".." in path.parts or name.startswith("~"):
        raise MixestError(
            f"Its population {quoted(name, 200)} lies outside the lesson's folder. Put the file "
            "beside the lesson, and give only its name."
        )
    return folder.joinpath(*path.parts)


def population_of(scenario: dict[str, Any], folder: Path) -> LessonPopulation:
    stated = scenario["population"]
    if isinstance(stated, dict):
        arguments: dict[str, Any] = {"domains": [], "rng": 1} | stated
        columns = {"y": "y", "x": "x", "domain": "domain"}
        return LessonPopulation(generate_population(**arguments), columns)
    if file_named(scenario):
        return _from_file(path_of(stated, folder), scenario.get("reading", {}))
    try:
        example = look_up(EXAMPLES, stated, "population")
    except MixestError as error:
        raise MixestError(f"{error} A file needs its ending, as in “mine.csv”.") from None
    columns = {"y": example.y, "x": example.x, "domain": example.domain}
    titles = example.titles | example.domain_titles
    return LessonPopulation(example_table(example.name), columns, titles)


def _from_file(path: Path, reading: dict[str, Any]) -> LessonPopulation:
    name = quoted(path.name)
    try:
        table = read_stated(path, **reading)
    except MixestError as error:
        raise MixestError(f"Its population {name} cannot be read. {error}") from None
    findings = findings_of(table)
    doubts = tuple(f"In {name}: {each}" for each in findings.warnings)
    return LessonPopulation(table, {}, dict(findings.titles), doubts)
