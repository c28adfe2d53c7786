"""Each kind of result as a document."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mixest import wording
from mixest.analyses.compare.conclusions import conclusion
from mixest.analyses.compare.result import Comparison
from mixest.analyses.estimate.result import Estimation, stacked
from mixest.analyses.plan.result import Plan
from mixest.analyses.selection import Selection
from mixest.arrays import Flags
from mixest.data.population import Records
from mixest.estimands.registry import estimand_of, is_proportion, requested
from mixest.estimators.registry import RECOMMENDED
from mixest.output.charts.comparison import MEASURES, measure_figure
from mixest.output.charts.estimates import MOST_PANELS, panel_rows
from mixest.output.charts.estimation import estimation_figure
from mixest.output.charts.mixture import components_figure
from mixest.output.charts.planning import sizes_figure
from mixest.output.charts.population import Titles
from mixest.output.charts.scene import Scene
from mixest.output.charts.style import Figure, in_per_cent
from mixest.output.export.document import Document
from mixest.output.export.sentences import headline
from mixest.results import TableResult
from mixest.sampling.designs.registry import DESIGNS
from mixest.studies import Study


def estimation_document(result: Estimation, titles: Titles, kind: str = "domain_mean") -> Document:
    """It leads with the `kind` of target, for each study variable that has it."""
    parts = list(result.details.values())
    table, population = result.to_frame(), parts[0].records
    tables = {"Results": table, "Diagnostics": result.diagnostics()}
    # The article's estimators are left out, since their intervals ignore their bias.
    quick = [
        name for name, each in parts[0].evaluations.items() if not each.estimator.needs_jackknife
    ]
    if quick and 1 < population.domain_count <= MOST_PANELS:
        tables["Differences"] = stacked(result, lambda part: part.differences(quick))
    records = [part.records for part in parts]
    per_cent = {
        name: proportion_rows(tables[name], *records) for name in tables.keys() - {"Diagnostics"}
    }
    leading = {
        part: kind if kind in part.invited.targets.estimands else "domain_mean" for part in parts
    }

    def figures() -> dict[str, Figure]:
        charts = {}
        for part in parts:
            others = (each.domain_name for each in requested(part.records).values())
            for name in dict.fromkeys([leading[part], "domain_mean", *others]):
                if part.table["target"].eq(name).any():
                    estimand = estimand_of(name)
                    of = part.name if estimand.of_y else "the domains"
                    title = f"{estimand.noun.capitalize()}s of {of} with their intervals"
                    charts[title] = estimation_figure(part, titles, name)
        if parts[0].has_mixture:
            scene = Scene(parts[0].batch.numeric, parts[0].assisted_fit, titles)
            charts["The frame and the fitted components"] = components_figure(scene)
        return charts

    names = wording.listed([*dict.fromkeys(part.records.y_name for part in parts)])
    return Document(
        f"Estimates of {names}{population.subject.removeprefix(population.y_name)}",
        " ".join(dict.fromkeys(headline(part, len(parts) > 1, leading[part]) for part in parts)),
        result.__repr__,
        tables,
        result.settings,
        (*result.notes, *own_work(table)),
        figures,
        per_cent,
    )


def proportion_rows(table: pd.DataFrame, *variables: Records) -> Flags:
    """Those that hold a proportion, by their `target` and, among several, their `variable`."""
    by_name = {each.y_name: each for each in variables}
    names = table["variable"] if "variable" in table else [variables[0].y_name] * len(table)
    pairs = zip(table["target"], names, strict=True)
    return np.array([is_proportion(target, by_name[name]) for target, name in pairs], dtype=bool)


def weights_by_unit(result: Estimation) -> pd.DataFrame:
    """The design weights and every estimator's, in one table for all variables that share them."""
    tables = {name: part.weights for name, part in result.details.items()}
    first = next(iter(tables.values()))
    unit = first.index.name or "row"
    if all(map(first.equals, tables.values())):
        return first.reset_index(names=unit, allow_duplicates=True)
    return pd.concat(tables).reset_index(names=["variable", unit], allow_duplicates=True)


def comparison_document(
    result: Comparison, summary: str = "", kind: str = "domain_mean"
) -> Document:
    """A page gives the `summary` that it shows, which is for its own `kind` of target and size."""
    table, population = result.to_frame(), result.details.population
    tables = {"Results": table}
    if len(result.details.designs) > 1:
        tables["Designs"] = result.by_design()
    if population.domain_count > MOST_PANELS:
        tables["By sample size"] = result.by_sample_size()
    per_cent = {
        name: proportion_rows(rows, population)
        if "target" in rows
        else is_proportion("mean", population)
        for name, rows in tables.items()
    }

    def figures() -> dict[str, Figure]:
        charts = {}
        for name, rows in table.groupby("design", sort=False):
            parts = panel_rows(rows, kind)
            of = f"design “{DESIGNS[str(name)].label}”{_cut(population.domain_count)}"
            for measure in ("efficiency", "bias", "coverage", "interval_score"):
                chart = measure_figure(
                    parts, measure, "n", "Sample size", result.details.confidence
                )
                if measure == "bias" and is_proportion(kind, population):
                    chart = in_per_cent(chart, "y")
                charts[f"{MEASURES[measure].label} of the {estimand_of(kind).noun}s, {of}"] = chart
        return charts

    return Document(
        f"Estimators of {population.subject}, compared",
        summary or conclusion(result).sentence,
        result.__repr__,
        tables,
        result.settings,
        (*result.notes, *own_work(table)),
        figures,
        per_cent,
    )


def plan_document(result: Plan) -> Document:
    table, names = result.to_frame(), (result.settings["y"], result.settings["domain"])
    return Document(
        f"Sample sizes for {' by '.join(str(name) for name in names if name)}",
        " ".join(result.details.sentences),
        result.__repr__,
        {"Results": table, "Simulations": result.details.shown(result.details.curves)},
        result.settings,
        (*result.notes, *own_work(table)),
        lambda: {"Interviews needed": sizes_figure(table)},
    )


def selection_document(result: Selection) -> Document:
    """The list for the field. The selection's own workbook is written by `save`."""
    details = result.details
    return Document(
        "The drawn sample",
        details.sentence,
        result.__repr__,
        {"Field list": result.to_frame()},
        result.settings,
        result.notes,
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


def own_work(table: pd.DataFrame) -> list[str]:
    used = RECOMMENDED.name in set(table["estimator"])
    return [
        wording.Routine(f"{RECOMMENDED.label} is mixest's own estimator, not the article's.")
    ] * used


def _cut(domain_count: int) -> str:
    return f" (the first {MOST_PANELS} domains)" * (domain_count > MOST_PANELS)
