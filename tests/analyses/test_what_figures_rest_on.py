"""A figure's n, degrees of freedom and correction; what is known; and that figures cohere."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from tests.analyses.surveys import SCHOOLS, of_schools, row, said, simple, stratified
from tests.support import assert_allclose, rows_of

WEIGHTING = ["direct", "horvitz_thompson", "ratio", "greg", "raking", "mixture_weights"]


@pytest.mark.parametrize("count", [300, 5_000, 6_194])
def test_a_ratio_and_its_inverse_rest_on_the_same_units(count):
    sample = simple(count).assign(z=lambda rows: rows["enroll"].where(np.arange(count) % 3 == 0))
    one, other = (
        row(of_schools(sample, y=y, per=per, domain=None), "ratio")
        for y, per in (("api00", "z"), ("z", "api00"))
    )
    both = sample.dropna(subset="z")
    residuals = both["api00"] - one["estimate"] * both["z"]
    assert (one["n"], one["df"]) == (other["n"], other["df"]) == (len(both), len(both) - 1)
    expected = residuals.sem() * np.sqrt(1 - len(both) / 6_194) / both["z"].mean()
    assert one["se"] == pytest.approx(expected, rel=0.005)
    assert one["cv"] == pytest.approx(other["cv"], rel=0.005)


def test_a_domain_without_a_denominator_has_no_ratio():
    sample = simple().assign(z=lambda rows: rows["enroll"].mask(rows["stype"] == "H"))
    result = mixest.estimate(sample, y="api00", per="z", domain="stype", weights="w")
    found = row(result, "domain_ratio", "H")
    assert (found["n"], row(result, "ratio")["n"]) == (0, sample["z"].count())
    assert "both y and the denominator" in found["note"]


def test_a_sample_alone_says_when_its_correction_counts_the_blanks():
    def notes(count):
        sample = simple(count).assign(
            N=6_194, y=lambda rows: rows["api00"].where(np.arange(count) % 2 == 0)
        )
        return said(mixest.estimate(sample, y="y", fpc="N"))

    assert (
        f"by a factor of about {np.sqrt((1 - 2_500 / 6_194) / (1 - 5_000 / 6_194)):.1f}"
        in notes(5_000)
    )
    assert "counts the rows with blanks as observed" not in notes(300)


@pytest.mark.parametrize("options", [{}, {"strata": "stype"}, {"adjustment": "logit"}])
@pytest.mark.parametrize("unasked", [False, True])
def test_with_blanks_the_totals_add_up_and_the_weights_give_them(options, unasked):
    sample = stratified() if "strata" in options else simple()
    sample = sample.assign(part=np.array(list("abc"))[sample["meals"] % 3])
    silent = (np.arange(len(sample)) % 3 == 0) | ((sample["part"] == "c") & unasked)
    sample = sample.assign(api00=sample["api00"].mask(silent))
    weighting = WEIGHTING + ["logit", "respondent_mean"] * ("adjustment" in options)
    names = [*weighting, "logistic_greg", "em_regression", "em_assisted"]
    result = of_schools(sample, domain="part", estimators=names, jackknife=False, **options)
    for name in names:
        parts = rows_of(result.to_frame(), name, "domain_total")["estimate"].dropna()
        assert parts.sum() == pytest.approx(row(result, "total", estimator=name)["estimate"]), name
        if name in weighting:
            rows = sample.set_index("cds")
            sums = (result.weights(name) * rows["api00"]).groupby(rows["part"]).sum()
            assert_allclose(sums[: len(parts)], parts)


def calibrated_to_awards(noise):
    rows = simple(80).assign(won=lambda rows: rows["awards"] == "Yes")
    draw = np.random.default_rng(0)
    for number in range(40):
        weights = rows["w"] * draw.choice([0.29, 1, 1.71], 80)
        due = rows.groupby("won")["w"].transform("sum") * (1 + noise * draw.normal() * rows["won"])
        rows[f"rep{number + 1}"] = weights * due / weights.groupby(rows["won"]).transform("sum")
    return rows


def test_a_proportion_that_replicates_all_but_fix_has_the_interval_of_its_error():
    options = {"y": "won", "weights": "w", "replicate_weights": "rep", "replicate_method": "sdr"}
    found = row(mixest.estimate(calibrated_to_awards(0.001), **options))
    assert 0 < found["se"] < 0.001
    assert found["ci_high"] - found["ci_low"] == pytest.approx(
        2 * stats.t.ppf(0.975, found["df"]) * found["se"], rel=0.02
    )
    assert row(mixest.estimate(calibrated_to_awards(0), **options))["se"] == 0


@pytest.mark.parametrize("y", ["awards", "won"])
def test_a_proportion_that_the_totals_fix_is_known(y):
    sample = simple().assign(won=lambda rows: rows["awards"] == "Yes")
    totals = {"awards": SCHOOLS["awards"].value_counts().to_dict()}
    result = mixest.estimate(sample, y=y, weights="w", totals=totals, estimators=["direct", "greg"])
    found = row(result, estimator="greg")
    assert_allclose(
        found[["estimate", "ci_low", "ci_high"]].astype(float), (SCHOOLS["awards"] == "Yes").mean()
    )
    assert (found["se"], "fix this figure" in found["note"]) == (0, True)
    assert row(result)["se"] > 0.02


def test_a_rare_answer_that_happens_to_follow_the_totals_stays_unknown():
    sample = simple().assign(kind=["few"] * 2 + ["rest"] * 298, y=[1] * 2 + [0] * 298)
    totals = {"kind": {"few": 40, "rest": 6_154}}
    found = row(mixest.estimate(sample, y="y", weights="w", totals=totals), estimator="greg")
    assert found["se"] > 0.002 and "cautious" in found["note"]


def test_two_clusters_that_agree_by_chance_fix_no_share():
    sample = pd.DataFrame({"c": [1] * 4 + [2] * 4, "d": list("aabb") * 2, "y": range(8), "w": 50})
    found = row(
        mixest.estimate(sample, y="y", domain="d", cluster="c", weights="w"), "domain_share", "a"
    )
    assert found["se"] > 0.1


def test_an_interval_that_the_cap_widens_says_so():
    sample = simple().assign(w=[1.0] * 100 + [30.0] * 200, y=[1] * 3 + [0] * 297)
    found = row(mixest.estimate(sample, y="y", weights="w"))
    assert found["ci_high"] > 20 * found["se"]
    assert "wider than the error suggests" in found["note"]


def test_a_tie_is_judged_by_the_designs_error():
    """The strata all but settle the distribution, so that a tie of 4% is many errors wide."""
    strata = np.arange(400) // 20
    y = np.where(
        strata < 9, 1 + np.arange(400) / 400, np.where(strata > 10, 5 + np.arange(400) / 400, 0)
    )
    y[180:220] = [*[1.9] * 3, *[2.5] * 8, *[3.0] * 8, 4, *[2.6] * 8, *[3.0] * 8, *[4.1] * 4]
    sample = pd.DataFrame({"y": y, "h": strata, "w": 100})
    found = row(
        mixest.estimate(sample, y="y", strata="h", weights="w", statistics="median"), "median"
    )
    assert 2 * np.sqrt(0.25 / 400) > 16 / 400
    assert (found["estimate"], "goes in steps" in found["note"]) == (3, True)
    assert found["ci_low"] < 3


def test_a_small_domain_in_clusters_has_the_degrees_of_freedom_of_r():
    health = mixest.load_example("nhanes")
    late = health["SDMVSTRA"] > health["SDMVSTRA"].min() + 3
    health["small"] = (health.index % 40 == 0) & (~late | (health["SDMVPSU"] == 1))
    design = {"weights": "WTMEC2YR", "strata": "SDMVSTRA", "cluster": "SDMVPSU"}
    inside = health[health["small"]].dropna(subset="HI_CHOL")
    expected = inside.groupby(["SDMVSTRA", "SDMVPSU"]).ngroups - inside["SDMVSTRA"].nunique()
    result = mixest.estimate(health, y="HI_CHOL", domain="small", **design)
    assert row(result, "domain_mean", True)["df"] == expected == 4


def test_a_response_model_that_costs_degrees_of_freedom_says_why():
    sample = simple(500)
    answering = (sample["api99"] > 640) | (np.arange(500) == sample["api99"].argmin())
    sample = sample.assign(api00=sample["api00"].where(answering))
    found = row(of_schools(sample, domain=None, adjustment="logit"))
    assert found["df"] < 10 < found["n"]
    assert "few degrees of freedom" in found["note"]
    assert row(of_schools(sample, domain=None, adjustment="response_rate"))["note"] == ""
