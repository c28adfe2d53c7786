"""What a file's weights mean is inferred only where the frame settles it, and is then said."""

import numpy as np
import pandas as pd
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
    ultimate_cluster_error,
)
from tests.support import assert_allclose

ALL = ["direct", "horvitz_thompson", "greg", "em_assisted"]
ALONE = {"y": "api00", "x": "api99", "domain": "awards", "weights": "w"}


def same(one, other, tolerance=1e-8):
    assert_allclose(one.to_frame()[FIGURES], other.to_frame()[FIGURES], tolerance)


@pytest.mark.parametrize("scale", [1, 1 / 34.4])
@pytest.mark.parametrize(
    "gaps", [{}, {"api00": 16}, {"api00": 2}, {"api00": 16, "awards": 16}, {"api00": 25, "w": 25}]
)
def test_a_sample_without_its_frame_is_never_taken_for_the_frame(scale, gaps):
    sample = stratified().reset_index(drop=True).assign(w=lambda rows: rows["w"] * scale)
    for name, step in gaps.items():
        sample[name] = sample[name].mask(sample.index % step == 0)
    if scale == 1 and "w" not in gaps and gaps.get("api00") != 2:
        assert "taken as a sample without a frame" in mixest.estimate(sample, **ALONE).notes[0]
    else:
        with pytest.raises(mixest.MixestError, match="sample without its frame"):
            mixest.estimate(sample, **ALONE)
    with pytest.raises(mixest.MixestError, match="sample without its frame"):
        of_schools(sample, frame=sample, weights="w")


def test_a_sample_of_most_of_the_frame_can_say_that_its_weights_are_relative():
    sample = stratified(700)
    frame = FRAME[FRAME["cds"].isin([*sample["cds"], *SCHOOLS["cds"][::40]])]
    with pytest.raises(mixest.MixestError, match='weights_are="relative"'):
        of_schools(sample.assign(w=7), frame=frame, weights="w")
    same(
        of_schools(sample.assign(w=7), frame, weights="w", weights_are="relative"),
        of_schools(sample, frame),
    )


def test_a_table_without_weights_is_a_census_and_says_so():
    result = mixest.estimate(simple(), y="api00", x="api99", estimators="direct")
    assert "Errors assume a census" in repr(result)
    assert "If the table is itself a sample" in result.notes[0]


def test_relative_weights_of_one_and_three_mark_no_unit_as_certain():
    sample = stratified().assign(w=lambda rows: np.where(rows["stype"] == "E", 3, 1))
    result = of_schools(sample, domain="stype", weights="w", estimators=ALL)
    same(
        result,
        of_schools(sample.assign(w=2 * sample["w"]), domain="stype", weights="w", estimators=ALL),
    )
    assert row(result, "domain_share", "H")["estimate"] == pytest.approx(0.2)
    assert row(result, "domain_share", "H")["se"] > 0.02
    assert "a weight of 1 does not mean" in said(result)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_the_largest_units_stay_certain_when_the_other_weights_fall_short(scale):
    giants = SCHOOLS.nlargest(20, "enroll").index
    rest = SCHOOLS.drop(giants).sample(100, random_state=0).index
    sample = SCHOOLS.loc[[*giants, *rest]].assign(w=[1] * 20 + [61.74] * 100)
    short = sample.assign(w=scale * sample["w"].replace(61.74, 40))
    result = of_schools(short, x="enroll", weights="w")
    same(result, of_schools(sample, x="enroll", weights="w"))
    assert "20 units of least weight include the frame's largest" in said(result)


@pytest.mark.parametrize(
    ("sample", "options"), [(simple(630), {}), (stratified(), {"strata": "stype"})]
)
def test_rounded_weights_give_way_to_the_exact_ones(sample, options):
    options |= {"weights": "w", "estimators": ALL}
    result = of_schools(sample.assign(w=sample["w"].round()), **options)
    same(result, of_schools(sample, **options))
    assert "The weights look rounded" in said(result)


