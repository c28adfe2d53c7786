"""What do these estimators do with one sample?"""

import streamlit as st

from mixest.analyses.compare import Request
from pages.parts.choosing import controls
from pages.parts.choosing.generated import MOST_SEED
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import state
from pages.parts.views import lessons, many_samples, one_sample
from pages.parts.views.welcome import show_welcome
from pages.parts.widgets import display, settings, targets

VIEWS = {
    "sample": "One sample",
    "em": "Watch EM",
    "sampling": "Watch sampling",
    "membership": "Map",
}
MOST_SIZE = 1_000

ensure_navigation()
show_welcome()
chosen = sidebar_population()
population = chosen.population

with st.sidebar:
    most = min(population.size, max(MOST_SIZE, 30 * population.domain_count))
    size = settings.slider(
        "Sample size",
        "n",
        min(2 * min(population.domain_count, 50), most),
        most,
        chosen.sample_sizes[-1],
        help="n: the units whose y and domain become known.",
    )
    iterations = controls.iterations_control()
    next_seed = (settings.in_range("seed", 0, MOST_SEED, 1) + 1) % MOST_SEED
    st.button(
        "Draw another sample",
        icon=":material/casino:",
        type="primary",
        width="stretch",
        on_click=state.store,
        args=("seed", next_seed),
    )
    design = controls.design_control()
    inputs = targets.with_statistics(controls.design_columns(chosen, [design]))
    with st.expander("More options"):
        controls.take_all_control(population)
        request = Request(
            n=(size,),
            method=controls.method_controls(iterations),
            rng=controls.seed_control(),
            redraw=settings.choice("redraw"),
            estimators=controls.design_estimators_control(inputs),
            keep=controls.KEEP,
            lenient=True,
        )

headline, toolbar = st.empty(), st.container(horizontal=True, vertical_alignment="center")
with toolbar:
    mixed = one_sample.shows_mixture(population)
    offered = {
        "em": mixed,
        "membership": mixed and population.divided and population.numeric_count > 1,
    }
    views = {name: words for name, words in VIEWS.items() if offered.get(name, True)}
    view = settings.switch("View", "view", views)

if view == "sampling":
    many_samples.watch_sampling(chosen, inputs, request, headline, toolbar)
else:
    others = {"em": one_sample.show_iterations, "membership": one_sample.show_membership}
    show = others.get(view, one_sample.show_estimates)
    show(one_sample.draw(chosen, inputs, request), headline, toolbar)

if lesson := lessons.current_lesson():
    headline.info(f"**{lesson.title}.** {display.literal(lesson.text)}", icon=":material/school:")
