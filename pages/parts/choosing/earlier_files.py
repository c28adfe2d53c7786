"""The files behind stand-in populations: a frame, an earlier sample, or both."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from mixest.data import Guess, guess_earlier, guess_roles
from mixest.errors import MixestError
from pages.parts.choosing import slots
from pages.parts.choosing.survey_files import example_files
from pages.parts.shell import state
from pages.parts.shell.declared import PLACES

LABEL = "My frame and an earlier sample"
BOTH, SAMPLE, FRAME = "A frame and an earlier sample", "Only an earlier sample", "Only a frame"
# Each form is a value of the setting "population".
FORMS = {
    BOTH: {
        "earlier_example": "Example: California schools",
        "earlier_clusters": "Example: schools in two stages",
        "earlier_two": "My frame and my sample",
        "earlier_one": "My survey, in one file",
    },
    SAMPLE: {
        "earlier_calibrated": "Example: California schools",
        "earlier_health": "Example: a health survey",
        "earlier_sample": "My sample",
    },
    FRAME: {"frame_example": "Example: California schools", "frame_alone": "My frame"},
}
KINDS = {form: kind for kind, forms in FORMS.items() for form in forms}
USUAL = "earlier_example"


@dataclass(frozen=True, eq=False)
class EarlierFiles:
    """`code` leaves the `frame` in data, and the `sample` in sample.

    `in_one`, the sample is those rows of the frame that have y.
    """

    key: Hashable
    label: str
    frame: pd.DataFrame | None
    sample: pd.DataFrame | None
    guess: Guess
    titles: dict[str, str]
    code: tuple[str, ...]
    in_one: bool = False


def places_of(form: str) -> list[str]:
    """Where its files are uploaded; nowhere for an example."""
    return [
        name for name, each in PLACES.items() if each.key == "population" and form in each.values
    ]


def lacking_files(form: str) -> list[str]:
    """In words. A form that takes uploads keeps the page's settings out of its link."""
    words = {"earlier_frame": "the frame", "earlier_sample": "the earlier sample"}
    if places := places_of(form) * (form in KINDS):
        state.keep_private()
    return [words[place] for place in places if slots.uploaded(place) is None]


def earlier_files(form: str) -> EarlierFiles:
    if not (places := places_of(form)):
        return _example(form)
    if lacking := lacking_files(form):
        raise MixestError(f"Upload {' and '.join(lacking)}.")
    uploads = {place: upload for place in places if (upload := slots.uploaded(place))}
    frame, sample = (
        uploads[place].table if place in uploads else None
        for place in ("earlier_frame", "earlier_sample")
    )
    in_one, files = form == "earlier_one", list(uploads.values())

    def guess() -> Guess:
        return guess_roles(files[0].table, survey=True) if in_one else guess_earlier(frame, sample)

    variables = {"earlier_frame": "data", "earlier_sample": "sample"}
    return EarlierFiles(
        (form, *(each.key for each in files)),
        " and ".join(each.name for each in files),
        frame,
        frame if in_one else sample,
        slots.steady_guess(form, files, guess),
        {name: title for each in files for name, title in each.findings.titles.items()},
        (
            *["data = None"] * (frame is None),
            *(each.code(variables[place]) for place, each in uploads.items()),
        ),
        in_one,
    )


@cache
def _example(form: str) -> EarlierFiles:
    """Those of the Estimate page."""
    files, label = example_files(form.partition("_")[2]), "California schools"
    if KINDS[form] == SAMPLE:
        health = form == "earlier_health"
        guess = replace(files.guess, x="RIAGENDR" if health else "api99", id=None)
        code = (*files.code, "data, sample = None, data")
        return EarlierFiles(
            form,
            "A health survey" if health else label,
            None,
            files.data,
            guess,
            files.titles,
            code,
        )
    frame = "data = mixest.load_example('schools').drop(columns=['api00', 'awards'])"
    if KINDS[form] == FRAME:
        return EarlierFiles(form, label, files.data, None, Guess(x="api99"), files.titles, (frame,))
    code = (frame, *files.code[1:])
    return EarlierFiles(form, label, files.data, files.sample, files.guess, files.titles, code)
