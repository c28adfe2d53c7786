"""The parts that a real survey's columns play, as the Estimate page asks for them."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from mixest.analyses.selection import DrawnDesign
from mixest.checks import all_named
from mixest.data import MOST_AUXILIARIES, has_codes, holds_categories
from mixest.errors import MixestError, OpenQuestion
from mixest.estimands import REQUESTED
from mixest.estimators import (
    ARTICLE,
    ESTIMATORS,
    Method,
    Need,
    frame_offers,
    response_offers,
    totals_offers,
)
from pages.parts.choosing import controls
from pages.parts.choosing.joining import id_arguments
from pages.parts.choosing.known_totals import known_totals
from pages.parts.choosing.register import NO_DOMAIN, possible_codes, register_options
from pages.parts.choosing.survey_design import (
    NONE,
    ask,
    crossed,
    design_arguments,
    population_size_control,
    rarer_design,
    require_complete_design,
)
from pages.parts.choosing.survey_files import FRAME, SAMPLE, TOTALS, Files
from pages.parts.shell import state
from pages.parts.widgets import display, settings, targets
from pages.parts.widgets.display import column_names

_FEW_VALUES = 12
_ARTICLES = tuple(name for name, each in ESTIMATORS.items() if each.source == ARTICLE)
_CALIBRATED = {"greg", "raking", "mixture_weights"}


def survey_arguments(files: Files) -> dict[str, Any]:
    """The arguments of `estimate`, but for the tables."""
    guess, first = files.guess, column_names(files.data, files.titles)
    own = first if files.sample is None else column_names(files.sample, files.titles)
    drawn = files.selection and files.selection.record and files.selection.record.design
    every, y = own | first, ask("y", own, filter(None, [guess.y]))
    stated: dict[str, Any] = {"y": y[0] if len(y) == 1 else y}
    stated["amounts"] = _amounts(files.data if files.sample is None else files.sample, y) or None
    if files.kind == FRAME:
        usual = (drawn and drawn.x) or filter(None, [guess.x])
        stated["x"] = ask("x", first, usual, max_selections=MOST_AUXILIARIES)
    else:
        stated["sample_only"] = True
    domain = ask("domain", every | NO_DOMAIN, guess.domain or "", several=False)
    stated["domain"] = domain and crossed(domain, _second_domain(every, domain))
    if files.kind == FRAME:
        x, domains = stated["x"], stated["domain"]
        stated |= register_options(files.data, files.key, x, domains, first, "survey_")
    if drawn:
        return _with_selection(files, stated, drawn, own, first)
    totals = st.expander("Known totals", expanded=files.upload) if files.kind == TOTALS else None
    with st.expander("The design", expanded=files.upload):
        stated |= design_arguments(files, own, every)
        if files.kind == SAMPLE and not stated.get("fpc"):
            stated["population_size"] = population_size_control()
        stated |= id_arguments(files, own, first)
    with st.expander("Rarer designs"):
        stated |= rarer_design(files, stated, every)
    if files.kind == FRAME:
        with st.expander("Nonresponse"):
            stated |= _nonresponse(files, own, first, "Adjust for those who did not answer")
    if totals:
        with totals:
            above = st.container()
            size = population_size_control()
            with above:
                stated |= {"totals": known_totals(files, first, y), "population_size": size}
    _require_columns(files, stated)
    require_complete_design(stated)
    return {name: value for name, value in stated.items() if value not in ("", None)}


def _second_domain(names: dict[str, str], first: str) -> tuple[str, ...]:
    explanation = "It is crossed with the first, and goes across in the table to publish."
    others = {name: words for name, words in names.items() if name != first}
    look = {"placeholder": "None", "help": explanation}
    return settings.select_some("Second domain", "survey_domain_with", others, [], **look)


def _with_selection(
    files: Files, stated: dict[str, Any], drawn: DrawnDesign, own: dict[str, str], frame: dict
) -> dict[str, Any]:
    """It states the design, so only the id and the model of nonresponse are left to choose."""
    usual = drawn.id if drawn.id in own else files.guess.id or ""
    stated["id"] = ask("id", NONE | own, usual, label="Id in the answers")
    if not stated["id"]:
        raise MixestError("Choose the column of the answers' ids in the sidebar.")
    if files.kind == FRAME:
        codes = [name for name in drawn.categorical if name in stated["x"]]
        stated["categorical"] = (*dict.fromkeys([*stated.get("categorical", ()), *codes]),) or None
        stated.setdefault("missing_x", drawn.missing_x)
        with st.expander("Nonresponse"):
            stated |= _nonresponse(files, own, frame, "Choose the model of who answers")
    _require_columns(files, stated)
    return {name: value for name, value in stated.items() if value not in ("", None)}


def method_arguments(files: Files, stated: dict[str, Any]) -> tuple[Method, tuple[str, ...]]:
    """The method and the estimators."""
    if files.kind == FRAME:
        method = controls.method_controls(controls.iterations_control())
        usual, offers = _usual_and_offered(files, stated)
    else:
        method, totals = Method(confidence=controls.confidence_control()), stated.get("totals", {})
        numbers = any(not isinstance(total, dict) for total in totals.values())
        usual, offers = (
            ("direct", "ratio", "greg", "raking"),
            totals_offers(numbers) if totals else set(),
        )
    estimators = controls.estimators_control(estimators_key(stated), offers, usual)
    available = not any(ESTIMATORS[name].lacks(offers) for name in _ARTICLES)
    if available and any(name not in estimators for name in _ARTICLES):
        added = (estimators_key(stated), (*dict.fromkeys([*estimators, *_ARTICLES]),))
        st.button("Add the article's estimators", on_click=state.store, args=added)
    explanation = state.OPTIONS["bounds"].plain_help
    if _CALIBRATED & {*estimators} and settings.checkbox(
        "Bound the weights", "survey_bounded", help=explanation
    ):
        least = settings.number("Least factor", "survey_least", 0.0, 1.0, 0.5, step=0.1)
        most = settings.number("Greatest factor", "survey_most", 1.0, 100.0, 2.0, step=0.5)
        method = replace(method, bounds=(least, most))
    return method, estimators


def statistics_arguments(files: Files, stated: dict[str, Any]) -> dict[str, Any]:
    """What is wanted besides means, shares and totals."""
    table, y = files.data if files.sample is None else files.sample, all_named(stated["y"])
    offered = {name: each.noun for name, each in REQUESTED.items() if each.level and name[0] == "q"}
    found: dict[str, Any] = {}
    if chosen := (*targets.wanted_statistics(), *ask("statistics", offered, [])):
        found["statistics"] = chosen
    columns = column_names(files.data.select_dtypes("number"), files.titles)
    columns |= column_names(table.select_dtypes("number"), files.titles)
    if per := ask("per", NONE | {name: columns[name] for name in columns if name not in y}, ""):
        found["per"] = per
    codes = state.remember(
        "study_codes",
        (files.key, tuple(y)),
        lambda: [
            name
            for name in y
            if (has_codes(table, name) or possible_codes(table, [name], _FEW_VALUES))
            and 2 < table[name].nunique() <= _FEW_VALUES
        ],
    )
    explanation = "The study variable's numbers are codes of answers, and not amounts."
    if codes and settings.checkbox(
        "A proportion for each value", "survey_labels", help=explanation
    ):
        found["categorical"] = (*stated.get("categorical", ()), *codes)
    return found


def _amounts(table: pd.DataFrame, y: tuple[str, ...]) -> tuple[str, ...]:
    """The question arises only for a variable that is 0 wherever it is known."""
    numbers = table[list(y)].select_dtypes("number")
    zeros = {
        name: name
        for name in y
        if name in numbers and numbers[name].min() == numbers[name].max() == 0
    }
    explanation = "Every answer is 0. Choose those that are amounts, and not yes or no."
    return ask("amounts", zeros, [], help=explanation) if zeros else ()


def estimators_key(stated: dict[str, Any]) -> str:
    """An older link or settings file has estimators of their own for the adjusted survey."""
    older = "adjustment" in stated and state.is_set("survey_adjusted")
    return "survey_adjusted" if older else "survey_estimators"


def ask_about(question: OpenQuestion) -> None:
    """Show a refusal that one more statement would lift, with a button that makes it."""
    st.warning(display.message(question), icon=":material/help:")
    known = {"design": ("survey_replacement", True), "sample_only": ("survey_form", "sample")}
    setting = known.get(question.option, (f"survey_{question.option}", question.value))
    st.button(question.answer, type="primary", on_click=state.store, args=setting)


def _nonresponse(
    files: Files, own: dict[str, str], frame: dict[str, str], label: str
) -> dict[str, Any]:
    if not settings.checkbox(label, "survey_adjust"):
        return {}
    stated = {}
    # In a separate sample file every row was sampled, so no column has to say so.
    if files.sample is None:
        usual = next((name for name in own if "sampl" in name.lower()), next(iter(own)))
        stated["sampled"] = ask("sampled", own, usual)
    stated["followed"] = ask("followed", NONE | own, "")
    return stated | controls.response_controls(frame, frame, bool(stated["followed"]), "survey_")


def _require_columns(files: Files, stated: dict[str, Any]) -> None:
    if not stated["y"]:
        raise MixestError("Choose the study variable in the sidebar.")
    if files.sample is not None and not stated["id"]:
        raise MixestError(
            "The two files are not joined. Under “The design”, choose the column of ids in each."
        )
    if files.kind == FRAME and not stated["x"]:
        raise MixestError(
            "Choose the auxiliary variables in the sidebar. If the file is a sample without its "
            "frame, say so under “What do you have?”."
        )


def _usual_and_offered(files: Files, stated: dict[str, Any]) -> tuple[tuple[str, ...], set[Need]]:
    """The estimators to start with, and what the survey offers to others."""
    domain, frame = stated.get("domain"), files.data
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
        offers |= response_offers(follow_up="followed" in stated, positive_x=False)
    return controls.usual_estimators(False, known, domains, controls.FEW), offers
