"""The files and columns of a real survey, for the Estimate page."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mixest.analyses.estimate.joining import frame_positions
from mixest.analyses.estimate.observed import Roles
from mixest.data.examples import EXAMPLES, example_table
from mixest.data.guessing import Guess, guess_roles, guess_two_files
from mixest.data.population import MOST_AUXILIARIES
from mixest.wording import counted
from pages.parts.choosing import controls
from pages.parts.choosing.uploads import upload_panel
from pages.parts.shell import state
from pages.parts.widgets import display, settings
from pages.parts.widgets.display import column_names

FORMS = {
    "example": "Example: California schools",
    "one": "My survey, in one file",
    "two": "My frame and my sample",
}
_WEIGHTING = {"weights": "Weights", "pi": "Inclusion probabilities", "none": "Equal, within strata"}
_KEYS = tuple(
    f"survey_{name}"
    for name in ("y", "x", "domain", "weighting", "weights", "strata", "id", "adjust")
)


@dataclass(frozen=True, eq=False)
class Files:
    """`code` leaves the frame in a variable called data, and any sample in one called sample."""

    key: Hashable
    frame: pd.DataFrame
    sample: pd.DataFrame | None
    guess: Guess
    titles: dict[str, str]
    code: tuple[str, ...]


def survey_files() -> Files | None:
    """None until the files that the chosen form needs are there."""
    forget = partial(state.forget, _KEYS)
    with st.sidebar:
        form = settings.one_of("survey_form", FORMS, "example")
        bound = settings.bound("survey_form", form, forget)
        st.selectbox("Survey", list(FORMS), format_func=FORMS.__getitem__, **bound)
    if form == "example":
        return _example()
    state.keep_private()
    if form == "one":
        label = "A row for every unit, with y and the domain blank outside the sample"
        if (upload := upload_panel("survey", label, forget)) is None:
            return None
        guess = state.remember(
            "survey_guess", upload.key, lambda: guess_roles(upload.table, survey=True)
        )
        code = (upload.code("data"),)
        return Files(upload.key, upload.table, None, guess, upload.findings.titles, code)
    left, right = st.columns(2)
    with left:
        frame = upload_panel("frame", "The frame: an id and x for every unit", forget)
    with right:
        sample = upload_panel("sample", "The sample: id, y, domain and any weights", forget)
    if frame is None or sample is None:
        return None
    key = (frame.key, sample.key)
    guess = state.remember("survey_guess", key, lambda: guess_two_files(frame.table, sample.table))
    titles = frame.findings.titles | sample.findings.titles
    return Files(
        key, frame.table, sample.table, guess, titles, (frame.code("data"), sample.code("sample"))
    )


def survey_roles(files: Files) -> Roles:
    guess, frame = files.guess, column_names(files.frame, files.titles)
    own = frame if files.sample is None else column_names(files.sample, files.titles)
    either, nothing = own | frame, {"": "None"}
    y = settings.select("Study variable", "survey_y", own, guess.y or next(iter(own)))
    usual = filter(None, [guess.x])
    x = settings.select_some(
        "Auxiliary variables", "survey_x", frame, usual, max_selections=MOST_AUXILIARIES
    )
    domain = settings.select("Domain", "survey_domain", either, guess.domain or next(iter(own)))
    kind = "pi" if guess.pi else "weights" if guess.weights else "none"
    kind = settings.select("The design is given by", "survey_weighting", _WEIGHTING, kind)
    stated: dict[str, Any] = {}
    if kind != "none":
        column = guess.pi or guess.weights or next(iter(own))
        stated[kind] = settings.select(_WEIGHTING[kind], "survey_weights", own, column)
    strata = settings.select("Strata", "survey_strata", nothing | either, guess.strata or "")
    ids = nothing | {name: words for name, words in frame.items() if name in own}
    name = settings.select("Id", "survey_id", ids, guess.id or "", help="It names each unit.")
    with st.expander("Nonresponse"):
        stated |= _nonresponse_roles(own, frame, separate=files.sample is not None)
    return Roles(y, x, domain, strata=strata or None, id=name or None, **stated)


def _nonresponse_roles(
    own: dict[str, str], frame: dict[str, str], separate: bool
) -> dict[str, Any]:
    """In a `separate` sample file every row was sampled, so no column has to say so."""
    nothing, roles = {"": "None"}, {}
    if not settings.checkbox("Adjust for those who did not answer", "survey_adjust"):
        return {}
    if not separate:
        explanation = "1 or yes for every unit that was invited, whether it answered or not."
        usual = next((name for name in own if "sampl" in name.lower()), next(iter(own)))
        roles["sampled"] = settings.select(
            "Was sampled", "survey_sampled", own, usual, help=explanation
        )
    explanation = "1 or yes for the nonrespondents who answered when they were followed up."
    roles["followed"] = settings.select(
        "Was followed up", "survey_followed", nothing | own, "", help=explanation
    )
    return {name: value or None for name, value in roles.items()} | controls.response_controls(
        frame, frame, bool(roles["followed"]), "survey_"
    )


def matched_sample(files: Files, roles: Roles) -> tuple[pd.DataFrame | None, list[str]]:
    """The sample, less its unmatched rows if the user asks, and the code that drops them."""
    sample, name = files.sample, roles.id
    if sample is None or name is None:
        return sample, []
    found = state.remember(
        "matches", (files.key, name), lambda: frame_positions(files.frame, sample, name)
    )
    unmatched = sample.index[found < 0].tolist()
    rows = counted(len(unmatched), "sampled row")
    if not unmatched or not settings.checkbox(
        f"Leave out the {rows} not in the frame", "unmatched"
    ):
        return sample, []
    display.notes([f"Left out as asked: {rows} whose id is not in the frame."])
    return sample.drop(index=unmatched), [f"sample = sample.drop(index={unmatched})"]


def _example() -> Files:
    code = (
        "data = mixest.load_example('schools')",
        "sample = mixest.load_example('schools_sample')",
    )
    guess = Guess("api00", "api99", "awards", weights="pw", strata="stype", id="cds")
    titles = EXAMPLES["schools"].titles | {"pw": "Design weight", "cds": "School number"}
    # A real frame would not have these two.
    frame = example_table("schools").drop(columns=["api00", "awards"])
    return Files("example", frame, example_table("schools_sample"), guess, titles, code)