def test_weights_that_fit_in_total_but_not_in_each_stratum_are_mended():
    sample = stratified()
    swapped = sample.assign(
        w=sample["stype"].map({"E": 755, "H": 4_421, "M": 1_018}).astype(float) / 60
    )
    result = of_schools(swapped, strata="stype", weights="w")
    same(result, of_schools(sample, strata="stype"))
    assert "755.0 for the 4,421 units of “E” and 4,421 for the 755 units of “H”" in said(result)
    kept = of_schools(swapped, strata="stype", weights="w", weights_are="absolute")
    assert row(kept)["estimate"] == pytest.approx(np.average(sample["api00"], weights=swapped["w"]))
    assert "used as they stand" in said(kept)


def test_unequal_weights_are_compared_with_each_stratum_too():
    sample = stratified().assign(w=lambda rows: rows["w"] * np.tile([0.8, 1.2], 90))
    assert "fit" not in said(of_schools(sample, strata="stype", weights="w"))
    short = sample.assign(w=sample["w"] * np.where(sample["stype"] == "H", 0.6, 1))
    result = of_schools(short, strata="stype", weights="w")
    same(result, of_schools(sample, strata="stype", weights="w"))
    assert f"for the {SIZES['H']} units of “H”" in said(result)


def unequal_second_stage():
    """The larger districts, 40 of which are drawn; within each, up to 3 of two kinds of school."""
    frame = SCHOOLS[SCHOOLS.groupby("dnum")["cds"].transform("size") >= 20]
    drawn = np.random.default_rng(0).choice(frame["dnum"].unique(), 40, replace=False)
    rows = frame[frame["dnum"].isin(drawn)].sample(frac=1, random_state=0)
    kinds = rows.groupby([rows["dnum"], rows["stype"] == "E"])
    sizes = kinds["cds"].transform("size")
    rows = rows.assign(first=40 / frame["dnum"].nunique(), second=sizes.clip(upper=3) / sizes)
    return frame[list(FRAME)], rows[kinds.cumcount() < 3].assign(
        w=lambda rows: 1 / rows["first"] / rows["second"]
    )


def test_without_each_stage_unequal_chances_in_clusters_get_the_ultimate_cluster_variance():
    frame, sample = unequal_second_stage()
    result = of_schools(sample, frame, cluster="dnum", weights="w")
    assert row(result)["se"] == pytest.approx(ultimate_cluster_error(sample))
    assert row(result)["df"] == 39
    assert "pi=[first, second]" in said(result)


@pytest.mark.parametrize("listed", [True, False])
def test_each_stage_gives_its_own_correction(listed):
    frame, sample = unequal_second_stage()
    frame = frame if listed else frame.drop(columns="dnum")
    result = of_schools(sample, frame, cluster="dnum", pi=["first", "second"])
    terms = sample["w"] * (sample["api00"] - np.average(sample["api00"], weights=sample["w"]))
    within = 0
    for _, own in sample.assign(term=terms / sample["w"].sum()).query("second < 1").groupby("dnum"):
        factors = (1 - own["second"]) * len(own) / (len(own) - 1)
        within += factors @ (own["term"] - np.average(own["term"], weights=factors)) ** 2
    first = sample["first"].iloc[0]
    expected = (1 - first) * ultimate_cluster_error(sample) ** 2 + first * within
    assert row(result)["se"] == pytest.approx(np.sqrt(expected))
    assert row(result)["df"] == 39
    assert result.settings["pi"] == ["first", "second"]


