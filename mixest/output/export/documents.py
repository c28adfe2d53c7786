"""Each kind of result as a document."""

from collections.abc import Mapping

import pandas as pd

from mixest import wording
from mixest.analyses.compare.result import Comparison
from mixest.analyses.compare.verdicts import POPULATION_MEAN, domain_means, verdict
from mixest.analyses.estimate.result import Estimation
from mixest.analyses.plan.result import GOALS, Plan
from mixest.estimators.registry import ESTIMATORS, RECOMMENDED
from mixest.output.charts.comparison import MEASURES, measure_figure
from mixest.output.charts.estimates import MOST_DOMAINS, estimates_figure, panel_rows
from mixest.output.charts.mixture import Scene, components_figure
from mixest.output.charts.planning import sizes_figure
from mixest.output.charts.population import Titles, title_of
from mixest.output.charts.style import Figure
from mixest.output.export.document import Document
from mixest.results import TableResult
from mixest.sampling.designs.registry import DESIGNS
from mixest.studies import Study


def estimation_document(result: Estimation, titles: Titles) -> Document:
    table, population = result.to_frame(), result._batch.population

    def figures() -> dict[str, Figure]:
        title = title_of(population.y_name, titles, 30)
        means = estimates_figure(panel_rows(table, "domain_mean"), title)
        charts = {f"Means with their intervals{_cut(population.domain_count)}": means}
        if RECOMMENDED.name in set(table["estimator"]):
            scene = Scene(result._batch, result.assisted_fit, titles)
            charts["The frame and the fitted components"] = components_figure(scene)
        return charts

    return Document(
        f"Estimates of {population.y_name} by {population.domain_name}",
        _headline(table, result._batch.survey.method.confidence),
        result.__repr__,
        {"Results": table, "Diagnostics": result.diagnostics()},
        result.settings,
        (*result.notes, *own_work(table)),
        figures,
    )


def comparison_document(result: Comparison) -> Document:
    table, population = result.to_frame(), result._population
    design, size = table["design"].iloc[0], int(table["n"].max())
    targets = (domain_means(population.domain_count), POPULATION_MEAN)

    def figures() -> dict[str, Figure]:
        charts = {}
        for name, rows in table.groupby("design", sort=False):
            parts = panel_rows(rows, "domain_mean")
            of = f"design “{DESIGNS[str(name)].label}”{_cut(population.domain_count)}"
            for measure in ("efficiency", "bias", "coverage"):
                chart = measure_figure(parts, measure, "n", "Sample size", result._confidence)
                charts[f"{MEASURES[measure].label} of the means, {of}"] = chart
        return charts

    return Document(
        f"Estimators of {population.y_name} by {population.domain_name}, compared",
        verdict(result, design, size, *targets),
        result.__repr__,
        {"Results": table},
        result.settings,
        (*result.notes, *own_work(table)),
        figures,
    )


def plan_document(result: Plan) -> Document:
    table = result.to_frame()
    return Document(
        f"Sample sizes for {result.settings['y']} by {result.settings['domain']}",
        " ".join(map(result._sentence, GOALS)),
        result.__repr__,
        {"Results": table, "Simulations": result._curves.drop(columns="position")},
        result.settings,
        (*result.notes, *own_work(table)),
        lambda: {"Interviews needed": sizes_figure(table)},
    )


def table_document(title: str, result: TableResult, figures: Mapping[str, Figure]) -> Document:
    tables = {"Results": result.to_frame()}
    return Document(
        title,
        result.summary,
        result.__repr__,
        tables,
        result.settings,
        result.notes,
        lambda: figures,
    )


def study_document(study: Study, table: pd.DataFrame, settings: Mapping[str, object]) -> Document:
    shown = wording.rounded(table)
    shown["published"] = [
        wording.MISSING if pd.isna(cell) else f"{cell:g}" for cell in table["published"]
    ]
    return Document(
        "Published and recomputed figures",
        study.citation,
        lambda: wording.report(study.citation, shown, study.notes),
        {"Results": table},
        {"study": study.name, **settings},
        study.notes,
    )


def _headline(table: pd.DataFrame, confidence: float) -> str:
    rows = table[table["target"] == "mean"].set_index("estimator")
    name = RECOMMENDED.name if RECOMMENDED.name in rows.index else rows.index[-1]
    row, label = rows.loc[name].to_dict(), ESTIMATORS[name].label
    if pd.isna(row["estimate"]):
        return f"{label} has no population mean. {row['note']}"
    value, low, high = (
        wording.measured(row[column], row["se"]) for column in ("estimate", "ci_low", "ci_high")
    )
    if pd.isna(row["se"]):
        return f"{label} puts the population mean at {value}. {row['note']}"
    return (
        f"{label} puts the population mean at {value}, with a {100 * confidence:g}% interval from "
        f"{low} to {high}."
    )


def own_work(table: pd.DataFrame) -> list[str]:
    used = RECOMMENDED.name in set(table["estimator"])
    return [f"{RECOMMENDED.label} is mixest's own estimator, not the article's."] * used


def _cut(domain_count: int) -> str:
    return f" (the first {MOST_DOMAINS} domains)" * (domain_count > MOST_DOMAINS)
