"""What the Estimate page has guessed about an upload, for the visitor to check or confirm."""

from typing import Any

import streamlit as st

from mixest.checks import all_named
from mixest.wording import listed, quoted
from pages.parts.choosing.joining import sample_id
from pages.parts.choosing.survey_files import Files
from pages.parts.shell import state
from pages.parts.widgets import display

_VARIABLES = {"y": "the study variable", "x": "the auxiliary", "domain": "the domain"}
_DESIGN = {
    "weights": "the weights",
    "pi": "the inclusion probabilities",
    "replicate_weights": "the replicate weights that start with",
    "strata": "the strata",
    "cluster": "the clusters",
    "fpc": "the population counts",
}


def variables_note(files: Files, stated: dict[str, Any]) -> list[str]:
    guessed = [
        f"{words} {quoted(all_named(stated[name])[0])}"
        for name, words in _VARIABLES.items()
        if stated.get(name)
        and not state.is_chosen(f"survey_{name}")
        and not (name == "x" and files.selection and not files.own_frame)
    ]
    return [f"Guessed, so please check in the sidebar: {listed(guessed)}."] * bool(
        guessed and files.upload
    )


def confirm_design(files: Files, stated: dict[str, Any]) -> None:
    """To have no weights, strata or clusters is as much a guess as to have some."""
    guessed = _guessed_design(files, stated) if files.upload and not files.selection else {}
    if not guessed:
        return
    in_use = state.scenario()[0]
    confirmed = {key: in_use[key] for key in (*guessed, "survey_weighting")}
    sentence = (
        f"The errors rest on a guessed design: {listed([*dict.fromkeys(guessed.values())], 8)}. "
        "Confirm it, or correct it under “The design” in the sidebar."
    )
    with st.container(
        horizontal=True, vertical_alignment="center", wrap=False, key="guessed_design"
    ):
        st.warning(display.literal(sentence), icon=":material/help:")
        st.button("Confirm", on_click=state.store_all, args=(confirmed,))


def _guessed_design(files: Files, stated: dict[str, Any]) -> dict[str, str]:
    """Each guess in words, by the key of its setting."""
    found = {} if {"weights", "pi"} & {*stated} else {"survey_weighting": "no weights"}
    for name, words in _DESIGN.items():
        key = f"survey_{'weights' if name == 'pi' else name}"
        if stated.get(name):
            found[key] = f"{words} {quoted(all_named(stated[name])[0])}"
        elif name in ("strata", "cluster") and "replicate_weights" not in stated:
            found[key] = words.replace("the", "no")
    if files.sample is not None and (own := sample_id(files)) != stated["id"]:
        joined = f"the sample's {quoted(own)} as the frame's {quoted(stated['id'])}"
        found |= dict.fromkeys(["survey_id", "survey_frame_id"], joined)
    return {key: words for key, words in found.items() if not state.is_chosen(key)}
