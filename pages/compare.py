"""Which estimator is best here, over thousands of samples?"""

from dataclasses import replace

import streamlit as st

import mixest
from mixest.analyses.compare import (
    AVERAGES,
    MANY_DOMAINS,
    Request,
    best_design,
    run_comparison,
    verdict,
)
from mixest.data import MOST_DOMAINS
from mixest.estimators import DESIGN_RATIO
from mixest.output.charts import (
    ERROR_BARS,
    MEASURES,
    measure_figure,
    panel_rows,
    value_title,
    with_design_labels,
)
from mixest.output.export import comparison_document, result_line, snippet
from mixest.sampling import DESIGNS
from pages.parts.choosing import controls
from pages.parts.choosing.population import sidebar_population
from pages.parts.navigation import ensure_navigation
from pages.parts.shell import long_runs, state
from pages.parts.views import knowledge
from pages.parts.views.many_samples import show_distributions
from pages.parts.widgets import display, settings, targets

CHARTS = {name: measure.label for name, measure in MEASURES.items()} | {"spread": "Distributions"}
ORDER_EXAMPLE = {
    **{"population": "municipalities", "y": "RMT85", "x": "ME84", "sizes": "14", "chart": "rmse"},
    "designs": "srs,order_statistic,order_difference,l_moment,spread_product,lahiri",
    "estimators": "direct,em_assisted",
}

ensure_navigation()
chosen = sidebar_population()
population = chosen.population

with st.sidebar:
    sizes = controls.sizes_control(chosen)
    designs = settings.select_some("Designs", "designs", controls.DESIGN_NAMES, ["srs"], wrap=True)
    inputs = controls.design_columns(chosen, designs)
    ordered = any(DESIGNS[name].topic == "order statistics" for name in designs)
    ordered &= not inputs.design.take_all
    count_slot = st.empty()
    unknown_too = population.domain_known and population.domain_count <= MOST_DOMAINS
    explanation = "The same samples, with the domain known only in them."
    unknown_too = unknown_too and settings.checkbox(
        "Compare with an unknown domain", "unknown_too", help=explanation
    )
    with st.expander("More options"):
        controls.take_all_control(population)
        request = Request(
            n=sizes,
            method=controls.method_controls(controls.iterations_control()),
            rng=controls.seed_control(),
            redraw=settings.choice("redraw"),
            jackknife=settings.choice("jackknife"),
            estimators=(
                *controls.design_estimators_control(inputs),
                *[DESIGN_RATIO.name] * ordered,
            ),
            keep=controls.KEEP,
            lenient=True,
        )
        st.button("Example: order-statistic designs", on_click=state.follow, args=(ORDER_EXAMPLE,))
    with count_slot:
        request = replace(request, replications=controls.replications_control(inputs, request))

result = long_runs.computed(
    "comparison",
    (inputs, request),
    "Drawing samples and estimating",
    lambda progress: run_comparison(inputs, request, None, progress),
)
lines = [*chosen.code, result_line(mixest.compare, result.settings)]
record, table = chosen.settings(result.settings), result.to_frame()
if unknown_too:
    table, code = knowledge.with_unknown_membership(inputs, request, result)
    lines += code

headline = st.empty()
with st.container(horizontal=True, vertical_alignment="center"):
    measure = settings.switch("Chart", "chart", CHARTS)
    kind = targets.kind_control(population)
    target = targets.target_control(population, kind, several=measure != "spread")
    compact = {"label_visibility": "collapsed", "width": 110}
    size = settings.select("At", "at_n", {n: f"n = {n:,}" for n in sizes}, sizes[-1], **compact)
    design, across = designs[0], "n"
    if len(designs) > 1 and not unknown_too:
        across = settings.switch("Across", "across", {"design": "By design", "n": "By sample size"})
    if len(designs) > 1 and (across == "n" or measure == "spread"):
        names = {name: controls.DESIGN_NAMES[name] for name in designs}
        design = settings.select("Design", "at_design", names, design, **compact | {"width": 190})

with headline:
    by_design = across == "design" and measure != "spread"
    here = table[(table["design"] == design) & (table["n"] == size)]
    if unknown_too:
        display.answer(knowledge.price_sentence(here[here["target"] == "domain_mean"]))
    else:
        display.answer(
            best_design(result, size, target)
            if by_design
            else verdict(result, design, size, target)
        )

if measure == "spread":
    title = value_title(kind, chosen.y_title)
    show_distributions(result, design, size, target.positions[0], title)
else:
    rows = table[table["n"] == size] if across == "design" else table[table["design"] == design]
    rows = with_design_labels(rows)
    caption = f"{MEASURES[measure].help} {ERROR_BARS}"
    caption += " To compare designs, see RMSE." * (across == "design" and measure == "efficiency")
    title = "Sample size" if across == "n" else ""
    if unknown_too:
        rows, across, title = here, "membership", "Domain in the frame"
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

document = comparison_document(result)
document = replace(document, settings=record, tables={**document.tables, "Results": table})
display.notes([*chosen.notes, *document.notes])
rows = targets.rows_of(table, kind)
display.table(
    rows.drop(columns=["failed", "intervals", "redrawn"]),
    "Comparison",
    record,
    population.counted is not None,
)
display.takeaways(
    document, "comparison", snippet(lines, "both" if unknown_too else "result.to_frame()")
)
