"""A different sample for each student, and what each sample gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest.analyses.compare import Request
from mixest.analyses.draw.call import draw
from mixest.analyses.estimate.call import estimate
from mixest.analyses.selection import Selection
from mixest.errors import MixestError
from mixest.estimands.targets import Targets, reported
from mixest.options import options_of
from mixest.progress import Progress
from mixest.teaching.homework.sample_file import ClassFrame, SampleFile, sample_file

# A design that repeats itself so often in a row has no other sample left, or hardly one.
_MOST_TRIES = 200
_FIGURES = ["n", "truth", "estimate", "se", "df", "ci_low", "ci_high", "covers", "note"]


@dataclass(frozen=True, eq=False)
class Homework:
    """`drawing` and `estimating` are the arguments of `draw` and `estimate` that all share."""

    frame: ClassFrame
    request: Request
    drawing: dict[str, Any]
    estimating: dict[str, Any]
    words: str
    files: list[SampleFile]
    key: pd.DataFrame
    notes: tuple[str, ...]


def assign(
    frame: ClassFrame, request: Request, students: int, progress: Progress | None = None
) -> Homework:
    """A student's sample goes by the place in the list, so a longer list keeps those before."""
    design = frame.inputs.design
    stated = frame.variables.settings(estimate) | {"id": frame.id}
    drawing = {name: own for name, own in stated.items() if name in options_of(draw)}
    drawing |= design.settings(draw) | {"design": design.design[0], "n": request.n[0]}
    estimating = stated | request.method.settings(estimate) | {"estimators": request.estimators}
    truths, files, rows, seen = _truths(frame), [], [], set[bytes]()
    for student in range(1, students + 1):
        seed, selection = _new_selection(frame, drawing, _seeds(request.rng, student), seen)
        files.append(sample_file(frame, selection.details.record))
        try:
            figures = _estimates(frame, selection, estimating)
        except MixestError as error:
            raise MixestError(
                f"The sample of student {student} gives no estimates. {error} A larger sample "
                "size, or another seed, may mend that."
            ) from None
        rows.append(figures.assign(student=student, seed=seed))
        if progress:
            progress(student, students)
    key = pd.concat(rows, ignore_index=True)
    key["truth"] = [truths[each] for each in zip(key["target"], _texts(key), strict=True)]
    room = 1e-9 * key["truth"].abs()
    covers = key["truth"].between(key["ci_low"] - room, key["ci_high"] + room)
    key["covers"] = covers.astype("boolean").where(key["ci_low"].notna())
    key = key[["student", "seed", "estimator", "target", "domain", *_FIGURES]]
    words = selection.details.record.design.words
    return Homework(frame, request, drawing, estimating, words, files, key, selection.notes)


def _seeds(seed: int, student: int) -> Iterator[int]:
    """Short enough to be typed from the key."""
    yield from np.random.default_rng([seed, student]).integers(1, 10**9, _MOST_TRIES).tolist()


def _new_selection(
    frame: ClassFrame, drawing: dict[str, Any], seeds: Iterator[int], seen: set[bytes]
) -> tuple[int, Selection]:
    """One that is not among those `seen`, which it joins."""
    for seed in seeds:
        selection = draw(frame.table, **drawing, rng=seed)
        if (units := np.flatnonzero(selection.details.record.drawn).tobytes()) not in seen:
            seen.add(units)
            return seed, selection
    raise MixestError(
        f"This design gave different samples to only {len(seen):,} of the students. Lower the "
        "sample size, or choose a design that has more possible samples."
    )


def _estimates(frame: ClassFrame, selection: Selection, estimating: dict[str, Any]) -> pd.DataFrame:
    variables = frame.variables
    asked = [variables.y, variables.per, None if variables.domain_known else variables.domain]
    hidden = [name for name in asked if name and name not in selection.details.record.frame]
    answers = frame.table.loc[selection.details.record.drawn, [frame.id, *hidden]]
    register = frame.table.drop(columns=hidden)
    return estimate(register, sample=answers, selection=selection, **estimating).to_frame()


def _truths(frame: ClassFrame) -> dict[tuple[str, str], float]:
    targets = Targets.of(frame.inputs.population)
    table = reported(pd.DataFrame({**targets.columns(), "truth": targets.truth}), targets.records)
    return dict(zip(zip(table["target"], _texts(table), strict=True), table["truth"], strict=True))


def _texts(table: pd.DataFrame) -> list[str]:
    return ["" if pd.isna(label) else str(label) for label in table["domain"].astype(object)]
