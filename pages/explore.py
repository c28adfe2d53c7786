"""What do these estimators do with one sample?"""

from contextlib import nullcontext

import streamlit as st

from mixest.analyses.compare import Request
from pages.parts.choosing import controls
from pages.parts.choosing.generated import MOST_SEED
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import state
from pages.parts.views import homework, lab, one_sample
from pages.parts.views.welcome import show_welcome
from pages.parts.widgets import settings, targets

VIEWS = {
    "sample": "One sample",
    "em": "Watch EM",
    "sampling": "Sampling lab",
    "membership": "Map",
    "homework": "Homework",
}
OF_MANY = {"sampling": lab.show_lab, "homework": homework.show_homework}
MOST_SIZE = 1_000
FIRST_ESTIMATORS = ("direct", "greg", "em_regression", "em_assisted")

ensure_navigation()
show_welcome()
chosen = sidebar_population(stand_ins=1)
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
    # The iterations are the subject of one view, and a rare option in the others.
    in_view = state.stored("view") == "em"
    iterations = controls.iterations_control() if in_view else 0
    options = st.expander("More options")
    with options:
        estimators = controls.design_estimators_control(inputs, FIRST_ESTIMATORS)
        iterations = iterations if in_view else controls.iterations_control()
        controls.take_all_control(population)
        method, seed = controls.method_controls(iterations), controls.seed_control()
        # These views keep every sample, whatever is ticked for the others.
        with settings.unseen() if state.stored("view") in OF_MANY else nullcontext():
            redraw = settings.choice("redraw")
        request = Request(
            n=(size,),
            method=method,
            rng=seed,
            redraw=redraw,
            estimators=estimators,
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

if view in OF_MANY:
    OF_MANY[view](chosen, inputs, request, headline, toolbar)
else:
    others = {"em": one_sample.show_iterations, "membership": one_sample.show_membership}
    show = others.get(view, one_sample.show_estimates)
    show(one_sample.draw(chosen, inputs, request), one_sample.Places(headline, toolbar, options))
