"""The button that carries a survey's files and choices from Estimate to Plan."""

from typing import Any

import streamlit as st

from mixest.analyses.estimate import frame_positions
from mixest.checks import all_named
from mixest.locations import APP
from mixest.wording import listed
from pages.parts.choosing import slots, sources
from pages.parts.choosing.joining import sample_id
from pages.parts.choosing.survey_files import Files, survey_form
from pages.parts.shell import state
from pages.parts.shell.declared import POPULATION

# For each form of Estimate: that of the population, and where each of its files goes.
_UPLOADS = {
    "sample": ("earlier_sample", {"sample": "earlier_sample"}),
    "totals": ("earlier_sample", {"sample": "earlier_sample"}),
    "two": ("earlier_two", {"frame": "earlier_frame", "sample": "earlier_sample"}),
    "one": ("earlier_one", {"sample": "earlier_frame"}),
}
# Each setting that may be a guess, and its name on Estimate.
_GUESSABLE = {
    **{name: name for name in ("y", "x", "domain")},
    **{f"sample_{name}": name for name in ("strata", "cluster")},
    **{f"earlier_{name}": name for name in ("weighting", "weights")},
    "earlier_pi": "weights",
}
_NOT_CARRIED = {
    "adjustment": "the model of nonresponse",
    "totals": "the known totals",
    "replicate_weights": "the replicate weights",
    "fpc": "the population counts",
    "self_representing": "the units that stand only for themselves",
}


def next_survey_button(files: Files, stated: dict[str, Any], y: str) -> None:
    """`stated` holds the arguments of `estimate`, and `y` is the variable that is shown."""
    with st.container(horizontal=True, vertical_alignment="center"):
        explanation = "Plan and Compare then work on stand-in populations, made from these files."
        clicked = st.button(
            "Plan the next survey", icon=":material/arrow_forward:", help=explanation
        )
        if left := [words for name, words in _NOT_CARRIED.items() if stated.get(name)]:
            st.caption(f"The plan does without {listed(left)}.")
    if clicked:
        _carry(files, stated, y)
        st.switch_page(APP.parent / "pages" / "plan.py")


def _with_chances(files: Files, stated: dict[str, Any]) -> tuple[str, dict, dict[str, Any]]:
    """A selection's field list with its answers is the earlier sample, and states its design."""
    held, upload = files.selection, slots.uploaded("answers")
    assert held and held.record and upload
    record, own = held.record, stated["id"]
    name, units = record.design.id, record.frame.assign(pi=record.probabilities)
    wanted = [*all_named(stated["y"]), *all_named(stated.get("domain"))]
    wanted = [each for each in wanted if each in upload.table and each not in units]
    places = frame_positions(record.frame, upload.table.assign(**{name: upload.table[own]}), name)
    answers = upload.table[wanted][places >= 0].set_axis(places[places >= 0])
    table = units.reset_index(drop=True).join(answers)[record.drawn].reset_index(drop=True)
    recipe = (
        f"mixest.read_table({held.name!r}).drop(columns={wanted!r}, errors='ignore').merge(\n"
        f"    {upload.expression}[{[own, *wanted]!r}], 'left', left_on={name!r}, right_on={own!r})"
    )
    slots.put("earlier_sample", f"{held.name} with its answers", table, recipe)
    design = {"pi": "pi", "strata": record.design.strata, "cluster": record.design.cluster or ""}
    if files.own_frame:
        return "earlier_two", {"drawn_frame": "earlier_frame"}, stated | design | {"id": name}
    return "earlier_sample", {}, stated | design | {"id": name}


def _carry(files: Files, stated: dict[str, Any], y: str) -> None:
    own = survey_form()
    form, places = _UPLOADS.get(own, (f"earlier_{own}", {}))
    if files.selection:
        form, places, stated = _with_chances(files, stated)
    for source, target in places.items():
        slots.copy(source, target)
    sources.use(form)
    state.forget(POPULATION.keys)
    domain, *others = all_named(stated.get("domain")) or [""]
    x = all_named(stated.get("x")) or [
        name for name in stated.get("totals") or () if name in files.data
    ]
    chosen = {
        "y": y,
        "x": tuple(x) or None,
        "domain": domain,
        "earlier_domain_with": tuple(others),
        "categorical": tuple(name for name in stated.get("categorical", ()) if name in x),
        "missing_x": stated.get("missing_x"),
        "domain_known": stated.get("domain_known"),
        "earlier_weighting": next((name for name in ("weights", "pi") if name in stated), "none"),
        "earlier_weights": stated.get("weights"),
        "earlier_pi": tuple(all_named(stated.get("pi"))),
        "earlier_size": stated.get("population_size"),
        "sample_strata": tuple(all_named(stated.get("strata"))),
        "sample_cluster": stated.get("cluster", ""),
        "question": "size",
    }
    if files.selection:
        chosen |= dict.fromkeys(["earlier_id", "earlier_frame_id"], stated["id"])
    elif files.sample is not None:
        chosen |= {"earlier_id": sample_id(files), "earlier_frame_id": stated["id"]}
        chosen["earlier_unmatched"] = state.stored("unmatched")
    guessable = {key: own for key, own in _GUESSABLE.items() if key == own or not files.selection}
    guessed = [key for key, own in guessable.items() if not state.is_chosen(f"survey_{own}")]
    state.store_all({key: value for key, value in chosen.items() if value is not None}, guessed)
