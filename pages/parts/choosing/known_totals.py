"""A sample's known totals, typed into a table or read from a file."""

import json
from typing import Any

import pandas as pd
import streamlit as st

from mixest.data import (
    MOST_AUXILIARIES,
    MOST_LEVELS,
    KnownTotals,
    holds_categories,
    labels,
    totals_of,
)
from mixest.errors import MixestError
from mixest.reading import typed_number
from mixest.wording import counted, listed, quoted
from pages.parts.choosing.register import possible_codes
from pages.parts.choosing.survey_design import ask
from pages.parts.choosing.survey_files import Files
from pages.parts.choosing.uploads import upload_panel
from pages.parts.shell import state
from pages.parts.widgets import display, settings
from pages.parts.widgets.editing import checked_rows, table_editor

_MOST_CODES = 30
_SOURCES = {"typed": "Type them", "file": "Read them from a file"}
_FILE = "Counts or shares by level, and the totals of numeric variables"


def known_totals(files: Files, names: dict[str, str], y: tuple[str, ...]) -> KnownTotals:
    """Until there are any, it says what is lacking."""
    if files.upload and settings.switch("The totals", "totals_source", _SOURCES) == "file":
        if (upload := upload_panel("totals", _FILE, folding=True)) is None:
            raise MixestError("Upload the file of totals above, or type them.")
        totals, notes = state.remember(
            "read_totals",
            (files.key, upload.key),
            lambda: totals_of(upload.table, files.data, quoted(upload.name)),
        )
        _show(totals, notes)
        return totals
    usual = [row[0] for row in files.totals if row[0] in (files.guess.x, files.guess.strata)]
    offered = {name: words for name, words in names.items() if name not in y}
    explanation = "The variables whose total, or whose count of each level, you know."
    look = {"label": "Variables with known totals", "max_selections": MOST_AUXILIARIES}
    x = ask("x", offered, dict.fromkeys(usual), help=explanation, **look)
    if not x:
        raise MixestError("Choose the variables whose totals you know, under “Known totals”.")
    codes = state.remember(
        "codes", (files.key, x), lambda: possible_codes(files.data, x, _MOST_CODES)
    )
    as_codes = ask("categorical", {name: names[name] for name in codes}, codes) if codes else ()
    rows = _edited(
        files, {name: name in as_codes or holds_categories(files.data, name) for name in x}
    )
    if blank := [f"{row[0]}{f' = {row[1]}' * bool(row[1])}" for row in rows if row[2] is None]:
        raise MixestError(
            f"Type {counted(len(blank), 'more total')} under “Known totals”: "
            f"{listed([*map(quoted, blank)])}."
        )
    return totals_of(pd.DataFrame(rows, columns=["variable", "level", "total"]), None)[0]


def _show(totals: KnownTotals, notes: list[str]) -> None:
    """As they were understood."""
    rows = [
        (_label(name, level), f"{total:,.12g}")
        for name, own in totals.items()
        for level, total in (own.items() if isinstance(own, dict) else [(None, own)])
    ]
    st.dataframe(pd.DataFrame(rows, columns=["Of", "Total"]), hide_index=True, alt="Known totals")
    display.notes(notes)


def _label(name: object, level: object) -> str:
    return str(name) if level in (None, "") else f"{level} ({name})"


def _typed(rows: list[list[Any]]) -> tuple[list[list[Any]], str]:
    """The rows with the totals as typed, and the first text that is no number.

    The column takes text, because one of numbers would drop 1,200 without a word.
    """
    shown = [
        [_label(name, level), total if total is None else f"{total:.15g}"]
        for name, level, total in rows
    ]
    kept, start = st.session_state.get("typed_totals", ([], ""))
    columns = {
        "of": st.column_config.TextColumn("Of", disabled=True, width=95),
        "total": st.column_config.TextColumn("Total", width=95, alignment="right"),
    }
    edited = table_editor(
        "totals_shown", start if kept == rows else _text(shown), columns, False, 2
    )
    texts = [text or "" for _, text in json.loads(edited)]
    totals = [*map(typed_number, texts)]
    found = [[*row[:2], total] for row, total in zip(rows, totals, strict=True)]
    st.session_state["typed_totals"] = (found, edited)
    return found, next(
        (text for text, total in zip(texts, totals, strict=True) if text.strip() and total is None),
        "",
    )


def _edited(files: Files, categorical: dict[str, bool]) -> list[list[Any]]:
    """The rows of these variables. What was typed for any others is kept for their return."""

    def parse(text: str) -> list[list[Any]]:
        return checked_rows(text, 3, texts=2)

    typed = parse(state.read("survey_totals", _text(files.totals), lambda text: _text(parse(text))))
    held = {name: [row for row in typed if row[0] == name] for name in categorical}
    for name, by_level in categorical.items():
        # Rows of the other kind were typed before the variable was, or ceased to be, a code.
        if not any(bool(row[1]) == by_level for row in held[name]):
            typed = [row for row in typed if row[0] != name] + _blank_rows(files, name, by_level)
    shown, aside = (
        [row for row in typed if (row[0] in (*categorical, None)) == wanted]
        for wanted in (True, False)
    )
    rows, unread = _typed([row for row in shown if row[0]])
    state.store("survey_totals", _text(rows + aside))
    state.read("survey_totals", "", str)
    if unread:
        raise MixestError(f"{quoted(unread)} under “Known totals” is not a number. Correct it.")
    return rows


def _blank_rows(files: Files, name: str, by_level: bool) -> list[list[Any]]:
    levels = [*map(str, labels(files.data, name)[1])] if by_level else [None]
    if len(levels) > MOST_LEVELS:
        raise MixestError(f"{quoted(name)} has {len(levels):,} levels. Choose one with fewer.")
    return [[name, level, None] for level in levels]


def _text(rows: list[list[Any]]) -> str:
    return json.dumps(rows, separators=(",", ":"), ensure_ascii=False)
