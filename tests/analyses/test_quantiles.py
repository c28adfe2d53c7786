"""Quantiles, ratios and labels: against R (reference/quantiles.R), and in combination."""

import numpy as np
import pandas as pd
import pytest

import mixest
from benchmarks import misfits
from tests.analyses.test_sample_alone import TOTALS, estimated
from tests.support import (
    ARTICLE,
    COLUMNS,
    ROOT,
    assert_allclose,
    compare_example,
    estimates,
    observed,
    population,
    rows_of,
    survey,
)

R = pd.read_csv(ROOT / "tests" / "reference" / "quantiles.csv")
MEDIANS = ("domain_median", "median")


def like_r(case, **options):
    design, estimator = [*case.split(), "direct"][:2]
    if estimator != "direct":
        options |= {"totals": {"api99": TOTALS["api99"]}, "population_size": 6194}
    table = estimated(design, estimators=estimator, **options).to_frame().fillna({"domain": ""})
    theirs = R[(R["design"] == case) & (R["level"].notna() == ("level" in table))]
    keys = ["target", "domain", *["level"] * ("level" in table)]
    both = theirs.fillna({"domain": ""}).merge(table, on=keys, suffixes=("_r", ""))
    assert len(both) == len(theirs) > 0
    return both


@pytest.mark.parametrize("case", R["design"].unique())
def test_quantiles_and_ratios_against_r(case):
    both = like_r(case, statistics=["q25", "median", "q80"], per="api99")
    for column in ("estimate", "se"):
        assert_allclose(both[column], both[f"{column}_r"], 1e-6, equal_nan=True)
    given = both.dropna(subset=["ci_low_r", "ci_high_r"])
    assert_allclose(given[["ci_low", "ci_high"]], given[["ci_low_r", "ci_high_r"]])


@pytest.mark.parametrize("case", ["clustered", "bootstrap raking"])
def test_three_labels_against_r(case):
    both = like_r(case, y="stype")
    assert_allclose(both[["estimate", "se"]], both[["estimate_r", "se_r"]], 1e-6)


def test_every_estimators_proportions_add_up():
    data = survey(sampled=90)
    answers = pd.cut(data["y"], [0, 23, 30, 99], labels=["No", "Don't know", "Yes"])
    names = ["horvitz_thompson", "ratio", "greg", "logistic_greg", *ARTICLE, "em_assisted"]
    result = mixest.estimate(data.assign(y=answers.astype("str")), **COLUMNS, estimators=names)
    table = result.to_frame().fillna({"domain": ""})
    sums = table.groupby(["target", "estimator", "domain"])["estimate"].sum()
    assert_allclose([*sums["mean"], *sums["domain_mean"]], 1)
    assert set(table["level"]) == {"No", "Don't know", "Yes"}
    totals = rows_of(table, "em_assisted", "domain_total").groupby("level")["estimate"].sum()
    assert_allclose(totals, rows_of(table, "em_assisted", "total")["estimate"])
    assert result["y = Yes"].to_frame()["level"].unique().tolist() == ["Yes"]


