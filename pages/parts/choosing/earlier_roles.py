"""The parts that a frame's and an earlier sample's columns play, or what is said without one."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from mixest.analyses.stand_ins import (
    Beliefs,
    EarlierDesign,
    Foundation,
    StandInOptions,
    foundation_of,
)
from mixest.checks import all_named, one_or_several
from mixest.data import MOST_AUXILIARIES, Variables, filled
from mixest.errors import MixestError
from mixest.wording import listed, quoted
from pages.parts.choosing.earlier_files import EarlierFiles
from pages.parts.choosing.joining import Join
from pages.parts.choosing.register import NO_DOMAIN, register_options
from pages.parts.choosing.survey_design import NONE
from pages.parts.shell import state
from pages.parts.widgets import settings
from pages.parts.widgets.display import column_names

_ROW = "(row)"
_WEIGHTING = {"weights": "Weights", "pi": "Inclusion probabilities", "none": "Equal chances"}


@dataclass(frozen=True)
class EarlierRoles:
    """`own_id` is the sample's name for its ids. With `matched_only`, it loses unmatched rows."""

    variables: Variables
    options: StandInOptions
    own_id: str = ""
    matched_only: bool = False


def earlier_roles(files: EarlierFiles) -> EarlierRoles:
    """It draws the controls too, unless they are `settings.unseen`."""
    frame = files.sample if files.frame is None else files.frame
    assert frame is not None
    names, guess = column_names(frame, files.titles), files.guess
    own = {} if files.sample is None else column_names(files.sample, files.titles)
    y = (
        settings.choice("y", options=own, default=guess.y, several=False)
        if own
        else _unused("y", frame)
    )
    usual = [name for name in (guess.x, guess.y, *names) if name in names and name != y][:1]
    x = settings.choice("x", options=names, default=usual, max_selections=MOST_AUXILIARIES)
    made_up = {} if own else {_unused("domain", frame): "Unknown: I state its shares"}
    offered, usual_domain = (
        made_up | own | names | NO_DOMAIN,
        guess.domain or next(iter(made_up), ""),
    )
    domain = settings.choice("domain", options=offered, default=usual_domain, several=False)
    others = settings.some_of("earlier_domain_with", own | names, []) if own and domain else ()
    crossed = one_or_several([domain, *others]) if domain else None
    register = register_options(frame, files.key, x, crossed, names)
    if not x:
        raise MixestError("Choose at least one auxiliary variable.")
    variables = Variables(y=y, x=x[:MOST_AUXILIARIES], domain=crossed, **register)
    if not own:
        return EarlierRoles(variables, StandInOptions(beliefs=_beliefs(domain in made_up)))
    with settings.section("How the sample was drawn", expanded=state.is_private()):
        design = _design(files, own, own | names)
        roles = _joined(files, own, names, EarlierRoles(variables, StandInOptions(earlier=design)))
        if domain:
            settings.select_some("Cross the domain with", "earlier_domain_with", own | names, [])
    return roles


def _unused(name: str, frame: pd.DataFrame) -> str:
    """A name for what is made up, which hides no column."""
    return _unused(f"made-up {name}", frame) if name in frame else name


def _design(files: EarlierFiles, own: dict[str, str], every: dict[str, str]) -> EarlierDesign:
    guess, stated = files.guess, dict[str, Any]()
    usual = "pi" if guess.pi else "weights" if guess.weights else "none"
    kind = settings.select("The design is given by", "earlier_weighting", _WEIGHTING, usual)
    if kind == "weights":
        stated[kind] = settings.select(
            _WEIGHTING[kind], "earlier_weights", {"": "Choose one"} | own, guess.weights or ""
        )
    elif kind == "pi":
        explanation = "One column, or one for each of two stages."
        stated[kind] = settings.select_some(
            _WEIGHTING[kind],
            "earlier_pi",
            own,
            all_named(guess.pi),
            max_selections=2,
            help=explanation,
        )
    strata = settings.choice(
        "sample_strata", options=every, default=all_named(guess.strata), placeholder="None"
    )
    cluster = settings.choice("sample_cluster", options=NONE | every, default=guess.cluster or "")
    if files.frame is None:
        explanation = "The number of units in the population, if the weights do not add up to it."
        stated["population_size"] = settings.optional_number(
            "Population size", "earlier_size", 1.0, 1e15, help=explanation, step=1.0
        )
    if kind != "none" and not stated[kind]:
        raise MixestError(
            f"Choose the column of “{_WEIGHTING[kind]}” under “How the sample was drawn”."
        )
    return EarlierDesign(**stated, sample_strata=strata or None, sample_cluster=cluster or None)


