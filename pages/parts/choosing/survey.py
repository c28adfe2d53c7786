"""The files and columns of a real survey, for the Estimate page."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mixest.analyses.estimate import frame_positions
from mixest.checks import all_named, one_or_several
from mixest.data import (
    EXAMPLES,
    MOST_AUXILIARIES,
    Guess,
    example_table,
    guess_roles,
    guess_two_files,
    holds_categories,
)
from mixest.errors import OpenQuestion
from mixest.estimators import USUAL_ADJUSTERS, Need, frame_offers, response_offers
from mixest.wording import counted
from pages.parts.choosing import controls
from pages.parts.choosing.register import NO_DOMAIN, register_options
from pages.parts.choosing.uploads import upload_panel
from pages.parts.shell import state
from pages.parts.widgets import display, settings
from pages.parts.widgets.display import column_names

FORMS = {
    "example": "Example: California schools",
    "clusters": "Example: schools in two stages",
    "one": "My survey, in one file",
    "two": "My frame and my sample",
}
_WEIGHTING = {
    "weights": "Weights",
    "pi": "Inclusion probabilities",
    "none": "Equal chances at each stage",
}
_NONE = {"": "None"}
_KEYS = tuple(
    f"survey_{name}"
    for name in (
        "y",
        "x",
        "domain",
        "weighting",
        "weights",
        "strata",
        "id",
        "adjust",
        "categorical",
        "missing_x",
        "domain_known",
        "cluster",
        "design",
        "lonely",
        *("weights_are", "replacement", "second_stage", "domain_with", "strata_with"),
    )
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
    cluster: str = ""


def survey_files() -> Files | None:
    """None until the files that the chosen form needs are there."""
    forget = partial(state.forget, _KEYS)
    with st.sidebar:
        form = settings.one_of("survey_form", FORMS, "example")
        bound = settings.bound("survey_form", form, forget)
        st.selectbox("Survey", list(FORMS), format_func=FORMS.__getitem__, **bound)
    if form in ("example", "clusters"):
        return _example(clustered=form == "clusters")
    state.keep_private()
    if form == "one":
        label = "A row for every unit, with y and the domain blank outside the sample"
        if (upload := upload_panel("survey", label, forget, folding=True)) is None:
            return None
        guess = state.remember(
            "survey_guess", upload.key, lambda: guess_roles(upload.table, survey=True)
        )
        code = (upload.code("data"),)
        return Files(upload.key, upload.table, None, guess, upload.findings.titles, code)
    left, right = st.columns(2)
    with left:
        frame = upload_panel("frame", "The frame: an id and x for every unit", forget, folding=True)
    with right:
        sample = upload_panel(
            "sample", "The sample: id, y, domain and any weights", forget, folding=True
        )
    if frame is None or sample is None:
        return None
    key = (frame.key, sample.key)
    guess = state.remember("survey_guess", key, lambda: guess_two_files(frame.table, sample.table))
    titles = frame.findings.titles | sample.findings.titles
    return Files(
        key, frame.table, sample.table, guess, titles, (frame.code("data"), sample.code("sample"))
    )


def survey_arguments(files: Files) -> dict[str, Any]:
    """The arguments of `estimate` that name columns."""
    guess, frame = files.guess, column_names(files.frame, files.titles)
    own = frame if files.sample is None else column_names(files.sample, files.titles)
    stated: dict[str, Any] = {}

    def ask(name: str, options: dict[str, str], default: object, **more: Any) -> None:
        stated[name] = settings.choice(name, "survey_", options=options, default=default, **more)

    ask("y", own, [guess.y or next(iter(own))])
    ask("x", frame, filter(None, [guess.x]), max_selections=MOST_AUXILIARIES)
    ask("domain", own | frame | NO_DOMAIN, guess.domain or "", several=False)
    domain = stated["domain"]
    stated["domain"] = _crossed(domain, settings.some_of("survey_domain_with", own | frame, []))
    stated |= register_options(
        files.frame, files.key, stated["x"], stated["domain"], frame, "survey_"
    )
    if len(stated["y"]) == 1:
        (stated["y"],) = stated["y"]
    kind = "pi" if guess.pi else "weights" if guess.weights else "none"
    kind = settings.select("The design is given by", "survey_weighting", _WEIGHTING, kind)
    if kind != "none":
        column = guess.pi or guess.weights or next(iter(own))
        stated[kind] = settings.select(_WEIGHTING[kind], "survey_weights", own, column)
    ask("strata", _NONE | own | frame, guess.strata or "", several=False)
    ask("cluster", _NONE | own | frame, files.cluster)
    if kind == "pi" and stated["cluster"]:
        explanation = "With this column, the one above is the probability of the unit's cluster."
        label = "Probability within the cluster"
        if second := settings.select(
            label, "survey_second_stage", _NONE | own, "", help=explanation
        ):
            stated["pi"] = (stated["pi"], second)
    ask("id", _NONE | {name: words for name, words in frame.items() if name in own}, guess.id or "")
    with st.expander("Rarer designs"):
        stated |= _rarer_design(stated, own | frame, separate=files.sample is not None)
        if domain:
            settings.select_some("Cross the domain with", "survey_domain_with", own | frame, [])
    with st.expander("Nonresponse"):
        if settings.checkbox("Adjust for those who did not answer", "survey_adjust"):
            # In a separate sample file every row was sampled, so no column has to say so.
            if files.sample is None:
                ask(
                    "sampled",
                    own,
                    next((name for name in own if "sampl" in name.lower()), next(iter(own))),
                )
            ask("followed", _NONE | own, "")
            stated |= controls.response_controls(frame, frame, bool(stated["followed"]), "survey_")
    return {name: value for name, value in stated.items() if value not in ("", None)}


def ask_about(question: OpenQuestion) -> None:
    """Show a refusal that one more statement would lift, with a button that makes it."""
    st.warning(display.literal(str(question)), icon=":material/help:")
    setting = (
        ("survey_replacement", True)
        if question.option == "design"
        else (f"survey_{question.option}", question.value)
    )
    st.button(question.answer, type="primary", on_click=state.store, args=setting)


def _rarer_design(
    stated: dict[str, Any], columns: dict[str, str], separate: bool
) -> dict[str, Any]:
    """Each control appears only where the rest of the design makes it apply."""
    found: dict[str, Any] = {}
    explanation = "Each unit was drawn by itself, so that the sample's size was random."
    if settings.checkbox("Poisson sampling", "survey_design", help=explanation):
        found["design"] = "poisson"
    elif separate:
        explanation = "A unit could be drawn again, and has a row for each draw."
        if settings.checkbox("Drawn with replacement", "survey_replacement", help=explanation):
            found["design"] = "with_replacement"
    if "weights" in stated:
        meanings = {"": "As the frame suggests", **(state.OPTIONS["weights_are"].choices or {})}
        found["weights_are"] = settings.choice(
            "weights_are", "survey_", options=meanings, default=""
        )
    if stated["strata"]:
        found["lonely"] = settings.choice("lonely", "survey_")
        others = settings.select_some("Cross the strata with", "survey_strata_with", columns, [])
        found["strata"] = _crossed(stated["strata"], others)
    return found


def _crossed(name: str, others: tuple[str, ...]) -> str | tuple[str, ...]:
    return name and one_or_several([name, *others])


def matched_sample(files: Files, name: str | None) -> tuple[pd.DataFrame | None, list[str]]:
    """The sample, less its unmatched rows if the user asks, and the code that drops them."""
    sample = files.sample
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


def _example(clustered: bool) -> Files:
    name, strata = ("schools_clusters", None) if clustered else ("schools_sample", "stype")
    code = (
        "data = mixest.load_example('schools')",
        f"sample = mixest.load_example({name!r})",
    )
    guess = Guess("api00", "api99", "awards", weights="pw", strata=strata, id="cds")
    titles = EXAMPLES["schools"].titles | {"pw": "Design weight", "cds": "School number"}
    # A real frame would not have these two.
    frame = example_table("schools").drop(columns=["api00", "awards"])
    return Files(name, frame, example_table(name), guess, titles, code, "dnum" * clustered)


def usual_and_offered(files: Files, stated: dict[str, Any]) -> tuple[tuple[str, ...], set[Need]]:
    """The estimators to start with, and what the survey offers to others."""
    domain, frame = stated.get("domain"), files.frame
    codes, known = stated.get("categorical", ()), "domain_known" in stated
    domains, numeric_count = state.remember(
        "survey_shape",
        (files.key, domain, known, stated["x"], codes),
        lambda: (
            len(frame[all_named(domain)].drop_duplicates()) if known else 1,
            any(name not in codes and not holds_categories(frame, name) for name in stated["x"]),
        ),
    )
    offers = frame_offers(numbers=numeric_count, known=known, domains=domains)
    if "adjustment" in stated:
        return USUAL_ADJUSTERS, offers | response_offers(
            follow_up="followed" in stated, positive_x=False
        )
    unequal = ("pi" in stated or "weights" in stated) and "strata" not in stated
    return controls.usual_estimators(unequal, known, domains), offers