def test_codes_can_be_labels_beside_an_amount():
    data = survey().assign(code=lambda rows: (rows["y"] // 8).clip(2, 4))
    table = estimates(data, y=["y", "code"], categorical="code", statistics="median")
    assert table.query("variable == 'code'")["level"].unique().tolist() == ["2", "3", "4"]
    assert set(table.query("target == 'median'")["variable"]) == {"y"}


def test_a_census_gives_the_true_quantiles_and_ratios():
    data = population(241).assign(y=lambda rows: rows["y"].round())
    table = estimates(data, statistics=["median", "q90"], per="z")
    groups = [*(rows for _, rows in data.groupby("domain")), data]
    for name in ("direct", "greg", "em_assisted"):
        for target, level in (("median", 0.5), ("q90", 0.9)):
            truth = [np.quantile(rows["y"], level, method="inverted_cdf") for rows in groups]
            found = rows_of(table, name, f"domain_{target}", target)
            assert_allclose(found[["estimate", "ci_low", "ci_high"]].T, [truth] * 3)
        found = rows_of(table, name, "domain_ratio", "ratio")["estimate"]
        assert_allclose(found, [rows["y"].sum() / rows["z"].sum() for rows in groups])


def test_estimators_without_quantiles_are_left_out():
    result = mixest.estimate(survey(), **COLUMNS, statistics="median")
    compared = mixest.compare(population(), **COLUMNS, statistics="median", n=30, replications=9)
    for table in (
        result.to_frame(),
        result.differences(),
        compared.to_frame(),
        compared.replicates(),
    ):
        given = table[table["target"] == "domain_median"]["estimator"]
        assert set(given) == {"direct", "ratio", "greg", "em_assisted"}
    assert "There are no quantiles from EM regression" in repr(result)
    assert "gave no estimate" not in " ".join(compared.notes)


def test_asking_for_a_median_changes_no_other_figure():
    plain, more = (
        compare_example("employees", n=48, replications=1_500, statistics=each).to_frame()
        for each in ((), ["median", "q10", "q90"])
    )
    more = more[more["target"].isin(plain["target"])].reset_index(drop=True)
    pd.testing.assert_frame_equal(plain, more)


def test_a_mass_at_zero_and_a_small_domain_are_said():
    data = survey(sampled=90).assign(y=lambda rows: rows["y"] * (rows.index % 10 == 0))
    table = estimates(data, statistics=["median", "q99"], estimators=["direct", "em_assisted"])
    for name in ("direct", "em_assisted"):
        median = rows_of(table, name, "median").iloc[0]
        assert median[["estimate", "ci_low", "ci_high"]].tolist() == [0, 0, 0]
        assert "exactly this value" in median["note"]
        high = rows_of(table, name, "domain_q99")
        assert high["ci_high"].isna().all()
        assert high["note"].str.contains("beyond the sampled values").all()


def test_intervals_hold_on_a_scale_of_five_points():
    """The median is near a step, where an interval centred as R's misses in many samples."""
    data = population(3_000)
    data["y"] = np.digitize(data["y"].rank(pct=True), [0.2, 0.51, 0.8, 0.95])
    table = mixest.compare(
        data, y="y", x="x", n=200, statistics="median", replications=400, rng=1
    ).to_frame()
    assert table.query("target == 'median'")["coverage"].min() > 93


def test_the_estimated_distribution_rises():
    data = observed(population(600), np.arange(0, 600, 13))
    result = mixest.estimate(
        data,
        **COLUMNS,
        statistics=[f"q{level}" for level in range(1, 100)],
        estimators="em_assisted",
    )
    table = result.to_frame().fillna({"domain": ""})
    by_domain = table[table["target"].str.contains("q")].groupby("domain")["estimate"]
    assert by_domain.is_monotonic_increasing.tolist() == [True] * 4
    assert len(result.plot("distributions").data) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Two humps", "Membership in waves", "Curved y"])
def test_assisted_quantiles_are_consistent_under_a_wrong_model(name):
    data = misfits.misfit(name)
    options = COLUMNS | {"x": [each for each in data if each.startswith("x")], "rng": 1}
    table = mixest.compare(
        data,
        **options,
        n=[200, 3_200],
        statistics="q75",
        estimators="em_assisted",
        replications=250,
    ).to_frame()
    small, large = (
        rows_of(table[table["n"] == n], "em_assisted", "domain_q75", "q75") for n in (200, 3_200)
    )
    assert (large["rmse"].to_numpy() < 0.45 * small["rmse"].to_numpy()).all()
    assert large["bias_ratio"].max() < 30
    assert min(small["coverage"].min(), large["coverage"].min()) > 89


@pytest.mark.parametrize(
    "options",
    [
        {"design": "two_stage", "cluster": "dnum"},
        {"design": "poisson", "size": "api99"},
        {"design": "stratified", "strata": "awards", "domain_known": True},
        {"response": "x", "follow_up": 0.0, "estimators": ["logit", "raking", "em_assisted"]},
    ],
    ids=lambda options: str(next(iter(options.values()))),
)
def test_medians_and_ratios_with_other_features(options):
    usual = {"estimators": ["direct", "mixture_weights", "em_assisted"], "replications": 300}
    result = compare_example("schools", n=300, statistics="median", per="meals", **usual | options)
    table = result.to_frame()
    rows = table[table["target"].str.contains("median|ratio")]
    # With clusters of very unequal size, the intervals of the plain means fall short too.
    assert (
        rows["coverage"].min()
        > min(table.query("target == 'domain_mean'")["coverage"].min(), 94) - 5
    )
    assert rows.query("target == 'median'")["bias_ratio"].max() < 35
    assert rows_of(rows, "em_assisted", "median")["efficiency"].item() < 35


def test_a_question_asked_of_some_has_their_median_and_ratio():
    data = survey(sampled=91).assign(y=lambda rows: rows["y"].where(rows["domain"] == "b"))
    table = estimates(data, statistics="median", per="z", estimators=["direct", "em_assisted"])
    for name in ("direct", "em_assisted"):
        for kind in ("median", "ratio"):
            own, whole = rows_of(table, name, f"domain_{kind}", kind).dropna(subset="estimate")[
                "estimate"
            ]
            assert own == pytest.approx(whole)


def test_a_median_with_blanks_and_a_known_domain_of_one_respondent():
    data = population().assign(sampled=lambda rows: rows.index < 60)
    answered = data["sampled"] & ((data["domain"] != "c") | (data.index == 2))
    options = {"domain_known": True, "sampled": "sampled", "estimators": "em_assisted"}
    table = estimates(data.assign(y=data["y"].where(answered)), statistics="median", **options)
    found = rows_of(table, "em_assisted", "median").iloc[0]
    assert found["ci_low"] < data["y"].median() < found["ci_high"]


def test_a_ratio_leaves_out_units_that_lack_its_denominator():
    data = survey(sampled=60).assign(z=lambda rows: 2 * rows["y"].mask(rows.index % 7 == 0))
    result = mixest.estimate(data, **COLUMNS, per="z", estimators=["greg", "em_assisted", *ARTICLE])
    assert_allclose(result.to_frame().query("target.str.contains('ratio')")["estimate"], 0.5)
    assert "leave those out of both totals" in result.notes[0]


def test_a_users_function_may_return_a_median():
    def middle(sample, frame):
        return {"median": sample["y"].median()}

    table = estimates(survey(), statistics="median", estimators=[middle])
    found = rows_of(table, "middle", "median").iloc[0]
    assert found["estimate"] == survey()["y"].median()
    assert "no jackknife error" in found["note"]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"statistics": "q100"}, "“q1” to “q99”"), ({"per": "nothing"}, "blank or 0 wherever")],
)
def test_refusals(options, words):
    with pytest.raises(mixest.MixestError, match=words):
        estimates(survey().assign(nothing=0), **options)
