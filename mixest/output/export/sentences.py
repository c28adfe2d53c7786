"""A survey's answers in a sentence."""

import pandas as pd

from mixest import wording
from mixest.analyses.estimate import Analysis
from mixest.analyses.estimate.tabulation import NOT_ESTIMATED
from mixest.estimands import TARGETS, estimand_of, is_proportion
from mixest.estimands.estimand import Estimand
from mixest.estimators.registry import DIRECT, declaration_of
from mixest.wording import quoted


def headline(result: Analysis, named: bool = False, kind: str = "domain_mean") -> str:
    """The population's figure of this `kind`, or if there is none, the largest domain's."""
    table, estimand = result.to_frame(), result.invited.targets.estimands[kind]
    target = kind if estimand.only_by_domain else estimand.name
    rows = table[(table["target"] == target) & (table["note"] != NOT_ESTIMATED)]
    if rows.empty:
        return f"No chosen estimator gives the {TARGETS[target].lower()}."
    name = result.leading(target)
    own, label = rows[rows["estimator"] == name], declaration_of(name).label
    row = own.sort_values("estimate", ascending=False, kind="stable").iloc[0].to_dict()
    subject = _subject(result, estimand, row["domain"], named)
    if pd.isna(row["estimate"]):
        return f"{label} has no estimate of {subject}. {row['note']}"
    value, interval = _figures(result, row, "%" * is_proportion(kind, result.records))
    if pd.isna(row["se"]):
        return f"{label} puts {subject} at {value}. {row['note']}"
    return f"{label} puts {subject} at {value}, {interval}."


def truth_sentence(result: Analysis, kind: str) -> str:
    """For a sample from a known population, whose table has the `truth` and each `error`."""
    table, estimand = result.to_frame(), result.invited.targets.estimands[kind]
    rows = table[table["target"] == (kind if estimand.only_by_domain else estimand.name)]
    # Of the domains' shares, that of the largest stands for all.
    if estimand.only_by_domain and len(rows):
        rows = rows[rows["domain"] == rows["domain"].iloc[rows["truth"].argmax()]]
    rows = rows.dropna(subset="estimate").set_index("estimator")
    if rows.empty:
        return "No chosen estimator has a result for this sample."
    per_cent, label = is_proportion(kind, result.records), result.records.success_label
    noun = estimand.noun
    if estimand.only_by_domain:
        noun += f" of the largest domain, {quoted(rows['domain'].iloc[0])},"
    elif label is not None:
        noun = "proportion" if per_cent else f"number of {quoted(label)}"
    truth, errors = rows["truth"].iloc[0], rows["error"].abs() * (100 if per_cent else 1)
    value = (
        f"{wording.percent(100 * truth)}%"
        if per_cent
        else wording.measured(truth, rows["se"].min())
    )
    start = result.records.worded("The true")
    if not errors.any():
        return f"{start} {noun} is {value}. Every estimator hits it exactly."
    names = [DIRECT.name if DIRECT.name in errors else errors.index[0], errors.index[-1]]
    misses = [
        f"{declaration_of(name).label} {'misses it ' * (place == 0)}by "
        f"{wording.number(errors[name], 2)}{' points' * per_cent}"
        for place, name in enumerate(dict.fromkeys(names))
    ]
    return f"{start} {noun} is {value}. In this sample, {wording.listed(misses)}."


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
    points = is_proportion(target, population)
    value, interval = _figures(result, row, " points" * points)
    estimand = estimand_of(target)
    size = f"The {estimand.noun} of {quoted(own)} is {value} above that of {quoted(other)}"
    if population.success_label is not None and estimand.of_y and not estimand.of_two:
        size = (
            f"The {'proportion' if points else 'number'} of {quoted(population.success_label)} is "
            f"{value} higher in {quoted(own)} than in {quoted(other)}"
        )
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
