"""Sentences, charts and tables, each with its downloads."""

import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mixest.errors import MixestError
from mixest.output.charts import Figure
from mixest.output.export import WRITERS, Document, in_per_cent, is_figures, readable
from mixest.wording import Routine, quoted, without_traceback
from pages.parts.shell.state import link_text
from pages.parts.shell.sweeping import is_served
from pages.parts.widgets.plotting import plot

_FIRST_DRAWING_SECONDS = 1.2
# Streamlit turns these into icons, links, arrows and dashes even when they are escaped.
_REWRITTEN = re.compile(r":(?=[\w+/-]+:|//)|(?<=www)\.|(?<=\w)@|-(?=[->])|<(?=[-=])|[>~](?==)")


def literal(text: object) -> str:
    """Markdown that shows a text exactly as it is."""
    broken = _REWRITTEN.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", broken)


def column_names(table: pd.DataFrame, titles: dict[str, str]) -> dict[str, str]:
    return {name: f"{titles[name]} [{name}]" if name in titles else name for name in table.columns}


def answer(sentence: str) -> None:
    """The sentence that a page leads with."""
    st.subheader(literal(sentence), anchor=False)


def titled(text: str, titles: Mapping[str, str] | None) -> str:
    """With the quoted names of columns in words."""
    return re.sub("“(.+?)”", lambda found: quoted((titles or {}).get(found[1], found[1]), 90), text)


def notes(sentences: Iterable[str], titles: Mapping[str, str] | None = None) -> None:
    """Several routine ones are folded away, so that those which matter are read."""
    plain: list[str] = []
    routine: list[str] = []
    for note in sentences:
        sentence, code = without_traceback(note)
        if code:
            st.warning(literal(sentence), icon=":material/warning:")
            st.code(code.strip(), language=None)
        else:
            (routine if isinstance(note, Routine) else plain).append(
                literal(titled(sentence, titles))
            )
    folded = len(routine) > 1
    if shown := plain + routine * (not folded):
        st.caption("  \n".join(shown))
    if folded:
        st.expander(f"{len(routine)} routine notes", type="compact").caption("  \n".join(routine))


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal in its own words, in the place where it happens."""
    try:
        yield
    except MixestError as error:
        sentence, code = without_traceback(error)
        st.error(literal(sentence), icon=":material/error:")
        if code:
            st.code(code.strip(), language=None)
    except MemoryError:
        st.error("This needs more memory than the server has. Ask for less.")


def chart(figure: Figure, name: str, settings: Mapping[str, object], caption: str = "") -> None:
    """`name` describes the chart, for screen readers and as the name of its files."""
    provenance = _document(name, pd.DataFrame(), settings).provenance
    stated = [
        f"{key}: {link_text(value)}" for key, value in provenance.items() if value is not None
    ]
    plot(figure, name=name, file=f"mixest-{_slug(name)}", caption=caption, record="; ".join(stated))


def let_charts_draw() -> None:
    """On a visitor's first page, hold back what follows until the charts have had their time.

    The browser needs half a second to load the code for tables, and would do that first.
    """
    if is_served() and "visited" not in st.session_state:
        st.session_state["visited"] = True
        time.sleep(_FIRST_DRAWING_SECONDS)


def table(
    rows: pd.DataFrame, name: str, settings: Mapping[str, object], per_cent: bool = False
) -> None:
    """The downloads keep a proportion as it is, also where it is shown as `per_cent`."""
    shown = readable(in_per_cent(rows) if per_cent else rows)
    columns = {
        str(heading): st.column_config.TextColumn(alignment="right")
        for heading, cells in shown.items()
        if is_figures(cells)
    }
    with st.container(gap=None):
        st.dataframe(shown, hide_index=True, column_config=columns, alt=name)
        with st.container(horizontal=True, horizontal_alignment="right"):
            document = _document(name, rows, settings)
            for label, suffix in (("CSV", ".csv"), ("LaTeX", ".tex")):
                download(label, document, name, suffix, type="tertiary")


def download(label: str, document: Document, name: str, suffix: str, **look: Any) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label,
        partial(WRITERS[suffix], document),
        f"mixest-{_slug(name)}{suffix}",
        key=f"download_{_slug(name)}{suffix}",
        on_click="ignore",
        icon=":material/download:",
        **look,
    )


def takeaways(document: Document, name: str, code: str, language: str = "python") -> None:
    """The whole result as a workbook and a report, and the code that gives it."""
    with st.container(horizontal=True):
        download("Excel workbook", document, name, ".xlsx")
        download("Report", document, name, ".html")
    panel = st.expander(
        "Show the code", icon=":material/code:", key=f"code_{_slug(name)}", on_change="rerun"
    )
    # The browser takes half a second to load the highlighter, even for code that is folded away.
    if panel.open:
        panel.code(code, language=language, height=400 if code.count("\n") > 25 else "content")


def _document(name: str, rows: pd.DataFrame, settings: Mapping[str, object]) -> Document:
    return Document(name, "", str, {name: rows}, settings)


def _slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")
