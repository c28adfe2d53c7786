"""A lesson is one file of data. This reads and checks it; docs/lessons.md describes it."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mixest.errors import MixestError
from mixest.locations import LESSONS_VARIABLE
from mixest.wording import listed, quoted

_BUILT_IN = Path(__file__).with_name("lessons")
_WORDS = ("title", "text", "question", "explanation")
_LESSON: dict[str, type] = {"title": str, "sizes": list, "scenario": dict, "steps": list}
_STEP: dict[str, type] = dict.fromkeys((*_WORDS, "right"), str)
_STEP |= {"answers": list, "before": dict, "after": dict}
_OPTIONAL = {"claims": dict, "intervals": bool, "start": list, "scenario": dict}


@dataclass(frozen=True, eq=False)
class Lesson:
    """`name` is its file's, without any number in front, and `source` that file's text."""

    name: str
    source: str
    title: str
    sizes: list[int]
    scenario: dict[str, Any]
    steps: list[dict[str, Any]]


def course(folder: Path | None = None) -> dict[str, Lesson]:
    """mixest's lessons, and then those of a lecturer's `folder`, each in order of their files."""
    folder = folder or (
        Path(os.environ[LESSONS_VARIABLE]) if os.environ.get(LESSONS_VARIABLE) else None
    )
    added = sorted(folder.expanduser().glob("*.toml")) if folder else []
    if folder and not added:
        raise MixestError(
            f"There is no lesson in {quoted(folder, 200)}. A lesson's file ends in .toml."
        )
    lessons = map(read_lesson, [*sorted(_BUILT_IN.glob("*.toml")), *added])
    return {lesson.name: lesson for lesson in lessons}


def read_lesson(path: Path) -> Lesson:
    where = f"The lesson {quoted(path.name)}"
    try:
        stated = tomllib.loads(source := path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise MixestError(f"{where} cannot be read: {error}. Write it as TOML, in UTF-8.") from None
    _require(stated, _LESSON, {}, where)
    if not (
        stated["steps"] and stated["sizes"] and all(type(size) is int for size in stated["sizes"])
    ):
        raise MixestError(f"{where} needs a step, and whole numbers as its sizes. Add them.")
    for number, step in enumerate(stated["steps"], start=1):
        own = f"Step {number} of {quoted(path.name)}"
        _require(step, _STEP, _OPTIONAL, own)
        if step["right"] not in step["answers"] or not 2 <= len(step["answers"]) <= 3:
            raise MixestError(f"{own} needs two or three answers, with the right one among them.")
        if not all(isinstance(step[side].get("label"), str) for side in ("before", "after")):
            raise MixestError(f"{own} needs a label for “before”, and one for “after”. Add them.")
    return Lesson(path.stem.lstrip("0123456789-_ ") or path.stem, source, **stated)


def _require(
    stated: object, needed: dict[str, type], optional: dict[str, type], where: str
) -> None:
    entries, kinds = stated if isinstance(stated, dict) else {}, needed | optional
    if lacking := [name for name in needed if name not in entries]:
        raise MixestError(f"{where} lacks {listed([*map(quoted, lacking)])}. Add that.")
    for name, value in entries.items():
        if not isinstance(value, kinds.get(name, ())):
            raise MixestError(
                f"{where} has an entry {quoted(name)} that is unknown, or of the wrong kind. Its "
                f"entries are {listed(list(kinds), 20)}."
            )
