"""Which data: an example, generated, or mine?"""

import streamlit as st

import mixest
from mixest.output import summary_with_population
from mixest.output.charts import population_figure, thinning_note
from mixest.wording import counted
from pages.parts.choosing import sources
from pages.parts.choosing.generated import generator_editor
from pages.parts.choosing.pilots import pilot_controls, show_synthesis
from pages.parts.choosing.population import chosen_population, column_controls, guesses_note
from pages.parts.choosing.uploads import upload_panel
from pages.parts.navigation import ensure_navigation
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
    else:
        upload_panel("population", "Use your own file", lambda: sources.use(sources.UPLOAD))
    if sources.source_name() == sources.GENERATED:
        generator_editor()
    elif sources.source_name() != sources.SYNTHETIC:
        st.caption(
            "A what-if needs y and the domain for every unit, as in a past census. Without that, "
            "choose “Generated” or “Built from a pilot sample” as the population. For the results "
            "of a real survey, use the Estimate page."
        )

source = sources.current_source()
with st.sidebar:
    column_controls(source)

with left, display.refusals():
    chosen = chosen_population(source)
    population = chosen.population
    record = chosen.settings(population.variables.settings(mixest.compare))
    domains = f" in {counted(population.domain_count, 'domain')}" * population.divided
    with headline:
        display.answer(
            f"{source.label}: {counted(population.size, 'unit')}{domains}. Every page now uses it."
        )
    caption = thinning_note(population.size) + source.description
    chart = st.container()
    logarithmic = log_axes_control(population)
    with chart:
        figure = population_figure(population, chosen.titles, logarithmic)
        display.chart(figure, "Population", record, caption)
    with right:
        guessed = [f"{note} Check them in the sidebar." for note in [guesses_note(source)] if note]
        for note in (*guessed, *chosen.notes, *population.notes):
            st.info(display.message(note))
        display.table(summary_with_population(population), "Domains", record)

if sources.source_name() == sources.SYNTHETIC:
    show_synthesis(source.table)

st.markdown("**The first rows**")
preview = source.table.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
st.dataframe(preview, hide_index=True, height=250, placeholder="", alt="The first rows")
