"""Compare's chart: a measure of accuracy, or each estimator's distribution over the samples."""

from collections.abc import Mapping

import pandas as pd

from mixest.analyses.compare import AVERAGES, MANY_DOMAINS
from mixest.estimators import declaration_of
from mixest.output.charts import (
    MEASURES,
    Figure,
    bars_caption,
    comparison_spread,
    measure_figure,
    panel_rows,
    style,
    with_design_labels,
)
from mixest.output.views import ComparisonView
from pages.parts.shell import sharing
from pages.parts.widgets import display, targets

_AXES = {"n": "Sample size", "membership": "Domain in the frame"}
_AXES["sampled"] = "Units that a domain can expect"


def show_distributions(
    view: ComparisonView, title: str, record: Mapping[str, object]
) -> dict[str, Figure]:
    """Returns the chart by its name."""
    figure = comparison_spread(*view.now.case, view.target, title)
    caption = (
        "The dashed line is the truth. MSE is the mean squared error in per cent of the direct "
        "estimator's. The outermost bars also hold what lies beyond them."
    )
    if (population := view.now.case[0].population).stand_ins:
        caption = f"{population.worded(caption)} The stand-ins are moved to one centre."
    display.chart(figure, "Sampling distributions", record, caption)
    return {"Sampling distributions": figure}


def show_measure(
    view: ComparisonView, measure: str, across: str, record: Mapping[str, object]
) -> dict[str, Figure]:
    """`across` is "n" or "design", where the view leaves that open. Returns the chart by name."""
    details, design, size = view.now.case
    population, kind = details.population, view.kind
    rows, across = _charted_rows(view, across)
    caption = _caption(view, rows, measure, across)
    if not targets.has_many(population):
        parts = targets.shown_panels(rows, kind, population.labels)
    elif (found := targets.found_domains(population)) or kind != "domain_mean" or across != "n":
        parts = panel_rows(rows, kind, found[:MANY_DOMAINS] or population.labels[:3])
    else:
        classes = view.now.comparison.by_sample_size()
        classes = classes[(classes["design"] == design) & (classes["n"] == size)]
        parts = [(f"The means of {population.domain_count:,} domains at n = {size:,}", classes)]
        across, caption = "sampled", f"{caption} {AVERAGES}"

    def drawn() -> Figure:
        title, lines = _AXES.get(across, ""), across != "design"
        figure = measure_figure(parts, measure, across, title, details.confidence, lines=lines)
        per_cent = view.per_cent and measure in ("rmse", "bias", "width")
        return style.in_per_cent(figure, "y") if per_cent else figure

    # A class on one link would otherwise spend most of its time on copies of this chart.
    cases = [each and each.case for each in (view.now, view.pinned)]
    panels = [(title, tuple(own.index)) for title, own in parts]
    key = (*cases, view.unknown, view.every_design, kind, measure, across, *panels)
    figure = sharing.shared("measure_chart", key, drawn, most=1)
    display.chart(figure, "Comparison", record, caption)
    return {f"{MEASURES[measure].label}, as on the page": figure}


def _charted_rows(view: ComparisonView, across: str) -> tuple[pd.DataFrame, str]:
    """With the column that lies along the chart."""
    rows = view.comparable
    if view.pinned:
        labels = with_design_labels(rows)["design"]
        ticks = rows["scenario"] + ("<br>" + labels if labels.nunique() > 1 else "")
        return rows.assign(tick=ticks + "<br>n = " + rows["n"].map("{:,}".format)), "tick"
    at_size, in_design = rows["n"] == view.now.size, rows["design"] == view.now.design
    if view.unknown:
        return rows[at_size & in_design], "membership"
    return with_design_labels(rows[at_size if across == "design" else in_design]), across


def _caption(view: ComparisonView, rows: pd.DataFrame, measure: str, across: str) -> str:
    caption = f"{view.now.case[0].population.worded(MEASURES[measure].help)} {bars_caption(rows)}"
    caption += " To compare designs, see RMSE." * (across == "design" and measure == "efficiency")
    if view.pinned and measure in ("efficiency", "interval_score"):
        caption += " Each scenario is measured against its own direct estimator."
    missing = map(declaration_of, rows["estimator"][rows[measure].isna()])
    of_intervals = measure in ("coverage", "width", "interval_score")
    if of_intervals and not view.now.case[0].request.jackknife:
        needed = any(each.needs_jackknife for each in missing)
        caption += " Intervals for the missing estimators are under More options." * needed
    return caption
