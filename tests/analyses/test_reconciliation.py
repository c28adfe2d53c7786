"""A case for each cell of the table in docs/samples.md, against textbook formulas."""

import re

import numpy as np
import pandas as pd
import pytest

import mixest
from tests.analyses.surveys import row, said
from tests.analyses.test_sample_alone import sample as api_sample
from tests.support import ROOT, assert_allclose

DRAW = np.random.default_rng(0)
FRAME = pd.DataFrame({"id": range(1_060), "h": ["big"] * 60 + ["small"] * 1_000})
FRAME["x"], FRAME["c"] = DRAW.uniform(1, 2, 1_060), np.arange(1_060) // 10
Y = np.r_[DRAW.lognormal(5, 1, 60), DRAW.lognormal(3, 1, 1_000)]
CELLS = {}


def cell(*rules, columns=(True, False)):
    """The test is the case of these rows of the table, with a frame and without."""

    def declared(test):
        for rule in rules:
            CELLS.setdefault(rule, set()).update(columns)
        return pytest.mark.parametrize("framed", columns)(test)

    return declared


def drawn(big=30, small=100):
    units = np.r_[:big, 60 : 60 + small]
    sample = FRAME.iloc[units].assign(y=Y[units]).reset_index(drop=True)
    sample["Nh"] = np.where(sample["h"] == "big", 60, 1_000)
    return sample.assign(w=sample["Nh"] / sample.groupby("h")["id"].transform("size"))


def run(sample, framed, **options):
    options = {"y": "y", "weights": "w", "estimators": ["direct", "horvitz_thompson"]} | options
    if framed:
        return mixest.estimate(FRAME, sample=sample, id="id", x="x", **options)
    return mixest.estimate(sample, sample_only=True, **options)


def total(result):
    return row(result, "total", estimator="horvitz_thompson")


def stratified_error(sample, fractions):
    """Of the weighted sum of y."""
    terms = (sample["w"] * sample["y"]).groupby(sample["h"])
    return np.sqrt(((1 - np.asarray(fractions)) * terms.size() * terms.var()).sum())


def hajek_error(terms, fractions):
    factors = (1 - fractions) * len(terms) / (len(terms) - 1)
    return np.sqrt(factors @ (terms - np.average(terms, weights=factors)) ** 2)


def unequal():
    """Nine in ten of one half, and one in ten of the other, and no column tells them apart."""
    units = np.r_[:477, 530:583]
    return FRAME.iloc[units].assign(y=Y[::-1][units], w=np.where(units < 530, 10 / 9, 10.0))


@cell("Two statements of N differ")
def test_sizes_that_differ_are_refused(framed):
    totals = {} if framed else {"totals": {"h": {"big": 60, "small": 1_000}}}
    with pytest.raises(mixest.MixestError, match=r"contradict.*(1,060.*1,200|1,200.*1,060)"):
        run(drawn(), framed, population_size=1_200, **totals)
    assert row(run(drawn(), framed, population_size=1_060, **totals))["se"] > 0


@cell("The counts in `fpc` do not fit N")
def test_counts_that_are_not_the_populations(framed):
    options = {"strata": "h", "fpc": "Nh", "population_size": 1_060}
    exact = total(run(drawn(), framed, **options))
    assert exact["se"] == pytest.approx(stratified_error(drawn(), [0.5, 0.1]))
    with pytest.raises(mixest.MixestError, match="clusters"):
        run(
            drawn().assign(Nh=lambda rows: np.where(rows["h"] == "big", 60, 200)), framed, **options
        )
    if not framed:
        assert "add up to 1,272" in said(run(drawn().eval("Nh = Nh * 1.2"), framed, **options))


@cell("The weights miss N")
def test_weights_that_miss_the_size(framed):
    options, right = {"strata": "h", "population_size": 1_060}, drawn()["w"] @ drawn()["y"]
    for factor, scaled in ((0.01, True), (0.8, framed)):
        result = run(drawn().assign(w=drawn()["w"] * factor), framed, **options)
        assert total(result)["estimate"] == pytest.approx(right if scaled else factor * right)
        assert row(result, "total")["estimate"] == pytest.approx(right)
        assert "weights add up to" in said(result)


@cell("The weights miss a stratum's size", "A weight is 1")
def test_a_weight_of_one_in_a_stratum_that_was_not_taken_whole(framed):
    sample = drawn(35).assign(w=lambda rows: rows["w"].where(rows["h"] == "small", 1))
    ways = [{}, {"weights_are": "absolute"}] if framed else [{"fpc": "Nh"}]
    if not framed:
        ways.append({"population_size": 1_060, "totals": {"h": {"big": 60, "small": 1_000}}})
    for options in ways:
        result = run(sample, framed, strata="h", domain="h", **options)
        assert row(result, "domain_mean", "big")["se"] == pytest.approx(
            sample["y"][:35].sem() * np.sqrt(1 - 35 / 60)
        )
        assert "“big”" in said(result)


