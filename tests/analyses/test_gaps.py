"""Sampled units that lack y or a domain, together with strata and known domains."""

import numpy as np
import pytest

import mixest
from tests.analyses.surveys import (
    FIGURES,
    FRAME,
    SCHOOLS,
    SIZES,
    case,
    of_schools,
    row,
    said,
    simple,
    stratified,
)
from tests.support import assert_allclose, compare_example, rows_of

GENERAL = [
    "direct",
    "horvitz_thompson",
    "ratio",
    "greg",
    "logistic_greg",
    "em_ratio",
    "em_assisted",
]


def with_gaps(sample, silent, columns=("api00", "awards")):
    return sample.assign(invited=1, **{name: sample[name].mask(silent) for name in columns})


def test_a_question_asked_of_one_domain_matches_r():
    result = case("question-skipped-in-a-domain", y="wage", domain="job", weights="w")
    for label in ("employed", "not employed"):
        assert_allclose(
            row(result, "domain_share", label)[FIGURES].astype(float), [0.5, 0.0503], 1e-3
        )
    for total in (row(result, "domain_total", "employed"), row(result, "total")):
        assert_allclose(total[FIGURES].astype(float), [18_714, 2_053], 2e-4)
    assert row(result)["estimate"] == pytest.approx(
        row(result, "domain_mean", "employed")["estimate"], rel=1e-15
    )
    assert row(result, "domain_mean", "not employed")["note"].endswith("in the domain has y.")
    assert "are those of “employed” alone" in said(result)
    assert "missing at random" not in said(result)


@pytest.mark.parametrize("weighted", [False, True])
def test_in_one_file_a_question_may_be_asked_of_a_small_domain_only(weighted):
    sample = simple().assign(api00=lambda rows: rows["api00"].where(rows["stype"] == "H"))
    data = FRAME[["api99"]].join(sample[["api00", "stype", "w"]])
    options = {"y": "api00", "x": "api99", "domain": "stype", "weights": "w" if weighted else None}
    result = mixest.estimate(data, **options, estimators="direct")
    assert row(result, "domain_share", "H")["estimate"] == pytest.approx(
        (sample["stype"] == "H").mean()
    )
    assert row(result, "total")["estimate"] == pytest.approx((sample["api00"] * sample["w"]).sum())


def test_a_listed_domain_that_is_absent_beyond_chance_is_refused():
    data = SCHOOLS.assign(api00=simple()["api00"].where(SCHOOLS["stype"] != "H"))
    with pytest.raises(mixest.MixestError, match="No unit of “H” has “api00”"):
        mixest.estimate(data, y="api00", x="api99", domain="stype")


@pytest.mark.parametrize(
    "options", [{}, {"strata": "stype"}, {"strata": "stype", "sampled": "invited"}]
)
@pytest.mark.parametrize("rate", [0.5, 0.0])
def test_shares_do_not_depend_on_who_gave_y(options, rate):
    sample = stratified() if options else simple()
    silent = (sample["awards"] == "No") & (np.random.default_rng(0).random(len(sample)) >= rate)
    found, expected = (
        of_schools(with_gaps(sample, each, ["api00"]), estimators=GENERAL, **options)
        .to_frame()
        .query("target == 'domain_share'")[["n", *FIGURES, "ci_low", "ci_high", "df"]]
        for each in (silent, silent & False)
    )
    # Naming who was invited changes how the mixtures weight the unsampled units, a little.
    assert_allclose(found, expected, 0.02 if "sampled" in options else 1e-7)


def test_respondents_stand_for_the_others_of_their_domain():
    sample = simple()
    silent = (sample["awards"] == "No") & (np.arange(300) % 2 == 0)
    result = of_schools(with_gaps(sample, silent, ["api00"]))
    means, shares = (
        sample[~silent].groupby("awards")["api00"].mean(),
        sample["awards"].value_counts() / 300,
    )
    assert row(result)["estimate"] == pytest.approx(means @ shares)
    assert row(result, "domain_total", "No")["estimate"] == pytest.approx(
        6_194 * (means * shares)["No"]
    )
    # The variance of two-phase sampling for stratification (Cochran 1977, section 12.3).
    groups = sample[~silent].groupby("awards")["api00"]
    between = (1 / 300 - 1 / 6_194) * (shares @ (means - means @ shares) ** 2)
    within = shares**2 @ (groups.var() * (1 / groups.size() - 1 / (6_194 * shares)))
    assert row(result)["se"] == pytest.approx(np.sqrt(between + within), rel=0.005)


def test_a_domain_that_is_silent_by_chance_keeps_its_share_and_its_part_of_the_total():
    sample = simple().assign(awards=lambda rows: ["rare", *rows["awards"][1:]])
    result = of_schools(with_gaps(sample, np.arange(300) % 10 == 0, ["api00"]))
    assert row(result, "domain_share", "rare")["estimate"] == pytest.approx(1 / 300)
    assert row(result, "total")["estimate"] == pytest.approx(6_194 * row(result)["estimate"])
    assert "not asked" not in said(result)
    same = of_schools(
        with_gaps(sample, np.arange(300) % 10 == 0, ["api00"]), estimators="horvitz_thompson"
    )
    assert row(same, estimator="horvitz_thompson")["estimate"] == pytest.approx(
        row(result)["estimate"]
    )