def _joined(
    files: EarlierFiles, own: dict[str, str], frame: dict[str, str], roles: EarlierRoles
) -> EarlierRoles:
    def joined_by(name: str) -> StandInOptions:
        return replace(roles.options, earlier=replace(roles.options.earlier, id=name))

    if files.frame is None or files.in_one:
        return replace(roles, options=joined_by(_ROW)) if files.in_one else roles
    guess, none = files.guess, {"": "None: it has its own x"}
    if not (
        own_id := settings.select("Id in the sample", "earlier_id", none | own, guess.id or "")
    ):
        return roles
    usual = guess.frame_id if own_id == guess.id and guess.frame_id else own_id
    name = settings.select("Id in the frame", "earlier_frame_id", frame, usual)
    matched_only = _join(files, own_id, name).ask_to_drop("earlier_unmatched")
    return EarlierRoles(roles.variables, joined_by(name), own_id, matched_only)


def _join(files: EarlierFiles, own_id: str, name: str) -> Join:
    assert files.frame is not None and files.sample is not None
    return Join(files.key, files.frame, files.sample, own_id, name)


def _beliefs(made_up_domain: bool) -> Beliefs:
    stated: dict[str, Any] = {}
    steps: dict[str, Any] = {"most": 1.0, "step": 0.05}
    stated["correlation"] = settings.slider(
        **settings.declared("correlation"), least=-1.0, default=0.7, **steps
    )
    if made_up_domain:
        stated["separation"] = settings.slider(
            **settings.declared("separation"), least=0.0, default=0.5, **steps
        )
        stated["shares"] = _shares()
    with settings.section("The scale of y"):
        for name, least in (("y_mean", -1e15), ("y_sd", 1e-15)):
            shown: dict[str, Any] = settings.declared(name) | {"placeholder": "As x has it"}
            stated[name] = settings.optional_number(**shown, least=least, most=1e15)
    return Beliefs(**stated)


def _shares() -> tuple[float, ...]:
    text, declared = state.read("shares", "50; 30; 20", str), settings.declared("shares")
    if settings.is_drawing():
        st.text_input(declared["label"], help=declared["help"], **settings.bound("shares", text))
    try:
        return tuple(float(part.strip(" %").replace(",", ".")) for part in text.split(";"))
    except ValueError:
        raise MixestError(
            f"The domains' shares are {quoted(text)}. Write numbers with semicolons between them, "
            "such as 50; 30; 20."
        ) from None


def guessed_design(roles: EarlierRoles) -> list[str]:
    """In words. To have no weights, strata or clusters is as much a guess as to have some."""
    stated = roles.options.earlier
    parts = {
        "weights": (
            "earlier_pi"
            if stated.pi
            else "earlier_weights"
            if stated.weights
            else "earlier_weighting",
            stated.pi or stated.weights,
        ),
        "strata": ("sample_strata", stated.sample_strata),
        "clusters": ("sample_cluster", stated.sample_cluster),
    }
    return [
        f"the sample's {words} {listed([*map(quoted, all_named(names))])}"
        if names
        else f"no {words}"
        for words, (key, names) in parts.items()
        if roles.options.beliefs.correlation is None and not state.is_chosen(key)
    ]


def founded(files: EarlierFiles, roles: EarlierRoles) -> tuple[Foundation, list[str], list[str]]:
    """With the code that prepares the tables, and notes on that."""
    frame, sample, code, notes = files.frame, files.sample, list(files.code), list[str]()
    name, y = roles.options.earlier.id, str(roles.variables.y)
    if files.in_one and frame is not None:
        frame = frame.assign(**{_ROW: range(len(frame))})
        sample = frame[filled(frame, y)]
        code += [f"data[{_ROW!r}] = range(len(data))", f"sample = data[data[{y!r}].notna()]"]
    elif sample is not None and name is not None:
        sample, joining, notes = _join(files, roles.own_id, name).prepared(roles.matched_only)
        code += joining
    return foundation_of(frame, sample, roles.variables, roles.options), code, notes
