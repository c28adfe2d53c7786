"""Replicate weights are checked against the full weights and against their stated method."""

import numpy as np
import pandas as pd
import pytest

import mixest
from tests.analyses.surveys import FRAME, SCHOOLS, of_schools, row, said
from tests.analyses.test_sample_alone import DESIGNS, estimated, sample
from tests.support import assert_allclose

METHODS = ["jk1", "brr", "fay", "bootstrap", "sdr"]


def names_of(data):
    return [name for name in data if name.startswith("rep")]


def changed(design, change):
    data = sample(design)
    return data.assign(**{name: change(data[name], data) for name in names_of(data)})


def same_errors(one, other, tolerance=1e-9):
    assert_allclose(one.to_frame()["se"], other.to_frame()["se"], tolerance)


@pytest.mark.parametrize("design", [*METHODS, "jkn"])
def test_sound_replicates_raise_no_alarm(design):
    assert "replicate weights" not in said(estimated(design)).replace("replicate weights make", "")


def test_the_columns_go_by_their_number_in_any_order_and_case():
    data = sample("jkn")
    mixed = data[sorted(data)].rename(columns={"rep3": "REP3", "rep20": "Rep20"})
    result = estimated("jkn", mixed)
    same_errors(result, estimated("jkn"))
    assert "“rep1” to “rep35”" in repr(result)


@pytest.mark.parametrize("scale", [1, 1 / 31])
@pytest.mark.parametrize("design", [*METHODS, "jkn"])
def test_factors_give_what_full_weights_give(design, scale):
    factors = changed(design, lambda cells, data: cells / data["pw"])
    result = estimated(design, factors.assign(pw=factors["pw"] * scale), sample_only=True)
    assert row(result)["se"] == pytest.approx(row(estimated(design))["se"])
    assert "hold factors" in said(result)


@pytest.mark.parametrize("factor", [0.5, 1.2, 2, 100])
@pytest.mark.parametrize("design", ["jk1", "brr", "sdr"])
def test_replicates_on_another_scale_are_put_on_the_weights(design, factor):
    result = estimated(design, changed(design, lambda cells, _: cells * factor))
    same_errors(result, estimated(design))
    assert "times the full weight, and are put on its scale" in said(result)


def test_a_bootstrap_does_not_show_its_scale_exactly():
    with pytest.raises(mixest.MixestError, match=r"another weight.*rescaled"):
        data = changed("bootstrap", lambda cells, data: cells * 3 * (1 + data.index % 2 / 5))
        estimated("bootstrap", data)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.drop(columns=["rep4", "rep5", "rep9"]), "lack number 4 to 5 and 9"),
        (lambda data: data.assign(rep01=data["rep1"]), "repeat a replicate's number"),
        (lambda data: data.assign(rep2=data["rep2"].mask(data.index == 5, -9999)), "-9999.*code"),
        (lambda data: data.assign(rep2=data["rep2"].mask(data.index == 5, 99999)), "99999.*code"),
        (lambda data: data.assign(**dict.fromkeys(names_of(data), data["pw"])), "equals the full"),
    ],
)
def test_damaged_replicates_are_refused(change, words):
    with pytest.raises(mixest.MixestError, match=words):
        estimated("fay", change(sample("fay")))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.drop(columns=["rep1", "rep2"]), "start at “rep3”"),
        (lambda data: data.assign(rep7=data["pw"]), "“rep7” equal the full weight"),
        (lambda data: data.assign(rep2=data["rep2"].mask(data.index == 5, -9)), "hold -9"),
        (lambda data: data.assign(pw=data["pw"].mask(data.index == 5, 3)), "do not follow"),
    ],
)
def test_doubtful_replicates_get_a_note(change, words):
    assert words in said(estimated("fay", change(sample("fay"))))


def test_replicates_of_other_rows_or_of_another_weight_are_found_out():
    data = sample("jkn")
    other = data["pw"] * np.exp(0.25 * np.random.default_rng(0).normal(size=len(data)))
    result = estimated("jkn", data.assign(pw=other * data["pw"].sum() / other.sum()))
    assert "do not follow the full weight" in said(result)
    shifted = changed("jk1", lambda cells, data: cells * np.where(data.index % 3, 0.25, 2.5))
    with pytest.raises(mixest.MixestError, match=r"do not follow the full weight.*another weight"):
        estimated("jk1", shifted)
    data = sample("fay")
    assert "do not follow" in said(estimated("fay", data.assign(pw=data["pw"].to_numpy()[::-1])))


def test_a_copy_of_the_weight_that_is_numbered_zero_is_left_out():
    data = sample("brr")
    same_errors(estimated("brr", data.assign(rep0=data["pw"])), estimated("brr"))


def test_columns_that_are_named_one_by_one_are_used():
    names = [name for name in names_of(sample("brr")) if name != "rep4"]
    assert "lack number 4" in said(estimated("brr", replicate_weights=names))


