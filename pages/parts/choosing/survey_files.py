"""What a visitor has of a real survey, and its files or an example, for the Estimate page."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import pandas as pd
import streamlit as st

import mixest
from mixest.analyses.selection import FIELD_COLUMNS, SelectionRecord
from mixest.data import EXAMPLES, Guess, example_table, guess_roles, guess_sample, guess_two_files
from mixest.errors import MixestError
from mixest.reading import findings_of
from pages.parts.choosing import selections, slots
from pages.parts.choosing.carrying import shelve
from pages.parts.choosing.selections import HeldSelection
from pages.parts.choosing.uploads import upload_panel
from pages.parts.shell import state
from pages.parts.shell.declared import SURVEY
from pages.parts.widgets import settings

SAMPLE, TOTALS, FRAME = "A sample", "A sample and totals", "A sample and a frame"
FORMS = {
    SAMPLE: {"health": "Example: a health survey", "sample": "My sample"},
    TOTALS: {"calibrated": "Example: California schools", "totals": "My sample"},
    FRAME: {
        "example": "Example: California schools",
        "clusters": "Example: schools in two stages",
        "two": "My frame and my sample",
        "one": "My survey, in one file",
        "selection": "My selection and its answers",
    },
}
_KINDS = {form: kind for kind, forms in FORMS.items() for form in forms}
_UPLOADS = {"sample": SAMPLE, "totals": TOTALS, "two": FRAME, "one": FRAME, "selection": FRAME}
_SCHOOL_TITLES = EXAMPLES["schools"].titles | {"pw": "Design weight", "cds": "School number"}
_HEALTH_TITLES = {
    "HI_CHOL": "High cholesterol",
    "agecat": "Age group",
    "race": "Race and ethnicity",
    "RIAGENDR": "Sex",
    "WTMEC2YR": "Weight",
    "SDMVSTRA": "Stratum",
    "SDMVPSU": "Cluster",
}


@dataclass(frozen=True, eq=False)
class Files:
    """The arguments `data` and `sample` of `estimate`. `code` leaves them under those names.

    An example has no `upload`, and may come with `totals`: rows of variable, level and total.
    With a `selection`, `data` is the frame that it keeps, unless `own_frame` says it was uploaded.
    """

    kind: str
    key: Hashable
    data: pd.DataFrame
    sample: pd.DataFrame | None
    guess: Guess
    titles: dict[str, str]
    code: tuple[str, ...]
    upload: bool = False
    totals: list[list[Any]] = field(default_factory=list)
    selection: HeldSelection | None = None
    own_frame: bool = True


def survey_files() -> Files | None:
    """None until the files that the chosen form needs are there."""
    with st.sidebar:
        form = _form_control()
    if form not in _UPLOADS:
        return example_files(form)
    state.keep_private()
    if form == "two":
        return _two_files()
    if form == "selection":
        return _selection_files()
    label = (
        "A row for every unit, with y and the domain blank outside the sample"
        if form == "one"
        else "The sample: a row for each unit, with its weight and any strata and clusters"
    )
    if (upload := upload_panel("sample", label, folding=True)) is None:
        return None
    guess = slots.steady_guess(
        "one_file" if form == "one" else "sample",
        [upload],
        lambda: (
            guess_roles(upload.table, survey=True) if form == "one" else guess_sample(upload.table)
        ),
    )
    titles, code = upload.findings.titles, (upload.code("data"),)
    return Files(_KINDS[form], upload.key, upload.table, None, guess, titles, code, upload=True)


def survey_form() -> str:
    return settings.one_of("survey_form", _KINDS, "example")


def open_selection(name: str, record: SelectionRecord) -> None:
    """Make Estimate wait for the answers to this one."""
    form = survey_form()
    shelve(SURVEY, "upload" if form in _UPLOADS else form, "upload")
    state.store("survey_form", "selection")
    selections.hold(name, record)


def _form_control() -> str:
    form = survey_form()

    def changed() -> None:
        # The same sample serves all three answers, and so do the choices made for it.
        forms = (form, survey_form())
        shelve(SURVEY, *("upload" if each in _UPLOADS else each for each in forms))

    def answered() -> None:
        forms = FORMS[st.session_state["widget_survey_kind"]]
        state.store(
            "survey_form", next(each for each in forms if (each in _UPLOADS) == (form in _UPLOADS))
        )
        changed()

    explanation = (
        "Totals are sums over the population, such as its counts by region. A frame lists every "
        "unit of the population with its auxiliary variables."
    )
    bound = settings.bound("survey_kind", _KINDS[form], answered)
    st.radio("What do you have?", list(FORMS), help=explanation, **bound)
    forms = FORMS[_KINDS[form]]
    bound = settings.bound("survey_form", form, changed)
    st.selectbox("Survey", list(forms), format_func=forms.__getitem__, **bound)
    return form


def _two_files() -> Files | None:
    left, right = st.columns(2)
    with left:
        frame = upload_panel("frame", "The frame: an id and x for every unit", folding=True)
    with right:
        sample = upload_panel("sample", "The sample: id, y, domain and any weights", folding=True)
    if frame is None or sample is None:
        return None
    key = (frame.key, sample.key)
    guess = slots.steady_guess(
        "two_files", [frame, sample], lambda: guess_two_files(frame.table, sample.table)
    )
    _require_in_order(frame.table, sample.table, guess)
    titles = frame.findings.titles | sample.findings.titles
    code = (frame.code("data"), sample.code("sample"))
    return Files(FRAME, key, frame.table, sample.table, guess, titles, code, upload=True)


def _selection_files() -> Files | None:
    left, right = st.columns(2)
    with left:
        held = selections.selection_panel()
    with right:
        answers = upload_panel("answers", "The answers: id, y and domain", folding=True)
    explanation = "For further auxiliaries. The selection has those that were named at the draw."
    with st.sidebar:
        wanted = settings.checkbox("Use the frame too", "survey_with_frame", help=explanation)
    frame = upload_panel("drawn_frame", "The frame", folding=True) if wanted else None
    if held is None or held.record is None or answers is None or (wanted and frame is None):
        return None
    data, design = frame.table if frame else held.record.frame, held.record.design
    key = (held.key, answers.key, frame and frame.key)

    def guess() -> Guess:
        # The answers may have been typed into the field list.
        known = [*held.record.frame, *FIELD_COLUMNS] if held.record else []
        own = answers.table.drop(columns=[*{*known} - {design.id}], errors="ignore")
        return guess_two_files(data, own)

    titles = findings_of(data).titles | answers.findings.titles
    code = (frame.code("data"), answers.code("sample")) if frame else (answers.code("data"),)
    guessed = state.remember("selection_guess", key, guess, 1)
    kind = FRAME if frame or design.x else SAMPLE
    found = Files(kind, key, data, answers.table, guessed, titles, code, upload=True)
    return replace(found, selection=held, own_frame=bool(frame))


def _require_in_order(frame: pd.DataFrame, sample: pd.DataFrame, guess: Guess) -> None:
    """Draws with replacement may outnumber the frame's rows, so units are counted where it can."""
    if len(frame) < len(sample) and len(frame) < (
        units := sample[guess.id].nunique() if guess.id else len(sample.drop_duplicates())
    ):
        st.button("Swap the files", type="primary", on_click=slots.swap, args=("frame", "sample"))
        raise MixestError(
            f"The frame has {len(frame):,} rows, but the sample has {units:,} units. The two files "
            "seem to be swapped."
        )


