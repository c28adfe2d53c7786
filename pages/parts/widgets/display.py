"""Sentences, charts and tables, each with its downloads."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from mixest.arrays import Flags, Floats
from mixest.data import Records
from mixest.errors import MixestError
from mixest.output.charts import Figure
from mixest.output.export import WRITERS, Document, heading, is_figures, shown_columns
from mixest.wording import MISSING, Routine, without_traceback
from mixest.wording import titled as titled
from pages.parts.shell.state import link_text
from pages.parts.shell.sweeping import is_served
from pages.parts.widgets.control_names import with_controls
from pages.parts.widgets.plotting import plot

_FIRST_DRAWING_SECONDS = 1.2
# Wording more cells than this would hold up the page.
_MOST_WORDED_CELLS = 60_000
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
    st.subheader(message(sentence), anchor=False)


def message(text: object, titles: Mapping[str, str] | None = None) -> str:
    """Markdown for one of the engine's sentences, with columns and options as a page calls them."""
    return literal(with_controls(titled(str(text), titles)))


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
            (routine if isinstance(note, Routine) else plain).append(message(sentence, titles))
    folded = len(routine) > 1
    if shown := plain + routine * (not folded):
        st.caption("  \n".join(shown))
    if folded:
        st.expander(f"{len(routine)} routine notes", type="compact").caption("  \n".join(routine))


def cautioned(
    population: Records, sentences: Iterable[str], titles: Mapping[str, str] | None = None
) -> list[str]:
    """Warn where stand-ins rest on too little. Returns the other `sentences`."""
    cautions = population.stand_ins.cautions if population.stand_ins else ()
    if cautions:
        st.container(key="cautions").warning(
            "  \n".join(message(each, titles) for each in cautions), icon=":material/warning:"
        )
    return [each for each in sentences if each not in cautions]


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal in its own words, in the place where it happens."""
    try:
        yield
    except MixestError as error:
        sentence, code = without_traceback(error)
        st.error(message(sentence), icon=":material/error:")
        if code:
            st.code(code.strip(), language=None)
    except MemoryError:
        st.error("This needs more memory than the server has. Ask for less.")


def chart(figure: Figure, name: str, settings: Mapping[str, object], caption: str = "") -> None:
    """`name` describes the chart, for screen readers and as the name of its files."""
    provenance = Document(name, "", str, {}, settings).provenance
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
    rows: pd.DataFrame, name: str, settings: Mapping[str, object], per_cent: Flags | bool = False
) -> None:
    """`per_cent` marks the rows of proportions. The CSV file keeps those between 0 and 1."""
    document = Document(name, "", str, {name: rows}, settings, per_cent={name: per_cent})
    shown = document.readable(name)
    if "Note" in shown:
        shown["Note"] = shown["Note"].map(with_controls)
    numbers = {
        heading(column): rows[column].astype(float).to_numpy()
        for column in shown_columns(rows)
        if pd.api.types.is_numeric_dtype(rows[column]) and is_figures(shown[heading(column)])
    }
    with st.container(gap=None):
        st.dataframe(_sortable(shown, numbers), hide_index=True, placeholder=MISSING, alt=name)
        with st.container(horizontal=True, horizontal_alignment="right"):
            for label, suffix in (("CSV", ".csv"), ("LaTeX", ".tex")):
                download(label, document, name, suffix, type="tertiary")


def _sortable(shown: pd.DataFrame, numbers: Mapping[str, Floats]) -> Any:
    """The grid sorts by the `numbers` behind a column, and shows its texts."""
    table = shown.assign(**numbers)
    if table.size > _MOST_WORDED_CELLS:
        return table
    texts = {name: dict(zip(values, shown[name], strict=True)) for name, values in numbers.items()}
    formats: dict[Any, Any] = {name: own.__getitem__ for name, own in texts.items()}
    # By default a styler has a new name each time, and the browser would draw the table again.
    return table.style.set_uuid("table").format(formats, na_rep=MISSING)


def download(label: str, document: Document, name: str, suffix: str, **look: Any) -> None:
    file_button(label, partial(WRITERS[suffix], document), f"{_slug(name)}{suffix}", **look)


def file_button(label: str, content: Callable[[], bytes | str], name: str, **look: Any) -> None:
    """The file is made only when it is asked for."""
    look = {"key": f"download_{name}", "on_click": "ignore", "icon": ":material/download:", **look}
    st.download_button(label, content, f"mixest-{name}", **look)


def takeaways(
    document: Document,
    name: str,
    code: str,
    language: str = "python",
    beside: Callable[[], None] | None = None,
) -> None:
    """The whole result as a workbook and a report, any button `beside` them, and its code."""
    with st.container(horizontal=True):
        download("Excel workbook", document, name, ".xlsx")
        download("Report", document, name, ".html")
        if beside:
            beside()
    show_code(code, name, language)


def show_code(code: str, name: str, language: str = "python") -> None:
    panel = st.expander(
        "Show the code", icon=":material/code:", key=f"code_{_slug(name)}", on_change="rerun"
    )
    # The browser takes half a second to load the highlighter, even for code that is folded away.
    if panel.open:
        panel.code(code, language=language, height=400 if code.count("\n") > 25 else "content")


def _slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")
