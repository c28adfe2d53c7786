"""A survey's answers in a sentence."""

import pandas as pd

from mixest import wording
from mixest.analyses.estimate import Analysis
from mixest.analyses.estimate.tabulation import NOT_ESTIMATED
from mixest.estimators.registry import RECOMMENDED, declaration_of
from mixest.wording import quoted


def headline(result: Analysis, named: bool = False) -> str:
    table, population = result.to_frame(), result.population
    rows = table[(table["target"] == "mean") & (table["note"] != NOT_ESTIMATED)]
    if rows.empty:
        return "No chosen estimator gives the population mean."
    rows = rows.set_index("estimator")
    name = RECOMMENDED.name if RECOMMENDED.name in rows.index else rows.index[-1]
    row, label = rows.loc[name].to_dict(), declaration_of(name).label
    subject = "the population mean" + f" of {quoted(population.y_name)}" * named
    if population.success_label is not None:
        subject = f"the share of {quoted(population.success_label)} in {quoted(population.y_name)}"
    if not result.batch.survey.asked.all():
        subject = f"{subject.replace('population ', '')} among those who were asked"
    if pd.isna(row["estimate"]):
        return f"{label} has no estimate of {subject}. {row['note']}"
    value, interval = _figures(result, row, "%" * (population.success_label is not None))
    if pd.isna(row["se"]):
        return f"{label} puts {subject} at {value}. {row['note']}"
    return f"{label} puts {subject} at {value}, {interval}."


def difference_sentence(
    result: Analysis, differences: pd.DataFrame, target: str, first: int, second: int
) -> str:
    """For two domains by their codes, from one estimator's `differences`."""
    population = result.population
    own, other = (population.labels[code] for code in sorted([first, second]))
    chosen = (differences["domain"] == own) & (differences["versus"] == other)
    row = differences[chosen & (differences["target"] == target)].iloc[0].to_dict()
    if pd.isna(row["se"]):
        return "That cannot be told: one of the two has too few sampled units for an interval."
    if row["estimate"] < 0:
        own, other = other, own
        row |= {"estimate": -row["estimate"], "ci_low": -row["ci_high"], "ci_high": -row["ci_low"]}
    points = target == "domain_share" or (
        target == "domain_mean" and population.success_label is not None
    )
    value, interval = _figures(result, row, " points" * points)
    noun = target.removeprefix("domain_")
    noun = "proportion" if points and noun == "mean" else noun
    size = f"The {noun} of {quoted(own)} is {value} above that of {quoted(other)}"
    if row["se"] == 0:
        return f"{size}, with no sampling error."
    test = "p < 0.001" if row["p_value"] < 0.001 else f"p = {wording.number(row['p_value'], 2)}"
    return f"{'Yes.' if row['ci_low'] > 0 else 'Not clearly.'} {size}, {interval} ({test})."


def _figures(result: Analysis, row: dict, per_cent: str) -> tuple[str, str]:
    """The estimate and its interval; times 100 if there is a unit for `per_cent`."""
    value, low, high = (
        wording.percent(100 * row[column]) + per_cent
        if per_cent
        else wording.measured(row[column], row["se"])
        for column in ("estimate", "ci_low", "ci_high")
    )
    level = 100 * result.batch.survey.method.confidence
    return value, f"with a {level:g}% interval from {low} to {high}"
