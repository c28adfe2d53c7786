"""A lesson is one file of data. This reads and checks it; docs/teaching.md describes it."""

import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mixest.errors import MixestError
from mixest.locations import LESSONS_VARIABLE
from mixest.teaching import entries
from mixest.teaching.populations import file_named, path_of
from mixest.wording import quoted

_BUILT_IN = Path(__file__).with_name("lessons")
SIDES = ("before", "after")


@dataclass(frozen=True, eq=False)
class Lesson:
    """`source` is the text of the file at `path`. Every step has a `scenario`, even if empty."""

    path: Path
    source: str
    title: str
    sizes: list[int]
    scenario: dict[str, Any]
    steps: list[dict[str, Any]]

    @property
    def name(self) -> str:
        """Its file's, without any number in front."""
        return self.path.stem.lstrip("0123456789-_ ") or self.path.stem

    def scenario_of(self, step: dict[str, Any], side: str) -> dict[str, Any]:
        return self.scenario | step["scenario"] | step[side]

    @property
    def files(self) -> list[str]:
        """The names of the lecturer's own data."""
        scenarios = (self.scenario_of(step, side) for step in self.steps for side in SIDES)
        return list(dict.fromkeys(filter(None, map(file_named, scenarios))))

    @property
    def version(self) -> tuple:
        """It changes whenever the lesson or its data do."""
        stamps = []
        for name in self.files:
            with suppress(OSError, ValueError):
                status = path_of(name, self.path.parent).stat()
                stamps.append((name, status.st_size, status.st_mtime_ns))
        return self.path, self.source, *stamps


def course(folder: Path | None = None) -> dict[str, Lesson]:
    """mixest's lessons, and then those of a lecturer's `folder`, each in order of their files."""
    folder = folder or (
        Path(os.environ[LESSONS_VARIABLE]) if os.environ.get(LESSONS_VARIABLE) else None
    )
    own = _lessons_in(folder.expanduser()) if folder else {}
    if folder and not own:
        raise MixestError(
            f"There is no lesson in {quoted(folder, 200)}. A lesson's file ends in .toml."
        )
    return _lessons_in(_BUILT_IN) | own


def _lessons_in(folder: Path) -> dict[str, Lesson]:
    lessons: dict[str, Lesson] = {}
    # macOS leaves hidden twins of files on memory sticks and in archives.
    paths = (each for each in folder.glob("*.toml") if not each.name.startswith("."))
    for lesson in map(read_lesson, sorted(paths)):
        if (first := lessons.setdefault(lesson.name, lesson)) is not lesson:
            raise MixestError(
                f"{quoted(first.path.name)} and {quoted(lesson.path.name)} differ only in their "
                "numbers, which a link leaves out. Rename one."
            )
    return lessons


def read_lesson(path: Path) -> Lesson:
    holder = f"The lesson {quoted(path.name)}"
    try:
        stated = tomllib.loads(source := path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        remedy = entries.BACKSLASHES if "\\" in str(error) else "Write it as TOML, in UTF-8."
        raise MixestError(f"{holder} cannot be read: {error}. {remedy}") from None
    entries.require_entries(stated, entries.LESSON, {}, holder)
    entries.require_no_tex([stated["title"], stated["scenario"]], source, holder)
    if not (stated["steps"] and stated["sizes"]):
        raise MixestError(f"{holder} needs a step, and a sample size. Add them.")
    scenario = entries.checked_scenario(stated["scenario"], f"The scenario of {quoted(path.name)}")
    steps = [
        _checked_step(step, scenario, source, f"Step {number} of {quoted(path.name)}")
        for number, step in enumerate(stated["steps"], start=1)
    ]
    sizes = list(dict.fromkeys(map(int, stated["sizes"])))
    return Lesson(path, source, stated["title"], sizes, scenario, steps)


def _checked_step(
    step: dict[str, Any], common: dict[str, Any], source: str, holder: str
) -> dict[str, Any]:
    entries.require_entries(step, entries.STEP, entries.STEP_OPTIONS, holder)
    entries.require_no_tex(step, source, holder)
    answers = step["answers"]
    if step["right"] not in answers or not 2 <= len({*answers}) == len(answers) <= 3:
        raise MixestError(
            f"{holder} needs two or three different answers, with the right one among them."
        )
    step = step | {
        name: entries.checked_scenario(step.get(name, {}), f"{holder}, in {quoted(name)},")
        for name in ("scenario", *SIDES)
    }
    for side in SIDES:
        if "label" not in step[side]:
            raise MixestError(f"{holder} needs a label for {quoted(side)}. Add one.")
        scenario = common | step["scenario"] | step[side]
        if "population" not in scenario:
            raise MixestError(f"{holder} has no population. Name one in the lesson's scenario.")
        if (name := file_named(scenario)) and not {"y", "x"} <= {*scenario}:
            raise MixestError(
                f"{holder} takes its population from {quoted(name)}. Name that file's columns in "
                'the scenario, as in y = "income" and x = "tax". The domain may be left out.'
            )
    return step