@cell("A weight is 1")
def test_a_weight_of_one_that_nothing_contradicts_is_certain(framed):
    sample = drawn(60)
    expected = stratified_error(sample, [1, 0.1])
    assert total(run(sample, framed, population_size=1_060))["se"] == pytest.approx(expected)
    if not framed:
        assert total(run(sample, framed, strata="h"))["se"] == pytest.approx(
            stratified_error(sample, [0, 0])
        )


@cell("A weight is 1")
def test_absolute_weights_of_one_beside_unequal_ones(framed):
    sample = drawn(58).assign(w=np.r_[[1] * 58, [8, 12] * 50])
    totals = {} if framed else {"totals": {"h": {"big": 60, "small": 1_000}}}
    options = {"weights_are": "absolute", "population_size": 1_060} | totals
    result = run(sample, framed, strata="h", domain="h", **options)
    expected = sample["y"][:58].sem() * np.sqrt(1 - 58 / 60)
    assert row(result, "domain_mean", "big")["se"] == pytest.approx(expected)
    assert "do not count as certain" in said(result)


@cell("Nothing but the weights states a size", columns=[False])
def test_weights_alone(framed):
    sample = drawn()
    relative = run(sample.assign(w=sample["w"] / sample["w"].mean()), framed)
    assert np.isnan(total(relative)["estimate"])
    poll = run(sample.assign(w=sample["w"] / 2), framed)
    assert "may be relative" in said(poll) and "much of the population was sampled" in said(poll)
    assert "may be relative" not in said(run(sample.assign(w=sample["w"] * 50), framed))
    assert row(poll)["se"] == pytest.approx(row(relative)["se"])


@cell("There are no weights")
def test_without_weights_the_sizes_give_them(framed):
    sample, expected = drawn(), total(run(drawn(), True, strata="h"))
    ways = (
        [{}]
        if framed
        else [
            {"fpc": "Nh"},
            {"totals": {"h": {"big": 60, "small": 1_000}}, "population_size": 1_060},
        ]
    )
    for options in ways:
        found = total(run(sample, framed, strata="h", weights=None, **options))
        assert_allclose(
            found[["estimate", "se"]].astype(float), expected[["estimate", "se"]].astype(float)
        )
    clusters = FRAME[FRAME["c"] < 20].assign(y=Y[:200])[::2]
    assert "equally likely" in said(run(clusters, framed, cluster="c", weights=None))


@cell("The weights are unequal in a stratum")
def test_each_unit_has_its_own_fraction(framed):
    sample = unequal()
    found = total(run(sample, framed, population_size=1_060))
    assert found["se"] == pytest.approx(hajek_error(sample["w"] * sample["y"], 1 / sample["w"]))


@cell("A weight is under 1")
def test_calibrated_weights_take_the_stratums_fraction_where_it_holds(framed):
    sample = drawn(60).assign(w=np.r_[[0.97, 1.03] * 30, [9.5, 10.5] * 50])
    found = run(sample, framed, strata="h", population_size=1_060)
    assert total(found)["se"] == pytest.approx(stratified_error(sample, [1, 0.1]))
    uneven = unequal().assign(w=lambda rows: np.r_[0.99, rows["w"][1:]])
    result = run(uneven, framed, population_size=1_060)
    exact = hajek_error(uneven["w"] * uneven["y"], (1 / uneven["w"]).clip(upper=1))
    assert exact < total(result)["se"] < 1.2 * exact
    assert "far smaller sampling fraction" in said(result)


@cell("`fpc` and the weights disagree")
def test_a_stated_fraction_gives_way_where_it_matters(framed):
    sample = unequal().assign(N=1_060)
    result = run(sample, framed, fpc="N")
    fractions = np.minimum(1 / sample["w"], 0.5)
    assert total(result)["se"] == pytest.approx(hajek_error(sample["w"] * sample["y"], fractions))
    assert "far smaller sampling fraction" in said(result)


def test_counts_of_clusters_that_are_not_named_are_refused():
    sample, options = api_sample("apiclus1"), {"y": "api00", "weights": "pw", "fpc": "fpc"}
    with pytest.raises(mixest.MixestError, match=r"6,194.*757.*cluster=.*strata=.*relative"):
        mixest.estimate(sample, **options)
    assert row(mixest.estimate(sample, cluster="dnum", **options))["se"] == pytest.approx(23.54224)