def test_each_stage_of_the_two_stage_example_gives_the_error_of_r():
    sample = mixest.load_example("schools_clusters").assign(first=40 / 757)
    sample["second"] = 1 / sample["first"] / sample["pw"]
    result = of_schools(sample, FRAME.drop(columns="dnum"), cluster="dnum", pi=["first", "second"])
    assert row(result)["se"] == pytest.approx(30.09903, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pi": ["second", "first"], "cluster": "dnum"}, "varies within a cluster"),
        ({"pi": ["first", "second"]}, "with cluster two"),
        ({"weights_are": "relative"}, "Name their column"),
        ({"weights": "w", "weights_are": "odd"}, "relative and absolute"),
        ({"weights": ["w", "first"]}, "weights takes one value"),
        ({"cluster": ["dnum", "stype"]}, "cluster takes one value"),
    ],
)
def test_refusals(options, message):
    frame, sample = unequal_second_stage()
    with pytest.raises(mixest.MixestError, match=message):
        of_schools(sample, frame, **options)


def test_a_unit_drawn_twice_counts_twice():
    result = case("unit-drawn-twice", weights="w")
    assert_allclose(row(result)[FIGURES].astype(float), [112.0, 5.72], rtol=5e-4)
    assert row(result)["n"] == 40
    assert "counts as drawn with replacement" in said(result)
    same(result, case("unit-drawn-twice"))


def test_copied_rows_are_not_taken_for_draws_unless_that_is_stated():
    sample = simple(100)
    doubled = sample.iloc[[*range(100), *range(50)]]
    with pytest.raises(mixest.MixestError, match='design="with_replacement"'):
        of_schools(doubled)
    result = of_schools(doubled, design="with_replacement")
    assert row(result)["se"] == pytest.approx(doubled["api00"].sem())


def test_a_sample_that_lacks_its_weights_is_found_out_by_the_frame():
    sample = SCHOOLS.sample(300, weights=SCHOOLS["api99"] ** 2, random_state=0)
    assert "is unlike the frame" in said(of_schools(sample))
    assert "is unlike the frame" not in said(of_schools(simple()))


def test_a_round_probability_is_not_taken_for_a_rounded_one():
    sample = simple(500).assign(p=0.1)
    result = of_schools(sample, pi="p", estimators="horvitz_thompson")
    found = row(result, "total", estimator="horvitz_thompson")
    assert found["estimate"] == pytest.approx(10 * sample["api00"].sum())
    assert "add up to 5,000, but the frame has 6,194" in said(result)


def test_stages_in_the_wrong_order_give_way_to_the_frame():
    drawn = SCHOOLS["dnum"].isin(SCHOOLS["dnum"].unique()[::20])
    sample = SCHOOLS[drawn].assign(first=38 / 757, second=1.0)
    result = of_schools(sample, cluster="dnum", pi=["second", "first"])
    same(result, of_schools(sample, cluster="dnum"))
    assert "Check the order of the columns in pi" in said(result)


def test_clusters_that_cut_across_the_strata_are_pointed_out():
    sample = SCHOOLS[SCHOOLS["dnum"].isin(SCHOOLS["dnum"].unique()[::20])]
    assert "were drawn in several strata" in said(
        of_schools(sample, cluster="dnum", strata="stype")
    )
    pairs = SCHOOLS.drop_duplicates(["stype", "dnum"]).groupby("stype").sample(30, random_state=0)
    nested = SCHOOLS.merge(pairs[["stype", "dnum"]])
    assert "several strata" not in said(of_schools(nested, cluster="dnum", strata="stype"))


@pytest.mark.parametrize("weight", [2, 6_194 / 3_700])
def test_one_file_may_have_most_of_its_rows_sampled(weight):
    data = FRAME.join(simple(3_700)[["api00"]].assign(w=weight))
    options = {"y": "api00", "x": "api99", "estimators": "direct"}
    same(mixest.estimate(data, **options, weights="w"), mixest.estimate(data, **options))


def test_certain_units_stay_certain_beside_draws_with_replacement():
    rest = SCHOOLS[20:].sample(300, replace=True, random_state=0).assign(w=6_174 / 300)
    result = of_schools(pd.concat([SCHOOLS[:20].assign(w=1.0), rest]), weights="w")
    assert "with replacement" in said(result)
    assert row(result)["se"] == pytest.approx(rest["api00"].sem() * 6_174 / 6_194)
