"""Which estimator is best here, over thousands of samples?"""

from dataclasses import replace

import streamlit as st

import mixest
from mixest.analyses.compare import (
    AVERAGES,
    MANY_DOMAINS,
    ComparedCase,
    conclusion,
)
from mixest.data import MOST_DOMAINS
from mixest.errors import MixestError
from mixest.estimators import declaration_of
from mixest.output.charts import (
    ERROR_BARS,
    MEASURES,
    measure_figure,
    panel_rows,
    value_title,
    with_design_labels,
)
from mixest.output.export import comparison_document, result_line, snippet
from pages.parts.choosing import controls
from pages.parts.choosing.scenario import sidebar_scenario
from pages.parts.navigation import ensure_navigation
from pages.parts.views import knowledge, pinning
from pages.parts.views.designs import show_designs
from pages.parts.views.many_samples import show_distributions
from pages.parts.widgets import display, settings, targets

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
record, table = chosen.settings(result.settings), result.to_frame()
if unknown_too:
    table, code = knowledge.with_unknown_membership(
        targets.with_statistics(inputs), request, result
    )
    lines += code

top = st.container(horizontal=True, vertical_alignment="center", wrap=False)
headline = top.container()
with st.container(horizontal=True, vertical_alignment="center"):
    measure = settings.switch("Chart", "chart", CHARTS)
    kind = targets.kind_control(population, medians=True)
    target = targets.target_control(population, kind, several=measure != "spread")
    compact = {"label_visibility": "collapsed", "width": 110}
    size = settings.select("At", "at_n", {n: f"n = {n:,}" for n in sizes}, sizes[-1], **compact)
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

now = ComparedCase(result, design, size, chosen.source.key)
here = table[(table["design"] == design) & (table["n"] == size)]
if pin and pinned:
    table, code = pinning.with_pinned(pin, pinned, now)
    lines += code
    record["pinned"] = pin.scenario.chosen.settings(pinned.settings)
summary = display.titled(
    conclusion(result, target, size=size, design=design * one_design, pinned=pinned, data=now.data),
    chosen.titles,
)
if unknown_too:
    summary = knowledge.price_sentence(here[here["target"] == "domain_mean"])
with headline:
    display.answer(summary)
    for name, reason in scenario.refused.items():
        st.caption(display.literal(f"“{controls.DESIGN_NAMES[name]}” is left out. {reason}"))

if measure == "spread":
    title = value_title(kind, chosen.y_title)
    if pin and pinned:
        pinning.show_both_spreads(pin, pinned, now, target, kind, title)
    else:
        show_distributions(result, design, size, target, title)
else:
    rows = table[table["n"] == size] if across == "design" else table[table["design"] == design]
    rows = with_design_labels(rows)
    caption = f"{MEASURES[measure].help} {ERROR_BARS}"
    caption += " To compare designs, see RMSE." * (across == "design" and measure == "efficiency")
    if pin and measure == "interval_score":
        caption += " Each scenario is measured against its own direct estimator."
    if (
        measure in ("coverage", "width", "interval_score")
        and not request.jackknife
        and any(
            declaration_of(name).needs_jackknife for name in rows["estimator"][rows[measure].isna()]
        )
    ):
        caption += " Intervals for the missing estimators are under More options."
    title = "Sample size" if across == "n" else ""
    if unknown_too:
        rows, across, title = here, "membership", "Domain in the frame"
    if pin:
        labels = with_design_labels(table)["design"]
        ticks = table["scenario"] + ("<br>" + labels if labels.nunique() > 1 else "")
        ticks += "<br>n = " + table["n"].map("{:,}".format)
        rows, across, title = table.assign(tick=ticks), "tick", ""
    if not targets.has_many(population):
        parts = targets.shown_panels(rows, kind, population.labels)
    elif (found := targets.found_domains(population)) or kind != "domain_mean" or across != "n":
        parts = panel_rows(rows, kind, found[:MANY_DOMAINS] or population.labels[:3])
    else:
        classes = result.by_sample_size().query("design == @design and n == @size")
        parts = [(f"The means of {population.domain_count:,} domains at n = {size:,}", classes)]
        across, title, caption = (
            "sampled",
            "Units that a domain can expect",
            f"{caption} {AVERAGES}",
        )
    confidence = request.method.confidence
    figure = measure_figure(parts, measure, across, title, confidence, lines=across != "design")
    if measure in ("rmse", "bias", "width"):
        figure = targets.scaled(figure, "y", kind, population)
    display.chart(figure, "Comparison", record, caption)

scenario.count.offer_more(refined)
document = comparison_document(result, summary)
document = replace(document, settings=record, tables={**document.tables, "Results": table})
if pin or len(designs) > 1 or scenario.refused:
    by_design = show_designs(result, size, target, pinned, scenario.refused, record)
    document = replace(document, tables={**document.tables, "Designs": by_design})
display.notes([*chosen.notes, *document.notes], chosen.titles)
rows = targets.rows_of(table, kind)
display.table(
    rows.drop(columns=["failed", "intervals", "redrawn"]),
    "Comparison",
    record,
    population.success_label is not None,
)
display.takeaways(
    document, "comparison", snippet(lines, "both" if unknown_too or pin else "result.to_frame()")
)
