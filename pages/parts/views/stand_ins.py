"""The Population page, for a frame and an earlier sample."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from mixest.data import Population
from mixest.output.charts import pilot_figure, thinning_note
from mixest.output.export import Document
from pages.parts.choosing import earlier_files, sources
from pages.parts.choosing.chosen import ChosenPopulation
from pages.parts.choosing.uploads import upload_panel
from pages.parts.widgets import display, settings

_UPLOADS = {
    "earlier_frame": "The frame: x for every unit",
    "earlier_sample": "The earlier sample: y, the domain, any weights, and an id or its own x",
}
_IN_ONE = "A row for every unit, with y and the domain blank outside the sample"


def files_controls() -> None:
    """The visitor says which files there are, so that no column of a frame is taken for y."""
    form = sources.source_name()
    kind, own = earlier_files.KINDS[form], bool(earlier_files.places_of(form))

    def answered() -> None:
        forms = earlier_files.FORMS[st.session_state["widget_earlier_kind"]]
        sources.use(next(each for each in forms if bool(earlier_files.places_of(each)) == own))

    forms = earlier_files.FORMS[kind]
    with st.container(horizontal=True):
        st.selectbox(
            "What do you have?",
            list(earlier_files.FORMS),
            **settings.bound("earlier_kind", kind, answered),
        )
        chosen = settings.bound(
            "earlier_form", form, lambda: sources.use(st.session_state["widget_earlier_form"])
        )
        st.selectbox("Files", list(forms), format_func=forms.__getitem__, **chosen)
    for place in earlier_files.places_of(form):
        upload_panel(place, _IN_ONE if form == "earlier_one" else _UPLOADS[place], folding=True)


def stand_in_control(population: Population) -> Population:
    names = {
        number: f"Stand-in {number + 1} of {len(population.versions)}"
        for number in range(len(population.versions))
    }
    look = {"label_visibility": "collapsed", "width": 200}
    return population.versions[settings.select("Stand-in shown", "stand_in", names, 0, **look)]


def show_likeness(
    chosen: ChosenPopulation, shown: Population, logarithmic: bool, record: Mapping[str, object]
) -> None:
    assert shown.stand_ins is not None
    caption = (
        f"{thinning_note(shown.size)}Stand-ins have the frame's x, and {shown.stand_ins.basis}."
    )
    if shown.stand_ins.pilot:
        caption += " Those answers are the hollow points, and the dots should lie like them."
    display.chart(pilot_figure(shown, chosen.titles, logarithmic), "Population", record, caption)


def stand_in_download(table: pd.DataFrame, record: Mapping[str, object]) -> None:
    document = Document("A stand-in population", "", str, {"Population": table}, record)
    display.download("This stand-in", document, "stand-in", ".csv")
