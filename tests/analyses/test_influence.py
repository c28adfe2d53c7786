"""Each unit's influence, the warning about one that dominates, and its treatment."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.errors import MixestError
from tests.support import assert_allclose

SCHOOLS = mixest.load_example("schools")
STRATIFIED = mixest.load_example("schools_sample")
STRATIFIED["fpc"] = STRATIFIED["stype"].map(SCHOOLS["stype"].value_counts()).astype(int)


def firms(seed=0, factor=100, size=250):
    draw = np.random.default_rng(seed)
    frame = pd.DataFrame({"firm": [f"F{k}" for k in range(3000)], "x": draw.gamma(2, 50, 3000)})
    sample = frame.sample(size, random_state=seed).reset_index(drop=True)
    sample["y"] = sample["x"] * draw.normal(2, 0.1, size)
    sample["kind"], sample["w"] = draw.choice(["a", "b"], size), 3000 / size
    sample.loc[7, "y"] = factor * sample["y"].mean()
    return frame, sample


def with_frame(frame, sample, **more):
    return mixest.estimate(frame, sample=sample, id="firm", y="y", x="x", **more)


def figure(result, target="mean"):
    return result.to_frame().set_index("target").loc[target]


def dominant(result):
    return " ".join(result.diagnostics().query("topic == 'Dominant units'")["finding"])


def test_the_conditional_bias_is_unbiased_over_all_samples():
    y = np.array([3.0, 5, 9, 14, 20, 80, 7])
    totals, biases = [], []
    for others in combinations(range(1, 7), 3):
        sample = pd.DataFrame({"y": y[[0, *others]], "w": 7 / 4})
        result = mixest.estimate(sample, y="y", weights="w", population_size=7, sample_only=True)
        totals.append(figure(result, "total")["estimate"])
        biases.append(result.influence(target="total")["conditional_bias"][0])
    assert_allclose(np.mean(biases), np.mean(totals) - y.sum())


def test_a_stratified_sample_has_the_textbook_figures():
    result = mixest.estimate(STRATIFIED, y="api00", weights="pw", strata="stype", fpc="fpc")
    groups = STRATIFIED.groupby("stype")["api00"]
    count, gaps = groups.transform("size"), STRATIFIED["api00"] - groups.transform("mean")
    biases = count / (count - 1) * (STRATIFIED["fpc"] / count - 1) * gaps
    found = result.influence(target="total").sort_index()
    assert_allclose(found["conditional_bias"], biases, 1e-5)
    parts = biases * gaps * STRATIFIED["pw"]
    assert_allclose(found["variance_share"], 100 * parts / parts.sum(), 1e-5)


def test_replicates_give_the_figures_of_the_design_that_made_them():
    sample = firms(size=40)[1]
    columns = {f"r{k + 1}": sample["w"] * 40 / 39 * (sample.index != k) for k in range(40)}
    options = {"y": "y", "weights": "w", "id": "firm", "sample_only": True}
    by_design = mixest.estimate(sample, **options)
    options |= {"replicate_weights": "r", "replicate_method": "jk1"}
    replicated = mixest.estimate(sample.assign(**columns), **options)
    for target in ("mean", "total"):
        assert_allclose(replicated.influence(target=target), by_design.influence(target=target))
    assert "“F" in dominant(replicated)
    treated = mixest.estimate(sample.assign(**columns), **options, self_representing=sample.firm[7])
    others = sample["y"].drop(7)
    assert_allclose(figure(treated, "total")["estimate"], sample["y"][7] + 2999 * others.mean())
    assert_allclose(figure(treated, "total")["se"], 2999 * others.sem(), 2e-3)


def own_mean(sample, frame):
    return {"mean": np.average(sample["y"], weights=sample["weight"])}


@pytest.mark.parametrize(
    "estimator",
    ["direct", "ratio", "greg", "raking", "em_assisted", "mixture_weights", "em_ratio"],
)
def test_every_estimator_finds_the_unit_and_a_warning_names_it(estimator):
    frame, sample = firms()
    result = with_frame(frame, sample, domain="kind", estimators=estimator, jackknife=False)
    for domain in (None, sample["kind"][7]):
        first = result.influence(domain=domain).iloc[0]
        assert first.name == sample["firm"][7] and first["variance_share"] > 50
    assert sample["firm"][7] in dominant(result) and dominant(result) in result.notes


def test_a_function_of_ones_own_has_the_influence_of_the_estimator_that_it_copies():
    result = with_frame(*firms(size=40), estimators=["direct", own_mean])
    assert_allclose(result.influence("own_mean"), result.influence("direct"))


def test_a_unit_is_found_within_its_cluster():
    sample = mixest.load_example("schools_clusters")
    options = {"y": "api00", "weights": "pw", "cluster": "dnum", "id": "cds"}
    assert not dominant(mixest.estimate(sample, **options))
    row = sample.index[sample.duplicated("dnum")][3]
    sample.loc[row, "api00"] *= 100
    assert str(sample.loc[row, "cds"]) in dominant(mixest.estimate(sample, **options))


def test_nonresponse_does_not_hide_the_unit():
    frame, sample = firms()
    sample.loc[100:180, "y"] = np.nan
    result = with_frame(frame, sample, adjustment="response_rate", estimators="direct")
    assert len(result.influence()) == 169 and sample["firm"][7] in dominant(result)


@pytest.mark.parametrize("size", [4, 8, 15, 40])
def test_normal_answers_seldom_raise_the_alarm(size):
    answers = pd.DataFrame(np.random.default_rng(size).normal(50, 5, (size, 100))).add_prefix("y")
    result = mixest.estimate(answers.assign(w=30), y=list(answers), weights="w", sample_only=True)
    assert (result.diagnostics()["topic"] == "Dominant units").sum() <= 1


@pytest.mark.parametrize("framed", [True, False])
def test_a_treated_unit_is_a_take_all_stratum(framed):
    unit = STRATIFIED.iloc[5]
    alike = STRATIFIED["stype"] == unit["stype"]
    sample = STRATIFIED.assign(
        pw=STRATIFIED["fpc"] / STRATIFIED.groupby("stype").cds.transform("size")
    )
    stated = sample.assign(stype=sample["stype"].astype("str"), fpc=sample["fpc"] - alike)
    stated.loc[alike, "pw"] = (unit["fpc"] - 1) / (alike.sum() - 1)
    stated.loc[5, ["stype", "pw", "fpc"]] = "own", 1, 1
    options = {"y": "api00", "domain": "awards", "weights": "pw", "strata": "stype", "id": "cds"}
    expected = mixest.estimate(stated, **options, fpc="fpc").to_frame()
    options |= {"estimators": "direct", "self_representing": [unit["cds"]]}
    if framed:
        frame = SCHOOLS[["cds", "api99", "stype"]]
        result = mixest.estimate(frame, sample=sample, x="api99", **options)
    else:
        result = mixest.estimate(sample, fpc="fpc", **options)
    columns = ["estimate", "se", "df"]
    assert_allclose(result.to_frame()[columns], expected[columns])
    assert result.weights("direct")[unit["cds"]] == pytest.approx(1)
    assert f"As you chose, cds “{unit['cds']}” stands only for itself" in " ".join(result.notes)
    assert result.settings["self_representing"] == [unit["cds"]]


@pytest.mark.parametrize("blanks", [False, True])
def test_the_treatment_mends_every_estimator_and_is_never_applied_unasked(blanks):
    frame, sample = firms()
    sample.loc[100 : 99 + 30 * blanks, "y"] = np.nan
    options = {"domain": "kind", "jackknife": False}
    usual = with_frame(frame, sample, **options)
    assert usual.weights("direct")[sample["firm"][7]] >= 12
    treated = with_frame(frame, sample, **options, self_representing=sample["firm"][7])
    totals = treated.to_frame().query("target == 'total'").set_index("estimator")["estimate"]
    truth = 2 * frame["x"].sum() + sample["y"][7]
    assert_allclose(totals[["greg", "ratio", "em_assisted"]], [truth] * 3, 0.015)
    assert not dominant(treated)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"self_representing": "nobody"}, "No row has the id “nobody”"),
        ({"self_representing": 7, "id": "kind"}, "No row has the id “7”"),
        ({"self_representing": "a", "id": "kind"}, "Several rows have"),
        ({"self_representing": 7, "id": None, "weights": "one"}, "weights are relative"),
        ({"self_representing": [0, 1], "id": None, "strata": "pair"}, "no other unit"),
    ],
)
def test_an_impossible_treatment_is_refused(options, words):
    sample = firms()[1].assign(one=np.linspace(0.5, 1.5, 250), pair=np.arange(250) // 2)
    with pytest.raises(MixestError, match=words):
        mixest.estimate(sample, y="y", sample_only=True, **{"weights": "w", "id": "firm"} | options)


def test_a_unit_outside_the_sample_cannot_be_treated():
    frame, sample = firms()
    outside = frame["firm"][~frame["firm"].isin(sample["firm"])].iloc[0]
    with pytest.raises(MixestError, match="is not in the sample"):
        with_frame(frame, sample, self_representing=outside)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"estimator": "greg"}, "estimator that was run"),
        ({"target": "median"}, "target"),
        ({"target": "share"}, "Name one"),
        ({"domain": "c"}, "domain"),
    ],
)
def test_the_influence_on_what_was_not_estimated_is_refused(asked, words):
    result = with_frame(*firms(), domain="kind", estimators="direct", statistics="median")
    with pytest.raises(MixestError, match=words):
        result.influence(**asked)