@pytest.mark.parametrize("adjustment", ["logit", "response_rate", "response_groups"])
def test_marking_who_was_invited_keeps_each_stratums_weight(adjustment):
    sample = stratified()
    silent = np.random.default_rng(0).random(180) > np.where(sample["stype"] == "H", 0.4, 0.9)
    options = {"strata": "stype", "sampled": "invited", "adjustment": adjustment}
    gaps = with_gaps(sample.assign(awards=sample["stype"].astype("str")), silent)
    result = of_schools(gaps, **options, estimators=["direct", "logit"])
    assert_allclose(
        rows_of(result.to_frame(), "direct", "domain_share")["estimate"], SIZES.sort_index() / 6_194
    )
    assert "response rate differs between the strata" in said(result)
    if adjustment == "response_rate":
        plain = row(of_schools(gaps, strata="stype"))
        assert row(result)["estimate"] == pytest.approx(plain["estimate"])
        assert row(result)["se"] == pytest.approx(plain["se"], rel=0.02)


@pytest.mark.parametrize("options", [{}, {"sampled": "invited"}])
def test_a_stratum_in_which_nobody_answered_is_refused(options):
    sample = stratified()
    with pytest.raises(mixest.MixestError, match="no usable unit in 1 stratum of “stype”: “H”"):
        of_schools(with_gaps(sample, sample["stype"] == "H"), strata="stype", **options)


def test_when_everyone_is_invited_two_shares_still_differ_by_twice_the_error_of_one():
    data = with_gaps(SCHOOLS, np.random.default_rng(0).random(6_194) > 0.3)
    roles = {"y": "api00", "x": "api99", "domain": "awards", "sampled": "invited"}
    result = mixest.estimate(data, **roles, estimators=["direct", "greg", "logit", "em_assisted"])
    errors = result.differences().query("target == 'domain_share'").set_index("estimator")["se"]
    for name in ("direct", "greg", "em_assisted"):
        assert errors[name] == pytest.approx(2 * row(result, "domain_share", "No", name)["se"])


@pytest.mark.parametrize("adjustment", ["logit", "response_rate"])
def test_em_assisted_loses_nothing_to_equal_allocation_with_nonresponse(adjustment):
    design = {"design": "stratified", "strata": "stype", "allocation": "equal", "n": 300}
    options = {"response": "uniform", "adjustment": adjustment, "replications": 300}
    table = compare_example(
        "schools", x="enroll", missing_x="fill", **design, **options, estimators="em_assisted"
    ).to_frame()
    found = row(table, estimator="em_assisted")
    assert found["efficiency"] < 100 + 3 * found["efficiency_mcse"] + 5
    assert found["coverage"] > 95 - 3 * 1.3


def test_rounded_weights_that_the_respondents_happen_to_fit_are_not_taken_as_adjusted():
    sample = simple(930).assign(w=7)
    silent = (sample["awards"] == "No") & ((sample["awards"] == "No").cumsum() <= 45)
    result = of_schools(with_gaps(sample, silent, ["api00"]), weights="w")
    assert row(result, "domain_share", "No")["estimate"] == pytest.approx(
        (sample["awards"] == "No").mean()
    )


def test_every_estimator_covers_only_the_domains_that_were_asked():
    def own(sample, frame):
        return np.average(sample["api00"], weights=sample["weight"])

    sample = with_gaps(simple(), simple()["stype"] == "H", ["api00"])
    result = of_schools(
        sample,
        domain="stype",
        domain_known=True,
        estimators=["direct", "eblup", "em_assisted", own],
    )
    assert row(result, estimator="own")["estimate"] == pytest.approx(sample["api00"].mean())
    for name in ("direct", "eblup", "em_assisted"):
        totals = rows_of(result.to_frame(), name, "domain_total").set_index("domain")
        assert np.isnan(totals["estimate"]["H"])
        whole = row(result, "total", estimator=name)
        assert whole["estimate"] == pytest.approx(totals["estimate"].sum())
        assert whole["se"] == pytest.approx(np.hypot(*totals["se"].dropna()), rel=0.1)


def test_a_stratum_needs_a_respondent_even_if_some_of_it_was_not_asked():
    sample = stratified()
    silent = (sample["awards"] == "No") | (sample["stype"] == "H")
    with pytest.raises(mixest.MixestError, match="no usable unit in 1 stratum"):
        of_schools(with_gaps(sample, silent, ["api00"]), strata="stype")


def test_a_domain_without_a_respondent_in_one_stratum_is_named():
    sample = stratified()
    silent = (sample["awards"] == "No") & (sample["stype"] == "H")
    result = of_schools(with_gaps(sample, silent, ["api00"]), strata="stype")
    assert "Nobody of “No” in stratum “H” has “api00”" in said(result)


def test_certain_units_of_which_none_answered_are_named():
    sample = simple().assign(w=[1] * 3 + [6_191 / 297] * 297)
    result = of_schools(with_gaps(sample, sample["w"] == 1), weights="w")
    assert "No unit with a weight of 1 answered" in said(result)


def test_a_census_with_a_skipped_question_has_no_error():
    data = with_gaps(SCHOOLS, SCHOOLS["awards"] == "No", ["api00"])
    table = of_schools(data).to_frame().dropna(subset="estimate")
    assert list(table["se"]) == [0] * 6