def test_relative_weights_take_their_scale_from_the_counts():
    sample = drawn()
    result = run(sample.assign(w=sample["w"] / sample["w"].mean()), False, strata="h", fpc="Nh")
    assert total(result)["estimate"] == pytest.approx(sample["w"] @ sample["y"])
    assert "scaled to fit" in said(result)


def test_part_of_a_file_keeps_its_own_totals():
    part = drawn()[::3]
    result = run(part, False, strata="h", fpc="Nh")
    assert total(result)["estimate"] == pytest.approx(part["w"] @ part["y"])
    assert "the file lacks some sampled units" in said(result)


@pytest.mark.parametrize("clusters", [20, 106])
def test_a_second_stage_that_only_the_weights_show(clusters):
    rows = FRAME.assign(y=Y, N1=106, N2=10, w=106 / clusters * 2).query(f"c < {clusters}")[::2]
    one, both = (run(rows, False, cluster="c", fpc=each) for each in ("N1", ["N1", "N2"]))
    assert "only part of each cluster was taken" in said(one)
    assert total(one)["se"] == pytest.approx(total(both)["se"], rel=0.1 if clusters < 21 else 1e-9)


def test_the_samples_own_counts_are_not_taken_for_the_populations():
    with pytest.raises(mixest.MixestError, match="size of the sample"):
        run(drawn(), False, totals={"h": {"big": 30, "small": 100}})


@cell("There are clusters")
def test_clusters_are_corrected_only_where_their_fraction_is_known(framed):
    rows = FRAME.assign(y=Y, N1=106, w=106 / 20).query("c < 20")
    sums = (rows["w"] * rows["y"]).groupby(rows["c"]).sum()
    plain, left = np.sqrt(20 * sums.var()), np.sqrt(1 - 20 / 106)
    assert total(run(rows, framed, cluster="c", fpc="N1"))["se"] == pytest.approx(plain * left)
    found = total(run(rows, framed, cluster="c", population_size=1_060))
    assert found["se"] == pytest.approx(plain * (left if framed else 1))


def test_counts_add_what_a_frame_lacks():
    sample = mixest.load_example("schools_clusters").assign(N1=757)
    schools = mixest.load_example("schools")
    sample["N2"] = sample["dnum"].map(schools["dnum"].value_counts())
    options = {"y": "api00", "x": "api99", "id": "cds", "cluster": "dnum", "estimators": "direct"}
    result = mixest.estimate(schools[["cds", "api99"]], sample=sample, fpc=["N1", "N2"], **options)
    assert row(result)["se"] == pytest.approx(30.09903, rel=1e-6)


@cell("The replicates' sums vary")
def test_replicates_show_how_far_the_weights_may_miss(framed):
    sizes = np.array([1, 2, 3, 10, 10, 2, 9, 10, 1, 10])
    units = np.concatenate([np.arange(size) + 10 * place for place, size in enumerate(sizes)])
    rows = FRAME.iloc[units].assign(y=Y[units], w=15.0)
    rows = rows.assign(**{f"r{c + 1}": 15 * (rows["c"] != c) / 0.9 for c in range(10)})
    options = {"replicate_weights": "r", "replicate_method": "jk1", "population_size": 1_060}
    found, sums = total(run(rows, framed, **options)), 15 * rows.groupby("c")["y"].sum()
    assert_allclose([found["estimate"], found["se"]], [sums.sum(), np.sqrt(10 * sums.var())])
    scaled = run(rows, framed, weights_are="relative", **options)
    assert total(scaled)["se"] == pytest.approx(row(scaled, "total")["se"])


@pytest.mark.parametrize("own_labels", [False, True])
def test_a_cluster_that_was_drawn_twice_is_two_draws(own_labels):
    draws = [
        FRAME.assign(y=Y, turn=turn).query(f"c == {c}") for turn, c in enumerate([*range(8), 3])
    ]
    rows = pd.concat(draws).assign(w=106 / 9)
    result = run(rows, True, cluster="turn" if own_labels else "c")
    sums = (rows["w"] * rows["y"]).groupby(rows["turn"]).sum()
    assert (total(result)["se"], total(result)["df"]) == (pytest.approx(np.sqrt(9 * sums.var())), 8)
    assert "9 clusters" in repr(result) and "drawn with replacement" in said(result)
    both = run(rows, True, cluster="c", estimators=["greg", "em_assisted", "em_regression"])
    assert both.to_frame()["se"].gt(0).all()


def test_every_cell_of_the_manuals_table_has_a_case():
    page = (ROOT / "docs" / "samples.md").read_text(encoding="utf-8")
    table = page.partition("| What is stated |")[2].partition("\n\n")[0]
    rules = re.findall(r"^\| (.+?) \| (.+?) \| .+ \|$", table, re.MULTILINE)
    assert {rule: {False} | ({True} if cell != "–" else set()) for rule, cell in rules} == CELLS
