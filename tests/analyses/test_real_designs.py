"""Real samples as they are drawn and weighted, against R's survey package."""

import numpy as np
import pandas as pd
import pytest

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

R = pd.read_csv(ROOT / "tests" / "reference" / "clusters.csv").groupby(["design", "estimator"])
LISTED = pd.read_csv(ROOT / "tests" / "reference" / "cluster_samples.csv", dtype={"cds": str})
SCHOOLS = mixest.load_example("schools")
SCHOOLS["kind"] = pd.cut(
    SCHOOLS.groupby("dnum")["cds"].transform("size"), [0, 3, 12, 999]
).cat.codes
FRAME = SCHOOLS.drop(columns=["api00", "awards"])
FIGURES = ["estimate", "se"]


def sample_of(name):
    if name == "apiclus2":
        return mixest.load_example("schools_clusters")
    return LISTED[LISTED["sample"] == name].merge(SCHOOLS[["cds", "api00", "awards", "dnum"]])


def schools(name, frame=FRAME, **options):
    columns = {"id": "cds", "y": "api00", "x": "api99", "domain": "awards"}
    return mixest.estimate(frame, sample=sample_of(name), **columns, **options)


@pytest.mark.parametrize(
    ("design", "name", "options"),
    [
        ("apiclus1", "apiclus1", {"weights": "pw"}),
        ("apiclus1_unweighted", "apiclus1", {}),
        ("apiclus2", "apiclus2", {"weights": "pw"}),
        ("apiclus2", "apiclus2", {}),
        (
            "apiclus2_replacement",
            "apiclus2",
            {"weights": "pw", "frame": FRAME.drop(columns="dnum")},
        ),
        ("stratified", "stratified", {"strata": "kind"}),
        ("stratified", "stratified", {"strata": "kind", "weights": "pw"}),
        ("lonely", "lonely", {"strata": "stype", "cluster": None, "lonely": "centre"}),
    ],
)
def test_r_survey(design, name, options):
    names = ["direct", "greg", "horvitz_thompson"]
    result = schools(name, **{"cluster": "dnum"} | options, estimators=names)
    for estimator in names:
        targets = ("domain_total", "total") if estimator == names[2] else ("domain_mean", "mean")
        found, expected = (
            rows_of(result.to_frame(), estimator, *targets),
            R.get_group((design, estimator)),
        )
        assert_allclose(found[FIGURES], expected[FIGURES], rtol=1e-6)
        assert found["df"].iloc[-1] == expected["df"].iloc[-1]
    assert ("with replacement" in " ".join(result.notes)) == design.endswith("replacement")
    assert "scaled to fit" not in " ".join(result.notes)


def test_the_printed_result_states_its_design_and_every_estimator_allows_for_it():
    clustered = schools("apiclus1", cluster="dnum", weights="pw")
    assert "Errors assume 15 of 757 clusters of “dnum”, in one stage" in repr(clustered)
    assert "in two stages" in repr(schools("apiclus2", cluster="dnum"))
    errors = [
        each.to_frame().query("target == 'mean'")["se"] for each in (clustered, schools("apiclus1"))
    ]
    assert (errors[0] > 1.4 * errors[1]).all()


def test_without_iterations_the_jackknife_gives_the_design_variance(monkeypatch):
    monkeypatch.setattr("mixest.inference.jackknife._STEP", 1e-5)
    names = ["direct", "em_regression"]
    table = schools(
        "stratified", cluster="dnum", strata="kind", iterations=0, estimators=names
    ).to_frame()
    assert_allclose(*(rows_of(table, name, "mean")["se"] for name in names), rtol=1e-4)


def test_a_lonely_stratum_is_named():
    assert "stratum of “stype”: “H”" in schools("lonely", strata="stype").notes[0]


def test_a_poisson_sample_has_the_variance_of_its_size():
    data = survey().assign(y=lambda data: data["y"] + 100, pi=0.15)
    table = estimates(data, pi="pi", design="poisson", estimators="horvitz_thompson")
    expected = np.sqrt(0.85 * ((data["y"] / 0.15) ** 2).sum())
    assert_allclose(rows_of(table, "horvitz_thompson", "total")["se"], expected)
    with pytest.raises(mixest.MixestError, match="only design"):
        estimates(data, design="pps")


def stratified(size=240):
    """Six certain units, and samples of 10 and 20 from two other strata."""
    data = population(size).assign(stratum=np.digitize(np.arange(size), [6, 100]))
    data["w"] = np.array([1, 94 / 10, 140 / 20])[data["stratum"]]
    return observed(data, [*range(16), *range(100, 120)], ["y", "domain", "w"])


@pytest.mark.parametrize("scale", [36 / 240, 1 / 240, 1e6])
def test_weights_on_any_scale_give_the_same_figures(scale):
    data, options = stratified(), {"strata": "stratum", "weights": "w"}
    result = mixest.estimate(data.assign(w=data["w"] * scale), **COLUMNS, **options)
    assert_allclose(result.to_frame()[FIGURES], estimates(data, **options)[FIGURES], rtol=1e-6)
    assert "count as relative" in result.notes[0]


def test_calibrated_weights_under_one_keep_the_sampling_fractions():
    data = stratified()
    data.loc[:5, "w"] = [0.97, 1.03] * 3
    result = mixest.estimate(data, **COLUMNS, strata="stratum", weights="w")
    assert "under 1 in the rows with index 0, 2 and 4" in result.notes[0]
    found, expected = result.to_frame(), estimates(stratified(), strata="stratum")
    assert_allclose(found["estimate"], expected["estimate"], rtol=0.05)
    # Without calibration the frame gives every unit's π, which `em_assisted` then makes use of.
    others = found["estimator"] != "em_assisted"
    assert_allclose(found["se"][others], expected["se"][others], rtol=0.05)


@pytest.mark.parametrize("left", [np.nan, 0.0, 9.4])
def test_weights_that_are_already_adjusted_are_not_adjusted_again(left):
    frame = stratified().assign(id=range(240))
    sample = frame.dropna(subset="y").copy()
    sample.loc[6:9, ["y", "w"]] = np.nan, left
    sample.loc[10:15, "w"] = 94 / 6
    options = {"id": "id", "strata": "stratum", "weights": "w", **COLUMNS}
    frame = frame[["id", "x", "stratum"]]
    result = mixest.estimate(frame, sample=sample, **options)
    answered = mixest.estimate(frame, sample=sample.dropna(subset="y"), **options)
    assert_allclose(result.to_frame()[FIGURES], answered.to_frame()[FIGURES])
    assert "already adjusted" in " ".join(result.notes)
    with pytest.raises(mixest.MixestError, match="already adjusted"):
        mixest.estimate(frame, sample=sample, **options, adjustment="logit")


def test_probabilities_named_as_weights_are_refused():
    with pytest.raises(mixest.MixestError, match="holds probabilities"):
        estimates(survey().assign(w=0.15), weights="w")


def test_where_frame_and_sample_disagree_the_samples_stratum_holds():
    data = stratified().assign(id=range(240))
    frame, options = data[["id", "x", "stratum"]].copy(), {"id": "id", "strata": "stratum"}
    frame.loc[[7, 8], "stratum"] = 2
    result = mixest.estimate(frame, sample=data.dropna(subset="y"), **COLUMNS, **options)
    assert_allclose(result.to_frame()[FIGURES], estimates(data, **options)[FIGURES])
    assert "disagree on “stratum” in the rows with index 7 and 8" in result.notes[0]