def test_the_stratified_jackknife_finds_its_scales():
    stated, options = estimated("jkn"), {"replicate_scale": None, "replicate_method": "jkn"}
    same_errors(estimated("jkn", **options), stated)
    moved = changed("jkn", lambda cells, data: cells * data["pw"].sum() / cells.sum())
    with pytest.raises(mixest.MixestError, match=r"calibrated.*strata=.*replicate_scale="):
        estimated("jkn", moved, **options)
    same_errors(estimated("jkn", moved, strata="stype", **options), estimated("jkn", moved))


def test_the_paired_jackknife_gives_a_total_its_linearised_error():
    data = sample("apistrat").assign(
        pair=lambda rows: rows.index // 10, half=lambda rows: rows.index % 2
    )
    for pair in range(20):
        data[f"rep{pair + 1}"] = data["pw"] * np.where(data["pair"] == pair, 2 * data["half"], 1)
    options = {"y": "api00", "weights": "pw"}
    found = mixest.estimate(data, replicate_weights="rep", replicate_method="jk2", **options)
    expected = mixest.estimate(data, strata="pair", cluster="half", **options)
    assert row(found, "total")["se"] == pytest.approx(row(expected, "total")["se"])
    assert "do not fit" not in said(found)


@pytest.mark.parametrize(
    ("design", "options", "words"),
    [
        (
            "jk1",
            {"replicate_method": "sdr"},
            'too small. They look like those of the jackknife ("jk1")',
        ),
        ("sdr", {"replicate_method": "jk1"}, "too large. They look like those of successive"),
        ("brr", {"replicate_method": "sdr"}, "about 2.0 times too large"),
        ("fay", {"fay": 0.5}, "lower the weights to about 0.30"),
        ("fay", {"replicate_method": "bootstrap", "fay": None}, "too small"),
        ("brr", {"replicate_method": None, "replicate_scale": 1}, "about 4.0 times too large"),
    ],
)
def test_a_method_that_does_not_fit_is_named(design, options, words):
    assert words in said(estimated(design, **options))


def test_successive_differences_may_be_stated_as_fays_half():
    result = estimated("sdr", replicate_method="brr", fay=0.5)
    same_errors(result, estimated("sdr"))
    assert "do not fit" not in said(result)
    with pytest.raises(mixest.MixestError, match='replicate_method="sdr"'):
        estimated("sdr", replicate_method="brr")


@pytest.mark.parametrize("estimator", ["greg", "raking"])
def test_a_replicate_that_lacks_a_level_is_named(estimator):
    data = sample("jk1").assign(town=lambda rows: np.where(rows["dnum"] == 637, "One", "Rest"))
    lacking = next(name for name in names_of(data) if not data[name][data["town"] == "One"].any())
    result = estimated(
        "jk1", data, totals={"town": {"One": 400, "Rest": 5_794}}, estimators=estimator
    )
    found = row(result, estimator=estimator)
    assert np.isnan(found["se"])
    assert f"“{lacking}” cannot meet the totals" in found["note"]


def test_a_replicate_that_misses_a_domain_is_reported():
    data = sample("brr").assign(
        awards=lambda rows: np.where(rows[["rep2", "rep3"]].any(axis=1), "rest", "few")
    )
    assert (
        "Some replicates give no estimate"
        in row(estimated("brr", data), "domain_mean", "few")["note"]
    )


def with_jackknife(rows, groups):
    count = groups.nunique()
    codes = pd.factorize(groups)[0]
    cells = {
        f"rep{code + 1}": rows["w"] * (codes != code) * count / (count - 1) for code in range(count)
    }
    return rows.assign(**cells)


def test_respondents_stand_for_the_others_in_each_replicate():
    rows = SCHOOLS.sample(120, random_state=0).assign(w=6_194 / 120)
    rows = with_jackknife(rows, pd.Series(np.arange(120) % 12))
    rows.loc[rows.index[(np.arange(120) % 12 < 4) & (np.arange(120) > 30)], ["api00", "awards"]] = (
        np.nan
    )
    options = DESIGNS["jk1"][1] | {"weights": "w", "estimators": ["direct", "horvitz_thompson"]}
    result = of_schools(rows, **options)
    found = row(result, "total", estimator="horvitz_thompson")
    assert found["se"] == pytest.approx(row(result, "total")["se"])


def test_stated_clusters_still_count_beside_replicates():
    rows = mixest.load_example("schools_clusters").rename(columns={"pw": "w"})
    rows = with_jackknife(rows, rows["dnum"])
    options = DESIGNS["jk1"][1] | {"weights": "w", "domain": "stype", "domain_known": True}
    result = of_schools(rows, FRAME, cluster="dnum", estimators=["direct", "eblup"], **options)
    assert "clusters, which EBLUP's model leaves out" in row(result, estimator="eblup")["note"]
    assert "With only 40 clusters, which differ in size" in said(result)
    assert "only 15 independent comparisons" in said(estimated("jk1"))
