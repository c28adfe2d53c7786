"""A survey's answers in a sentence."""

import pandas as pd

from mixest import wording
from mixest.analyses.estimate import Analysis
from mixest.analyses.estimate.tabulation import NOT_ESTIMATED
from mixest.estimands import TARGETS, estimand_of
from mixest.estimands.estimand import Estimand
from mixest.estimands.linear import MEAN
from mixest.estimators.registry import RECOMMENDED, declaration_of
from mixest.wording import quoted


def headline(result: Analysis, named: bool = False, kind: str = "domain_mean") -> str:
    """The population's figure of this `kind`, or if there is none, the largest domain's."""
    table, estimand = result.to_frame(), result.invited.targets.estimands[kind]
    target = kind if estimand.only_by_domain else estimand.name
    rows = table[(table["target"] == target) & (table["note"] != NOT_ESTIMATED)]
    if rows.empty:
        return f"No chosen estimator gives the {TARGETS[target].lower()}."
    names = list(rows["estimator"])
    name = RECOMMENDED.name if RECOMMENDED.name in names else names[-1]
    own, label = rows[rows["estimator"] == name], declaration_of(name).label
    row = own.sort_values("estimate", ascending=False, kind="stable").iloc[0].to_dict()
    subject = _subject(result, estimand, row["domain"], named)
    if pd.isna(row["estimate"]):
        return f"{label} has no estimate of {subject}. {row['note']}"
    value, interval = _figures(result, row, "%" * _in_per_cent(result, estimand))
    if pd.isna(row["se"]):
        return f"{label} puts {subject} at {value}. {row['note']}"
    return f"{label} puts {subject} at {value}, {interval}."


def difference_sentence(
    result: Analysis, differences: pd.DataFrame, target: str, first: int, second: int
) -> str:
    """For two domains by their codes, from one estimator's `differences`."""
    population = result.records
    own, other = (population.labels[code] for code in sorted([first, second]))
    chosen = (differences["domain"] == own) & (differences["versus"] == other)
    row = differences[chosen & (differences["target"] == target)].iloc[0].to_dict()
    if pd.isna(row["se"]):
        return (
            "That cannot be told: one of the two has too few sampled units for an interval, or too "
            "few different values."
        )
    if row["estimate"] < 0:
        own, other = other, own
        row |= {"estimate": -row["estimate"], "ci_low": -row["ci_high"], "ci_high": -row["ci_low"]}
    points = _in_per_cent(result, result.invited.targets.estimands[target])
    value, interval = _figures(result, row, " points" * points)
    noun = estimand_of(target).noun
    noun = "proportion" if points and noun == "mean" else noun
    size = f"The {noun} of {quoted(own)} is {value} above that of {quoted(other)}"
    if row["se"] == 0:
        return f"{size}, with no sampling error."
    test = "p < 0.001" if row["p_value"] < 0.001 else f"p = {wording.number(row['p_value'], 2)}"
    return f"{'Yes.' if row['ci_low'] > 0 else 'Not clearly.'} {size}, {interval} ({test})."


def _subject(result: Analysis, estimand: Estimand, domain: object, named: bool) -> str:
    records, y = result.records, quoted(result.records.y_name)
    if estimand.only_by_domain:
        return f"the {estimand.name} of the largest domain, {quoted(domain)},"
    everyone = result.batch.survey.asked.all()
    subject = f"the {'population ' * bool(everyone)}{estimand.noun}{f' of {y}' * named}"
    if estimand.of_two:
        subject = f"the ratio of {y} to {quoted(records.variables.per)}"
    elif records.success_label is not None:
        noun = "number" if estimand.additive else "share"
        subject = f"the {noun} of {quoted(records.success_label)} in {y}"
    return subject if everyone else f"{subject} among those who were asked"


def _in_per_cent(result: Analysis, estimand: Estimand) -> bool:
    return not estimand.of_y or (result.records.success_label is not None and estimand is MEAN)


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
