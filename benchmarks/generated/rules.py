"""What must hold of every generated case, whatever R says. Each check yields its faults."""

from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

import mixest
from benchmarks.generated.against_r import KEYS, TOLERANCE, keyed
from benchmarks.generated.statements import CASES_PER_SURVEY, RELATIVE, GeneratedCase

_FIGURES = ["n", "estimate", "se", "df"]


def broken_rules(case: GeneratedCase, result: mixest.Estimation) -> Iterator[str]:
    for estimator, rows in keyed(result.to_frame()).groupby("estimator"):
        for check in (_totals_add_up, _weights_give_estimates, _exact_only_if_true, _gaps_say_why):
            yield from (f"{estimator}: {each}" for each in check(case, result, rows))
    if case.number % CASES_PER_SURVEY == 0:
        yield from _influence_adds_up(case, result)
    if case.number % CASES_PER_SURVEY == 1:
        yield from _table_repeats_means(result)


def _table_repeats_means(result: mixest.Estimation) -> Iterator[str]:
    """Each cell of the table to publish is its mean, rounded to the error, or else a mark."""
    rows = keyed(result.to_frame()).query("estimator == 'direct' and target.str.endswith('mean')")
    table = result.table("direct", suppress_n=0, suppress_cv=None)
    cells, factor = table.to_frame()["Mean"], 100 if "Per cent" in repr(table) else 1
    for row in rows.to_dict("records"):
        text, value = cells[row["domain"] or "All"], factor * row["estimate"]
        shown = pd.to_numeric(text.split()[0].strip("*").replace(",", ""), errors="coerce")
        room = 0.05 * factor * row["se"] if row["se"] > 1e-9 * abs(value) else 5e-4 * abs(value)
        if not np.isclose(shown, value, rtol=1e-9, atol=np.nan_to_num(room), equal_nan=True):
            yield f"the table has {text} for {row}"
    if "nan" in table.methods or "=)" in table.methods:
        yield f"the methods note is garbled: {table.methods}"


def _influence_adds_up(case: GeneratedCase, result: mixest.Estimation) -> Iterator[str]:
    """The units' shares make the whole variance, and the largest can be made to stand alone."""
    table = result.influence("direct")
    shares, survey = table["variance_share"], case.survey
    if shares.isna().any() or not (shares > 0).any():
        return
    # Rows without an answer or a weight are part of the variance, but are not listed.
    if not (survey.blanks or case.zeros or case.replication or np.isclose(shares.sum(), 100)):
        yield f"the units' shares of the variance add up to {shares.sum()}"
    # A certainty unit has influence where it stands for others that left a blank.
    unit = next(iter(table.dropna(subset="y").query("design_weight != 1").index), None)
    if unit is None:
        return
    try:
        treated = case.estimate(self_representing=unit, estimators="direct")
    except mixest.MixestError as refusal:
        if "only for itself" not in str(refusal):
            yield f"a self-representing unit is refused for another cause: {refusal}"
        return
    before, after = table["design_weight"], treated.influence()
    if after["design_weight"][unit] != 1 or abs(after["conditional_bias"][unit]) > 1e-9:
        yield f"a self-representing unit still has influence: {after.loc[unit]}"
    if not (survey.blanks or np.isclose(before.sum(), after["design_weight"].sum())):
        yield "a self-representing unit changes the sum of the weights"
    rows = keyed(treated.to_frame())
    for check in (_totals_add_up, _weights_give_estimates, _gaps_say_why):
        yield from (f"with a self-representing unit: {each}" for each in check(case, treated, rows))


def _counted_in_full(rows: pd.DataFrame) -> bool:
    """Such a domain has its true total, whatever the weights say."""
    return bool((rows.query("target == 'domain_total'")["se"] == 0).any())


def _totals_add_up(case: GeneratedCase, _: mixest.Estimation, rows: pd.DataFrame) -> Iterator[str]:
    survey = case.survey
    outside = survey.domain in survey.blanks and not case.framed
    total = rows.query("target == 'total'")["estimate"].item()
    if survey.domain is None or outside or np.isnan(total) or _counted_in_full(rows):
        return
    parts = rows.query("target == 'domain_total'")["estimate"].sum()
    if not np.isclose(parts, total, TOLERANCE):
        yield f"the domains' totals add up to {parts}, and not to {total}"


