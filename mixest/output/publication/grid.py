"""Lay one estimator's figures out in rows and columns, with their margins."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mixest.analyses.estimate import Analysis, Estimation, narrowed
from mixest.analyses.estimate.publishing import TableOptions
from mixest.checks import all_named, look_up
from mixest.data.crossing import crossed_name
from mixest.errors import MixestError
from mixest.estimands import estimand_of, is_proportion
from mixest.estimators.registry import declaration_of
from mixest.output.publication.cells import EMPTY, FLAG, SUPPRESSED, Cell
from mixest.wording import listed, quoted

ALL = "All"
Titles = Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Grid:
    """The `cells` by row. `side` heads the `rows`' labels, and `top` the `columns`'."""

    title: str
    side: str
    top: str
    rows: list[str]
    columns: list[str]
    cells: list[list[Cell]]
    interval: bool
    footnotes: list[str]


def grid_of(result: Estimation, name: str, options: TableOptions, titles: Titles) -> Grid:
    """The last of several domains goes across, and so do labels of y and further variables."""
    parts = _parts(result, name, options.target)
    first = next(iter(parts.values()))
    *down, across = all_named(first.records.variables.domain) or [None]
    down, across = (down, across) if down else (all_named(across), None)
    of_side, of_top = (
        (narrowed(result, name, down), narrowed(result, name, [across]))
        if across
        else (result, None)
    )
    rows, columns = (_labels(each) for each in (of_side, of_top))
    figures = {
        key: [_figures(each, key, name, options.target) for each in (result, of_side, of_top)]
        for key in parts
    }

    def cell(row: str | None, column: str | None, key: str) -> Cell:
        crossed, by_row, by_column = figures[key]
        if column is None:
            found = crossed.get(None) if row is None else by_row.get(row)
        else:
            found = (
                by_column.get(column) if row is None else crossed.get(crossed_name([row, column]))
            )
        return Cell.of(
            found, is_proportion(f"domain_{options.target}", parts[key].records), options
        )

    sides = [*rows, *[None] * (options.target != "share" or bool(across))]
    tops = [(column, key) for column in (*columns, None) for key in parts]
    cells = [[cell(row, *top) for top in tops] for row in sides]
    if options.target == "share" and across:
        cells[-1][-1] = Cell(1.0, per_cent=True, mark="")

    def heading(column: str | None, key: str) -> str:
        own = _part_words(parts[key], result, titles) * (len(parts) > 1)
        group = (ALL if column is None else column) * bool(across)
        return (
            ": ".join(filter(None, [group, own])) or estimand_of(options.target).noun.capitalize()
        )

    return Grid(
        _title(
            parts,
            options.target,
            [titles.get(each, each) for each in (*down, across) if each],
            titles,
        ),
        crossed_name([titles.get(each, each) for each in down]),
        titles.get(across, across) if across else "",
        [ALL if row is None else row for row in sides],
        [heading(*top) for top in tops],
        cells,
        options.uncertainty == "interval",
        _footnotes(
            first, name, options, {each.mark for row in cells for each in row}, bool(across)
        ),
    )


def _parts(result: Estimation, name: str, target: str) -> dict[str, Analysis]:
    """Those that have the target. No y changes a share."""
    first = next(iter(result.details.values()))
    look_up(first.evaluations, name, "estimator that was run")
    offered = {
        each.name: each
        for part in result.details.values()
        for each in part.invited.targets.estimands.values()
    }
    if (estimand := offered.get(target)) is None:
        raise MixestError(
            f"The result has no {quoted(target)}, but only {listed([*offered], 12)}. Choose one of "
            "those, or estimate a quantile (statistics=) or a ratio (per=) first."
        )
    if estimand.only_by_domain and not first.records.divided:
        raise MixestError("Shares need a domain. Name one, or choose another target.")
    if not declaration_of(name).gives(estimand):
        raise MixestError(f"The estimator {name} gives no {estimand.noun}. Choose another.")
    having = [
        (key, part)
        for key, part in result.details.items()
        if estimand.domain_name in part.invited.targets.estimands
    ]
    return dict(having if estimand.of_y else having[:1])


def _labels(result: Estimation | None) -> list[str]:
    parts = [] if result is None else [each.records for each in result.details.values()]
    return [*dict.fromkeys(str(label) for each in parts if each.divided for label in each.labels)]


def _figures(
    result: Estimation | None, key: str, name: str, target: str
) -> dict[str | None, dict[Any, Any]]:
    """By the domain's label, with None for the population."""
    if result is None:
        return {}
    table = result.details[key].to_frame()
    rows = table[(table["estimator"] == name) & table["target"].isin([target, f"domain_{target}"])]
    return {
        None if row["target"] == target else str(row["domain"]): row
        for row in rows.to_dict("records")
    }


def _part_words(part: Analysis, result: Estimation, titles: Titles) -> str:
    y, label = part.records.y_name, part.records.success_label
    alone = all(each.records.y_name == y for each in result.details.values())
    return " = ".join(filter(None, [titles.get(y, y) * (not alone), label]))


def _title(parts: dict[str, Analysis], target: str, domains: list[str], titles: Titles) -> str:
    records, estimand = [each.records for each in parts.values()], estimand_of(target)
    names = listed([*dict.fromkeys(titles.get(each.y_name, each.y_name) for each in records)])
    labelled = [each.success_label is not None for each in records]
    if len(records) == 1 and labelled[0]:
        names += f" = {records[0].success_label}"
    subject = f"{estimand.noun.capitalize()} of {names}"
    if not estimand.of_y:
        subject = "Per cent of the population"
    elif estimand.of_two:
        per = str(records[0].variables.per)
        subject += f" to {titles.get(per, per)}"
    elif all(labelled):
        subject = f"{'Per cent' if target == 'mean' else 'Number'} of units with"
        subject += f" {names}" if len(records) == 1 else f" each answer to {names}"
    elif any(labelled):
        subject += f", or the {'per cent' if target == 'mean' else 'number'} with an answer"
    return subject + f", by {listed(domains)}" * bool(domains)


def _footnotes(
    part: Analysis, name: str, options: TableOptions, marks: set[str], crossed: bool
) -> list[str]:
    def rule(least: int, most: float | None, also: str) -> str:
        reasons = [f"under {least:,} sampled units"] * (least > 0)
        reasons += [f"a coefficient of variation above {most:g}%"] if most else []
        return ", or ".join([*reasons, also])

    level, estimator = part.invited.survey.method.confidence, declaration_of(name)
    brackets = (
        f"{100 * level:g}% confidence intervals"
        if options.uncertainty == "interval"
        else "Standard errors"
    )
    notes = [
        f"{brackets} are in brackets. Estimator: {estimator.label}, from {part.extent}.",
        f"{FLAG} Use with care: {rule(options.flag_n, options.flag_cv, 'no standard error')}.",
        f"{SUPPRESSED} Not shown: {rule(options.suppress_n, options.suppress_cv, 'no estimate')}.",
        *[f"{EMPTY} No sampled unit."] * (EMPTY in marks),
    ]
    if crossed:
        notes.append("Each margin is estimated by itself, and need not follow from the cells.")
    return [*notes, "These rules guard against unreliable figures. They are no disclosure control."]
