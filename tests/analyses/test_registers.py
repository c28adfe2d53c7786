"""A register as it really is: categories, blanks, yes and no, known domains and small areas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from tests.support import (
    COLUMNS,
    ROOT,
    assert_allclose,
    estimates,
    observed,
    population,
    rows_of,
    survey,
)

R = pd.read_csv(ROOT / "tests" / "reference" / "registers.csv").groupby("case")
SCHOOLS = mixest.load_example("schools")
SCHOOLS["band"] = pd.cut(SCHOOLS["meals"], [-1, 20, 50, 80, 100], labels=list("abcd"))
LISTED = SCHOOLS["cds"].isin(mixest.load_example("schools_sample")["cds"])
SURVEY = observed(SCHOOLS, LISTED, ["api00", "awards"])
BY_AWARDS = {"y": "api00", "domain": "awards", "strata": "stype"}
MEANS = ("domain_mean", "mean")


def matches_r(rows, case, columns=("estimate", "se"), tolerance=1e-6):
    assert_allclose(rows[list(columns)], R.get_group(case)[list(columns)], rtol=tolerance)


def compared(data, **options):
    return mixest.compare(data, **{"replications": 1_000, "rng": 1} | options).to_frame()


@pytest.mark.parametrize(
    ("x", "case"), [(["api99", "band"], "calibrated"), ("band", "post-stratified")]
)
@pytest.mark.parametrize("kind", ["category", "text", "codes"])
def test_greg_calibrates_to_categories_as_r_does(x, case, kind):
    band = SURVEY["band"]
    data = SURVEY.assign(
        band={"category": band, "text": band.astype("str"), "codes": band.cat.codes}[kind]
    )
    table = estimates(data, **BY_AWARDS, x=x, categorical="band" if kind == "codes" else None)
    matches_r(rows_of(table, "greg", *MEANS), case)


def test_the_articles_estimators_use_the_numbers_alone_and_say_so():
    both = mixest.estimate(SURVEY, **BY_AWARDS, x=["band", "api99"])
    found, alone = (
        rows_of(table, "em_regression", *MEANS)[["estimate", "se"]]
        for table in (both.to_frame(), estimates(SURVEY, **BY_AWARDS, x="api99"))
    )
    assert_allclose(found, alone)
    assert "only the numeric auxiliaries: “api99”" in " ".join(both.notes)
    assert set(estimates(SURVEY, **BY_AWARDS, x="band")["estimator"]) == {
        "direct",
        "greg",
        "em_assisted",
    }
    with pytest.raises(mixest.MixestError, match="needs a numeric auxiliary"):
        estimates(SURVEY, **BY_AWARDS, x="band", estimators="em_ratio")


def test_em_assisted_uses_categories_for_membership_and_for_y():
    draw = np.random.default_rng(1)
    kind = draw.integers(4, size=2_000)
    data = pd.DataFrame(
        {"x": np.array(list("pqrs"))[kind], "y": 5 * kind + draw.normal(size=2_000)}
    )
    data["domain"] = (kind % 2 == 1) ^ (draw.random(2_000) < 0.03)
    table = compared(data, **COLUMNS, n=120, estimators="em_assisted")
    assert (table["efficiency"] < 30).all()
    assert table["coverage"].between(90, 99).all()


def test_an_unsampled_level_counts_as_the_commonest():
    data = survey().assign(kind=np.where(np.arange(240) % 5 < 2, "b", "a"))
    rare = data.assign(kind=data["kind"].mask((data.index > 200) & (data["kind"] == "a"), "c"))
    result = mixest.estimate(rare, **COLUMNS | {"x": ["x", "kind"]})
    merged = estimates(data, x=["x", "kind"])
    assert_allclose(
        *(rows_of(each, "greg", *MEANS)["estimate"] for each in (result.to_frame(), merged))
    )
    assert "No sampled unit has “kind = c”" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"z": [f"unit {row}" for row in range(240)]}, {"x": "z"}, "“z” has 240 different labels"),
        ({"z": ["1o", *map(str, range(239))]}, {"x": "z"}, "is not a number"),
        ({"z": [np.nan, *range(239)]}, {"x": "z"}, 'missing_x="fill"'),
        ({}, {"categorical": "z"}, "not in x"),
        ({}, {"missing_x": "guess"}, "refuse and fill"),
        ({}, {"domain_known": True}, "needs a value for every unit"),
        ({}, {"domain": None, "domain_known": True}, "needs a domain"),
        ({}, {"estimators": "eblup"}, "domain_known"),
        ({"z": [f"unit {row}" for row in range(240)]}, {"y": "z"}, "“z”.* labels"),
        ({}, {"y": []}, "at least one"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(mixest.MixestError, match=message):
        estimates(survey().assign(**change), **options)


def test_filled_blanks_are_counted_and_leave_no_bias():
    data = population(3_000).assign(kind=lambda data: np.where(data["z"] > 27, "high", "low"))
    data.loc[data["y"] > 33, "x"] = np.nan
    data.loc[data["y"] < 19, "kind"] = None
    options = {"x": ["x", "kind"], "missing_x": "fill", "n": 300, "replications": 500, "rng": 1}
    result = mixest.compare(data, **COLUMNS | options, estimators=["greg", "em_assisted"])
    assert (result.to_frame()["bias_ratio"] < 25).all()
    assert f"{data['x'].isna().sum()} blanks got the median" in result.notes[0]
    assert f"holds {data['kind'].isna().sum()} blanks" in result.notes[1]


@pytest.mark.parametrize(
    "labels", [("No", "Yes"), (False, True), (0, 1), ("FALSE", "TRUE"), ("lost", "won")]
)
def test_proportions_match_svyciprop(labels):
    data = SURVEY.assign(awards=SURVEY["awards"].map(dict(zip(("No", "Yes"), labels, strict=True))))
    result = mixest.estimate(data, y="awards", x="api99", domain="stype", estimators="direct")
    rows = rows_of(result.to_frame(), "direct", "domain_mean")
    matches_r(rows, "proportion", ["estimate", "se", "ci_low", "ci_high"])
    assert repr(labels) == "(0, 1)" or f"proportions of “{labels[1]}”" in result.notes[0]


@pytest.mark.parametrize("answer", ["no", "yes"])
def test_answers_that_all_agree_get_an_interval_within_0_and_1(answer):
    data = survey().assign(y=lambda data: np.where(data["x"] > 13, "yes", "no"))
    data["y"] = data["y"].mask(data["domain"] == "a", answer).where(data["domain"].notna())
    rows = estimates(data).query("target in ['domain_mean', 'mean']")
    assert rows["estimate"].notna().sum() == len(rows) == 4 * 7
    assert rows[["estimate", "ci_low", "ci_high"]].stack().between(0, 1).all()
    assert (rows["ci_high"] > rows["ci_low"]).all()
    first = rows.iloc[0]
    exact = stats.binomtest(12 * (answer == "yes"), 12).proportion_ci()
    assert_allclose([first["ci_low"], first["ci_high"]], exact)


def test_intervals_for_a_rare_answer_hold():
    data = SCHOOLS.assign(top=SCHOOLS["api00"] > 850)
    names = ["direct", "greg", "em_assisted"]
    table = compared(data, y="top", x="api99", domain="stype", n=200, estimators=names)
    for name in names:
        assert (rows_of(table, name, *MEANS)["coverage"] > 90).all()


def test_several_variables_each_have_their_own_missing_values():
    data = survey().assign(z=lambda data: data["z"].where((data.index > 3) & (data.index < 38)))
    data["domain"] = population()["domain"].where(data.index < 38)
    result = mixest.estimate(data, **COLUMNS | {"y": ["y", "z"]})
    table = result.to_frame()
    assert list(table)[:2] == ["variable", "estimator"]
    for name, rows in table.groupby("variable"):
        assert_allclose(
            rows[["n", "estimate", "se"]], estimates(data, y=name)[["n", "estimate", "se"]]
        )
    assert "For “z”: 4 sampled units with a missing “z”" in " ".join(result.notes)
    assert list(result.differences()["variable"].unique()) == ["y", "z"]


def test_without_a_domain_the_population_stands_alone():
    alone = mixest.estimate(survey(), y="y", x="x")
    assert set(alone.to_frame()["target"]) == {"mean", "total"}
    assert_allclose(
        *(rows_of(each, "greg", "mean")["se"] for each in (alone.to_frame(), estimates(survey())))
    )
    assert set(compared(population(), y="y", x="x", n=30, replications=20)["target"]) == {
        "mean",
        "total",
    }
    plan = mixest.plan(population(), y="y", x="x", cv=2, replications=100, rng=1)
    assert set(plan.to_frame()["target"]) == {"mean"}
    assert "domain" not in repr(plan).split("Note")[0]


@pytest.mark.parametrize("estimator", ["direct", "greg"])
def test_differences_match_svycontrast(estimator):
    table = mixest.estimate(
        SURVEY, **BY_AWARDS, x=["api99", "band"], estimators=estimator
    ).differences()
    assert list(table) == [
        "estimator",
        "target",
        "domain",
        "versus",
        "estimate",
        "se",
        "ci_low",
        "ci_high",
        "p_value",
    ]
    matches_r(table, f"{estimator} differences")
    assert ((table["p_value"] < 0.05) == (table["ci_low"] * table["ci_high"] > 0)).all()


def test_two_shares_differ_by_twice_the_error_of_one_for_every_estimator():
    result = mixest.estimate(survey(domains=2).assign(x=lambda data: data["z"]), **COLUMNS)
    shares = result.to_frame().query("target == 'domain_share' and domain == 'a'")
    assert_allclose(result.differences().query("target == 'domain_share'")["se"], 2 * shares["se"])


def test_known_domains_have_exact_sizes_and_far_smaller_errors():
    table = compared(SCHOOLS, y="api00", x="api99", domain="stype", domain_known=True, n=200)
    assert list(table.query("target == 'domain_share'")["rmse"]) == [0] * 3 * 7
    rows = rows_of(table, "em_assisted", "domain_mean")
    assert (rows["efficiency"] < 7).all()
    assert rows["coverage"].between(92, 98).all()


def test_every_domain_of_the_frame_or_of_its_declaration_has_a_row():
    result = mixest.estimate(SURVEY, y="api00", x="api99", domain="cname", estimators="direct")
    counts = rows_of(result.to_frame(), "direct", "domain_mean")["n"]
    assert (len(counts), (counts == 0).sum()) == (57, 17)
    assert "domain_known=True" in result.notes[0]
    data = survey().astype({"domain": pd.CategoricalDtype(list("abcd"))})
    assert list(rows_of(estimates(data), "em_assisted", "domain_mean")["n"]) == [12, 12, 12, 0]


def test_eblup_matches_nlme_and_marks_the_unsampled_areas():
    options = {"y": "api00", "x": ["api99", "stype"], "domain": "cname", "domain_known": True}
    result = mixest.estimate(SURVEY, **options, estimators=["eblup", "em_assisted"])
    rows = rows_of(result.to_frame(), "eblup", "domain_mean").sort_values("domain")
    matches_r(rows, "eblup", ["estimate"])
    assert (rows["note"].str.contains("model alone") == (rows["n"] == 0)).all()
    assert rows["se"].notna().all()
    assert "rests on its model" in " ".join(result.notes)
    whole = mixest.estimate(SURVEY, y="api00", x=options["x"], estimators="em_assisted").to_frame()
    assert_allclose(
        rows_of(result.to_frame(), "em_assisted", "mean")[["estimate", "se"]],
        whole[["estimate", "se"]][:1],
    )


@pytest.mark.slow
def test_the_mse_of_eblup_is_right_under_its_model():
    draw, areas = np.random.default_rng(1), np.arange(1_200) // 30
    x, squares, claimed = draw.normal(size=1_200), [], []
    sampled = np.arange(1_200) % 30 < areas % 8
    for _ in range(150):
        data = pd.DataFrame(
            {
                "x": x,
                "y": x + draw.normal(0, 0.6, 40)[areas] + draw.normal(size=1_200),
                "domain": areas,
            }
        )
        table = estimates(observed(data, sampled, ["y"]), domain_known=True, estimators="eblup")
        squares.append((table["estimate"][:40] - data.groupby("domain")["y"].mean()) ** 2)
        claimed.append(table["se"][:40] ** 2)
    by_size = [np.bincount(np.arange(40) % 8, np.mean(each, axis=0)) for each in (claimed, squares)]
    assert_allclose(*by_size, rtol=0.15)


@pytest.mark.slow
def test_a_thousand_areas_are_compared_by_their_sample_size():
    draw = np.random.default_rng(1)
    areas = np.append(np.arange(1_000), draw.integers(1_000, size=9_000) ** 2 // 1_000)
    x = draw.normal(size=10_000)
    data = pd.DataFrame(
        {
            "x": x,
            "y": x + draw.normal(0, 0.3, 1_000)[areas] + draw.normal(size=10_000),
            "domain": areas,
        }
    )
    options = {"n": 1_500, "domain_known": True, "replications": 15, "rng": 1}
    result = mixest.compare(data, **COLUMNS, **options, estimators=["em_assisted", "eblup"])
    assert "Every sample is kept" in result.notes[0]
    assert result.settings["redraw"] is False
    smallest = result.by_sample_size().query("sampled == 'under 2'").set_index("estimator")
    assert smallest["estimated"]["eblup"] == 100 > smallest["estimated"]["em_assisted"]
    assert smallest["efficiency"]["eblup"] < 0.7 * smallest["efficiency"]["em_assisted"]
