"""Standard errors and intervals at the edges: full counts, certain units, answers that agree."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from tests.analyses.surveys import (
    FIGURES,
    FRAME,
    SCHOOLS,
    case,
    of_schools,
    row,
    said,
    simple,
    stratified,
)
from tests.support import assert_allclose, compare_example, rows_of

GENERAL = ["direct", "ratio", "greg", "em_regression", "em_assisted"]
ENDS = ["ci_low", "ci_high"]


def test_one_unit_from_each_certain_cluster_has_a_cautious_error():
    sample = SCHOOLS.groupby("dnum").sample(1, random_state=0)
    result = of_schools(sample, cluster="dnum")
    groups = SCHOOLS.groupby("dnum")["api00"]
    exact = np.sqrt((groups.size() * (groups.size() - 1) * groups.var()).sum()) / 6_194
    assert exact / 2 < row(result)["se"] < 3 * exact
    assert "just one of several units was sampled" in said(result)


def test_a_design_with_one_unit_from_certain_clusters_covers():
    design = {"design": "two_stage", "cluster": "dnum", "size": "dnum", "per_cluster": 1, "n": 600}
    result = compare_example("schools", **design, estimators="direct", replications=3_000)
    assert row(result)["coverage"] > 90
    assert "certain and give just one unit" in said(result)


def test_a_known_domain_with_only_certain_units_sampled_has_no_error():
    data = SCHOOLS.assign(part=np.where(np.arange(6_194) < 10, "few", "rest"))
    rest = data[10:].sample(100, random_state=0).assign(w=61.89)
    sample = pd.concat([data[:5].assign(w=1.0), rest])
    result = of_schools(
        sample, data, domain="part", domain_known=True, weights="w", estimators=GENERAL
    )
    for name in GENERAL:
        found = row(result, "domain_mean", "few", name)
        assert np.isnan(found["se"])
        assert "drawn at random" in found["note"]


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("y", ["api00", "won", "all"])
def test_a_domain_that_was_counted_in_full_is_exact(y, known):
    data = SCHOOLS.assign(part=np.where(np.arange(6_194) < 40, "top", "rest"), all=1)
    data = data.assign(won=data["awards"] == "Yes")
    sample = data.groupby("part").sample(40, random_state=0)
    result = of_schools(
        sample, data, y=y, domain="part", strata="part", domain_known=known, estimators=GENERAL
    )
    for name in GENERAL:
        found = row(result, "domain_mean", "top", name)
        assert_allclose(found[["estimate", *ENDS]].astype(float), data[y][:40].mean(), 1e-12)
        assert found["se"] == 0
        assert row(result, "domain_mean", "rest", name)["se"] != 0


def test_eblup_has_no_interval_where_units_come_in_other_clusters():
    sample = mixest.load_example("schools_clusters")
    options = {"domain_known": True, "cluster": "dnum", "estimators": "eblup"}
    table = (
        of_schools(sample, domain="stype", **options).to_frame().query("target != 'domain_share'")
    )
    assert table["estimate"].notna().all() and table["se"].isna().all()
    assert table["note"].str.contains("clusters, which EBLUP's model leaves out").all()
    assert of_schools(sample, domain="dnum", **options).to_frame()["se"].notna().all()


def test_a_difference_has_no_more_degrees_of_freedom_than_the_design():
    table = case("difference-df-exceeds-clusters", cluster="psu", domain="dom").differences()
    assert_allclose(row(table, "domain_mean")[ENDS].astype(float), [-30.61, 17.51], atol=0.005)


def test_a_domain_whose_answers_agree_is_not_exact_in_a_difference():
    sample = simple(100).assign(part=["few"] * 2 + ["some"] * 18 + ["rest"] * 80)
    sample["won"] = np.arange(100) % 4 == 3
    result = of_schools(sample, y="won", domain="part")
    few = row(result, "domain_mean", "few")
    assert (few["estimate"], "cautious" in few["note"], few["se"] > 0.2) == (0, True, True)
    assert_allclose(few[ENDS].astype(float), stats.binomtest(0, 2).proportion_ci())
    found = result.differences().query("target == 'domain_mean' and domain == 'few'")
    assert len(found) == 2
    assert ((found["ci_low"] < 0) & (found["ci_high"] > 0) & (found["p_value"] > 0.5)).all()


@pytest.mark.parametrize("rare", [0.02, 0.08])
def test_a_difference_of_rare_proportions_covers_over_all_likely_samples(rare):
    """Domains of 15 and 60 sampled units with the same true proportion."""
    coverage = 0
    for few in range(5):
        for many in range(int(100 * rare) + 6):
            answers = [*(np.arange(15) < few), *(np.arange(60) < many)]
            sample = simple(75).assign(part=["a"] * 15 + ["b"] * 60, won=answers)
            found = row(of_schools(sample, y="won", domain="part").differences(), "domain_mean")
            chance = stats.binom.pmf(few, 15, rare) * stats.binom.pmf(many, 60, rare)
            coverage += chance * (found["ci_low"] <= 0 <= found["ci_high"])
    assert coverage > 0.94


def test_a_small_area_near_zero_gets_an_interval_of_the_size_of_its_error():
    options = {"y": "poor", "domain": "area", "domain_known": True, "estimators": "eblup"}
    rows = rows_of(
        case("small-area-proportion-interval", **options).to_frame(), "eblup", "domain_mean"
    )
    assert (rows["ci_high"] - rows["ci_low"]).between(2 * rows["se"], 5 * rows["se"]).all()
    assert_allclose(rows.iloc[0][ENDS].astype(float), [0, 0.21], atol=0.02)


def test_no_interval_leaves_the_possible_range():
    data = SCHOOLS.assign(top=SCHOOLS["api00"] > 900, gift=np.exp(SCHOOLS["api00"] / 30))
    for y, most in (("top", 1), ("gift", np.inf)):
        options = {"n": 30, "replications": 200, "redraw": False, "rng": 1}
        names = ["direct", "horvitz_thompson", "greg", "em_assisted"]
        table = mixest.compare(
            data, y=y, x="api99", domain="stype", design="pps", estimators=names, **options
        )
        table = table.replicates().query("estimate >= 0").dropna(subset="se")
        limits = table["target"].map(
            {"domain_share": 1, "domain_total": 6_194 * most, "total": 6_194 * most}
        )
        assert ((table["ci_low"] >= 0) & (table["ci_high"] <= limits.fillna(most))).all()


def test_with_many_strata_the_degrees_of_freedom_do_not_collapse():
    frame = FRAME.assign(stratum=np.arange(6_194) % 40)
    sample = SCHOOLS[:80].assign(part=["a"] * 20 + ["b"] * 60)
    result = of_schools(sample, frame, domain="part", strata="stratum")
    assert row(result, "domain_share", "a")["df"] == 40
    assert row(result, "domain_mean", "a")["df"] == 19


def test_direct_has_a_design_effect_of_one_for_known_domains_in_a_simple_sample():
    table = of_schools(simple(), domain="stype", domain_known=True).to_frame()
    assert_allclose(table.query("target != 'domain_share'")["design_effect"], 1)


@pytest.mark.parametrize("options", [{"design": "poisson"}, {"weights": "w"}])
def test_horvitz_thompson_with_weights_fitted_to_the_frame_has_the_error_of_direct(options):
    sample = stratified().assign(w=lambda rows: rows["w"] / 100)
    table = of_schools(sample, estimators=["direct", "horvitz_thompson"], **options).to_frame()
    assert_allclose(*(rows[FIGURES] for _, rows in table.groupby("estimator")))


def test_a_margin_beyond_a_proportions_range_is_a_slip():
    with pytest.raises(mixest.MixestError, match=r"percentage points, give 0\.05"):
        mixest.plan(SCHOOLS, y="awards", x="api99", margin=5)