def _weights_give_estimates(
    case: GeneratedCase, result: mixest.Estimation, rows: pd.DataFrame
) -> Iterator[str]:
    survey, estimator = case.survey, rows["estimator"].iloc[0]
    if estimator == "em_assisted" or _counted_in_full(rows):
        return
    sample, weights = (
        case.sample.set_index("id") if case.framed else case.sample,
        result.weights(estimator),
    )
    # Negative weights can take a proportion out of its range, to which it is then cut.
    if survey.y in ("yes", "rare") and (weights < 0).any():
        return
    terms = weights * sample[survey.y]
    sums = {"": terms.sum()}
    if survey.domain:
        sums |= {str(label): own.sum() for label, own in terms.groupby(sample[survey.domain])}
    for row in (
        rows[rows["target"].str.endswith("total")].dropna(subset="estimate").to_dict("records")
    ):
        if not np.isclose(sums.get(row["domain"], 0), row["estimate"], TOLERANCE):
            yield f"the weights give {sums.get(row['domain'])} for the total {row}"


def _exact_only_if_true(
    case: GeneratedCase, _: mixest.Estimation, rows: pd.DataFrame
) -> Iterator[str]:
    survey, everyone = case.survey, case.survey.population
    for row in rows[rows["se"] < 1e-9 * rows["estimate"].abs() + 1e-12].to_dict("records"):
        kind, units = row["target"].removeprefix("domain_"), everyone
        if row["domain"]:
            units = everyone[everyone[survey.domain].astype("str") == row["domain"]]
        y = units[survey.y]
        if kind == "median" and "exactly this value" in row["note"]:
            continue
        truths = {"mean": y.mean(), "total": y.sum(), "share": len(units) / len(everyone)}
        truths |= {"ratio": y.sum() / units["z"].sum(), "median": y.quantile(0.5, "lower")}
        if not np.isclose(row["estimate"], truths[kind], TOLERANCE):
            yield f"no error is given, but the truth is {truths[kind]}: {row}"


def _gaps_say_why(_case: GeneratedCase, _: mixest.Estimation, rows: pd.DataFrame) -> Iterator[str]:
    lacking = rows[["estimate", "se", "ci_low", "ci_high"]].isna().any(axis=1)
    for row in rows[lacking & ~rows["note"].str.startswith("No ")].to_dict("records"):
        yield f"a figure is missing, and nothing says why: {row}"


def disagreements(results: Mapping[GeneratedCase, mixest.Estimation]) -> tuple[int, list[str]]:
    """How many pairs of a survey's statements tell the same facts, and where their figures part."""
    pairs = [each for each in combinations(results, 2) if _facts(each[0]) == _facts(each[1])]
    found = []
    for pair in pairs:
        one, other = (_comparable(case, pair, results[case]) for case in pair)
        one, other = one.align(other, join="inner", axis=0)
        same = np.isclose(one, other, TOLERANCE, 1e-9, equal_nan=True).all(axis=1)
        if not same.all():
            found.append(f"{pair[0]}\n{pair[1]}\n{one[~same].head(3)}\n{other[~same].head(3)}")
    return len(pairs), found


def _facts(case: GeneratedCase) -> Hashable:
    """What a statement tells of the design. Only a frame lets respondents stand for the others."""
    survey, given = case.survey, case.given
    if case.framed and case.weights == "least 1" and survey.chances == "by size":
        correction = f"perhaps a certain unit, in case {case.number}"
    elif case.replication:
        correction = "replicates"
    elif "fpc = NULL" in case.in_r:
        correction = "none"
    elif (given == "size" and case.zeros) or (
        case.weights in RELATIVE
        and survey.chances == "by size"
        and given != "fractions"
        and "x" not in case.options.get("x", ())
    ):
        correction = f"only roughly, in case {case.number}"
    else:
        stated = survey.chances != "calibrated" or given not in ("frame", "size")
        correction = "the design's fractions" if stated else "the weights' fractions"
    return correction, case.framed and bool(survey.blanks)


def _comparable(
    case: GeneratedCase, pair: tuple[GeneratedCase, ...], result: mixest.Estimation
) -> pd.DataFrame:
    """Totals need the weights' true scale or N, and so does a calibration."""
    table, sized = keyed(result.to_frame()).query("n > 0"), [each.knows_size for each in pair]
    totals, names = table["target"].str.endswith("total"), table["estimator"]
    absolute = sized[0] == sized[1] and not any(each.weights in RELATIVE for each in pair)
    kept = (names == "direct") & (~totals | all(sized))
    kept |= (names == "horvitz_thompson") & totals & absolute
    kept |= names.isin(["greg", "raking"]) & (all(sized) or absolute)
    return table[kept].set_index(KEYS)[_FIGURES]
