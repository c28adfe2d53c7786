"""Which data: an example, generated, or mine?"""

import pandas as pd
import streamlit as st

import mixest
from mixest.output import summary_with_population
from mixest.output.charts import population_figure, thinning_note
from mixest.wording import Routine, counted
from pages.parts.choosing import earlier_files, sources
from pages.parts.choosing.generated import generator_editor
from pages.parts.choosing.pilots import pilot_controls, show_synthesis
from pages.parts.choosing.population import chosen_population, column_controls, guesses_note
from pages.parts.choosing.uploads import upload_panel
from pages.parts.navigation import ensure_navigation
from pages.parts.views import stand_ins
from pages.parts.widgets import display
from pages.parts.widgets.targets import log_axes_control

PREVIEW_ROWS, PREVIEW_COLUMNS = 100, 100

ensure_navigation()
with st.sidebar:
    sources.source_selector()

headline = st.empty()
# The generator's table needs the room.
left, right = st.columns([5, 11] if sources.source_name() == sources.GENERATED else [1, 1])
with right:
    if sources.source_name() == sources.SYNTHETIC:
        pilot_controls()
    elif sources.source_name() in earlier_files.KINDS:
        stand_ins.files_controls()
    else:
        upload_panel("population", "Use your own file", lambda: sources.use(sources.UPLOAD))
        if sources.source_name() == sources.GENERATED:
            generator_editor()
        else:
            st.caption(
                "That file needs y and the domain for every unit, as in a past census. Without "
                f"those, choose “{earlier_files.LABEL}” as the population. For the results of a "
                "real survey, use the Estimate page."
            )


def show_population(source: sources.PopulationSource) -> pd.DataFrame:
    """Returns the table of all units."""
    chosen, preview = chosen_population(source), source.table
    population = shown = chosen.population
    made_up = population.stand_ins
    record = chosen.settings(population.variables.settings(mixest.compare))
    domains = f" in {counted(population.domain_count, 'domain')}" * population.divided
    use = "Every page now uses stand-ins for it." if made_up else "Every page now uses it."
    with headline:
        display.answer(f"{source.label}: {counted(population.size, 'unit')}{domains}. {use}")
    chart = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        if made_up:
            shown = stand_ins.stand_in_control(population)
            record |= {**made_up.settings, "stand_in": population.versions.index(shown) + 1}
            preview = shown.written_into(chosen.table)
            stand_ins.stand_in_download(preview, record)
        logarithmic = log_axes_control(population)
    with chart:
        if made_up:
            stand_ins.show_likeness(chosen, shown, logarithmic, record)
        else:
            figure = population_figure(population, chosen.titles, logarithmic)
            caption = thinning_note(population.size) + source.description
            display.chart(figure, "Population", record, caption)
    with right:
        guessed = [f"{note} Check them in the sidebar." for note in [guesses_note(source)] if note]
        notes = display.cautioned(
            population, [*guessed, *chosen.notes, *population.notes], chosen.titles
        )
        routine = [note for note in notes if made_up and isinstance(note, Routine)]
        for note in (note for note in notes if note not in routine):
            st.info(display.message(note, chosen.titles))
        display.table(summary_with_population(shown), "Domains", record)
        display.notes(routine, chosen.titles)
    return preview


if earlier_files.lacking_files(sources.source_name()):
    left.info("Upload the files, and this shows a stand-in population that is made from them.")
else:
    source = sources.current_source()
    preview = source.table
    with left, display.refusals():
        with st.sidebar:
            column_controls(source)
        preview = show_population(source)
    if sources.source_name() == sources.SYNTHETIC:
        show_synthesis(source.table)
    st.markdown("**The first rows**")
    preview = preview.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    st.dataframe(preview, hide_index=True, height=250, placeholder="", alt="The first rows")