@cache
def example_files(form: str) -> Files:
    if form == "health":
        guess = Guess("HI_CHOL", None, "agecat", "WTMEC2YR", strata="SDMVSTRA", cluster="SDMVPSU")
        code: tuple[str, ...] = ("data = mixest.load_example('nhanes')",)
        return Files(SAMPLE, form, mixest.load_example("nhanes"), None, guess, _HEALTH_TITLES, code)
    name, schools = "schools_sample", example_table("schools")
    guess = Guess("api00", "api99", "awards", weights="pw", strata="stype", id="cds")
    if form == "calibrated":
        known = schools[["cds", "api99", "meals", "ell"]]
        totals: list[list[Any]] = [
            [name, None, int(known[name].sum())] for name in known.columns[1:]
        ]
        totals += [["stype", *each] for each in sorted(schools["stype"].value_counts().items())]
        code = (
            f"known = mixest.load_example('schools')[{list(known)}]",
            f"data = mixest.load_example({name!r}).merge(known)",
        )
        data = example_table(name).merge(known)
        return Files(TOTALS, form, data, None, guess, _SCHOOL_TITLES, code, totals=totals)
    if form == "clusters":
        name, guess = "schools_clusters", replace(guess, strata=None, cluster="dnum")
    code = ("data = mixest.load_example('schools')", f"sample = mixest.load_example({name!r})")
    # A real frame would not have these two.
    frame = schools.drop(columns=["api00", "awards"])
    return Files(FRAME, name, frame, example_table(name), guess, _SCHOOL_TITLES, code)
