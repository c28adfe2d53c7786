"""Which estimator is best here, over thousands of samples?"""

from contextlib import nullcontext
from dataclasses import replace

import streamlit as st

import mixest
from mixest.analyses.compare import ComparedCase, with_ranges_of
from mixest.data import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.locations import APP
from mixest.output.charts import MEASURES, value_title
from mixest.output.export import result_line, snippet
from mixest.output.views import ComparisonView
from pages.parts.choosing import controls
from pages.parts.choosing.scenario import sidebar_scenario
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import refining
from pages.parts.views import knowledge, pinning
from pages.parts.views.designs import show_designs
from pages.parts.views.many_samples import show_distributions, show_measure
from pages.parts.widgets import display, settings, targets

FIGURES = "The figures of the sentence"
CHARTS = {name: measure.label for name, measure in MEASURES.items()} | {"spread": "Distributions"}

ensure_navigation()
try:
    scenario, pin = sidebar_scenario(), pinning.current_pin()
    pinned, refined = pin.point() if pin else None, scenario.refined()
except MixestError:
    if pinning.current_pin():
        pinning.unpin_button()
    raise
chosen, inputs, request = scenario.chosen, scenario.inputs, scenario.request
population, designs, sizes = chosen.population, inputs.design.design, request.n
with st.sidebar:
    unknown_too = population.domain_known and population.domain_count <= MOST_DOMAINS and not pin
    explanation = "The same samples, with the domain known only in them."
    unknown_too = unknown_too and settings.checkbox(
        "Compare with an unknown domain", "unknown_too", help=explanation
    )

result = refined.result
lines = [*chosen.code, result_line(mixest.compare, result.settings)]
record, unknown = chosen.settings(result.settings) | refining.provisional(), None
if unknown_too:
    unknown, code = knowledge.with_unknown_membership(
        targets.with_statistics(inputs), request, result
    )
    lines += code

top = st.container(horizontal=True, vertical_alignment="center", wrap=False)
headline = top.container()
cautions = st.container() if population.stand_ins else None
with st.container(horizontal=True, vertical_alignment="center"):
    measure = settings.switch("Chart", "chart", CHARTS)
    kind = targets.kind_control(population, medians=True)
    target = targets.target_control(population, kind, several=measure != "spread")
    compact = {"label_visibility": "collapsed", "width": 140}
    at = {n: f"At n = {n:,}" for n in sizes}
    size = settings.select("Sample size shown", "at_n", at, sizes[-1], **compact)
    design, across = designs[0], "n"
    if len(designs) > 1 and not (unknown_too or pin):
        across = settings.switch("Across", "across", {"design": "By design", "n": "By sample size"})
    # Beside a pin, every design is shown, unless the chart has room for one only.
    one_design = len(designs) == 1 or measure == "spread" or (across == "n" and not pin)
    if len(designs) > 1 and one_design:
        names = {name: f"Design: {controls.DESIGN_NAMES[name]}" for name in designs}
        design = settings.select(
            "Design", "at_design", names, designs[-1 if pin else 0], **compact | {"width": 240}
        )
with top:
    pinning.unpin_button() if pin else pinning.pin_button(scenario, design, size)

now = ComparedCase(result, design, size, chosen.units_key)
view = ComparisonView(now, kind, target, not one_design, pinned, unknown)
if pin and pinned:
    lines += pinning.code_for_both(pin, pinned, now)
    record["pinned"] = pin.scenario.chosen.settings(pinned.settings)
summary = display.titled(view.conclusion.sentence, chosen.titles)
with headline:
    display.answer(summary)
    for name, reason in scenario.refused.items():
        st.caption(display.message(f"“{controls.DESIGN_NAMES[name]}” is left out. {reason}"))

if measure != "spread":
    charts = show_measure(view, measure, across, record)
elif pin:
    charts = pinning.show_both_spreads(pin, view, value_title(kind, chosen.y_title))
else:
    charts = show_distributions(view, value_title(kind, chosen.y_title), record)

scenario.count.offer_more(refined)
shown = {}
if len(view.conclusion.rows):
    shown[FIGURES] = view.conclusion.rows
    with st.expander(FIGURES):
        display.table(shown[FIGURES], FIGURES, record, view.per_cent)
if pin or len(designs) > 1 or scenario.refused:
    shown["Designs"] = show_designs(view, scenario.refused, record)
document = replace(view.document(shown, charts), summary=summary, settings=record)
with cautions or nullcontext():
    notes = display.cautioned(inputs.population, [*chosen.notes, *document.notes], chosen.titles)
display.notes(notes, chosen.titles)
rows = view.rows.drop(columns=["failed", "intervals", "redrawn"])
rows = with_ranges_of(rows, ["efficiency", "rmse", measure])
display.table(rows, "Comparison", record, view.per_cent)
display.takeaways(
    document, "comparison", snippet(lines, "both" if unknown_too or pin else "result.to_frame()")
)
if st.button("Find the sample size", icon=":material/arrow_forward:"):
    st.switch_page(APP.parent / "pages" / "plan.py")
