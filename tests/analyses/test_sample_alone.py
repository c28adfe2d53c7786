"""A sample alone, known totals and replicate weights, against R's survey (reference/alone.R)."""

import pandas as pd
import pytest

import mixest
from tests.support import FILES, ROOT, assert_allclose, rows_of

R = pd.read_csv(ROOT / "tests" / "reference" / "alone.csv")
TYPES = {"E": 4421, "H": 755, "M": 1018}
TOTALS = {"api99": 3_914_069, "stype": TYPES, "sch.wide": {"No": 1072, "Yes": 5122}}
SCHOOLS = {"y": "api00", "domain": "awards", "weights": "pw"}
REPLICATED = {"replicate_weights": "rep"}
DESIGNS = {
    "srs": ("apisrs", {"weights": None, "fpc": "fpc"}),
    "stratified": ("apistrat", {"strata": "stype", "fpc": "fpc"}),
    "no_fpc": ("apistrat", {"strata": "stype"}),
    "clustered": ("apiclus1", {"cluster": "dnum"}),
    "one_stage": ("apiclus1", {"cluster": "dnum", "fpc": "fpc"}),
    "two_stages": ("apiclus2", {"cluster": "dnum", "fpc": ["fpc1", "fpc2"], "weights": None}),
    "gaps": ("gaps", {"strata": "stype", "fpc": "fpc"}),
    "zeros": ("zeros", {"strata": "stype", "fpc": "fpc"}),
    "nhanes": (
        "nhanes",
        {"y": "HI_CHOL", "domain": "race", "weights": "WTMEC2YR"}
        | {"strata": "SDMVSTRA", "cluster": "SDMVPSU"},
    ),
    "jk1": ("jk1", REPLICATED | {"replicate_method": "jk1"}),
    "jkn": ("jkn", REPLICATED | {"replicate_scale": [7 / 8] * 8 + [14 / 15] * 15 + [11 / 12] * 12}),
    "brr": ("brr", REPLICATED | {"replicate_method": "brr"}),
    "fay": ("fay", REPLICATED | {"replicate_method": "brr", "fay": 0.3}),
    "bootstrap": ("bootstrap", REPLICATED | {"replicate_method": "bootstrap"}),
    "sdr": ("sdr", REPLICATED | {"replicate_method": "sdr"}),
}
VARIANTS = {
    "bounded": {"bounds": (0.55, 2)},
    "poststratified": {"totals": {"stype": TYPES}},
    "no_size": {"totals": {"api99": TOTALS["api99"]}},
}


def sample(name):
    if name == "nhanes":
        return mixest.load_example(name)
    return pd.read_csv(FILES / "alone" / f"{name}.csv.gz")


def estimated(design, data=None, **options):
    name, stated = DESIGNS[design]
    return mixest.estimate(sample(name) if data is None else data, **SCHOOLS | stated | options)


@pytest.mark.parametrize("case", R["design"].unique())
def test_against_r(case):
    design, estimator, variant = [*case.split(), None, None][:3]
    options = {"estimators": estimator, "totals": estimator and TOTALS, **VARIANTS.get(variant, {})}
    result, theirs = estimated(design, **options), R[R["design"] == case]
    columns = ["estimate", "se", "design_effect"]
    assert_allclose(
        result.to_frame()[columns], theirs.query("target != 'difference'")[columns], 1e-6
    )
    for row in theirs.query("target == 'difference'").to_dict("records"):
        found = result.differences().iloc[0]
        assert_allclose([found["estimate"], found["se"]], [row["estimate"], row["se"]], 1e-6)


def row(result, estimator="direct", target="mean"):
    return rows_of(result.to_frame(), estimator, target).iloc[0]


def test_the_ratio_estimator_against_r():
    # predict(svyratio(~api00, ~api99, design), total = 3914069)
    found = row(estimated("clustered", totals={"api99": TOTALS["api99"]}), "ratio", "total")
    assert_allclose([found["estimate"], found["se"]], [4153895.00911, 24633.1783704], 1e-9)


@pytest.mark.parametrize(
    ("design", "degrees"), {"jk1": 14, "jkn": 32, "brr": 12, "bootstrap": 29, "sdr": 18}.items()
)
def test_replicates_have_the_degrees_of_freedom_of_r(design, degrees):
    assert row(estimated(design))["df"] == degrees


def test_a_table_that_can_only_be_a_sample_is_taken_as_one():
    result = estimated("no_fpc", x="api99")
    assert "taken as a sample without a frame" in result.notes[0]
    assert set(result.to_frame()["estimator"]) == {"direct"}
    assert "Known totals of auxiliary variables would add" in result.notes[-1]
    with pytest.raises(mixest.MixestError, match="sample_only=True"):
        mixest.estimate(sample("apisrs"), y="api00")


def test_estimators_that_need_more_are_left_out():
    result = estimated("no_fpc", estimators=["direct", "greg", "em_assisted"])
    assert "Left out, for needing more than is known: greg and em_assisted" in result.notes[-1]
    with pytest.raises(mixest.MixestError, match="needs a frame"):
        estimated("no_fpc", estimators="em_assisted")


def test_the_populations_size_gives_the_correction():
    stated, counted = estimated("srs", fpc=None, population_size=6194), estimated("srs")
    assert_allclose(stated.to_frame()["se"], counted.to_frame()["se"])


def test_relative_weights_give_means_but_no_totals():
    data = sample("apistrat")
    result = estimated("no_fpc", data.assign(pw=data["pw"] / data["pw"].mean()), sample_only=True)
    assert row(result)["se"] == pytest.approx(row(estimated("no_fpc"))["se"])
    assert "population_size=" in row(result, target="total")["note"]


def test_totals_give_what_the_frame_gives():
    frame, data = mixest.load_example("schools"), mixest.load_example("schools_sample")
    options = SCHOOLS | {"strata": "stype", "estimators": ["greg", "raking"]}
    framed = mixest.estimate(frame, sample=data, id="cds", x=["api99", "stype"], **options)
    totals = pd.DataFrame({"variable": ["api99", *["stype"] * 3], "level": [None, *TYPES]})
    totals["total"] = [TOTALS["api99"], *TYPES.values()]
    joined = data.merge(frame[["cds", "api99"]])
    alone = mixest.estimate(joined, totals=totals, population_size=6194, **options)
    columns = ["estimate", "se", "ci_low", "df"]
    assert_allclose(alone.to_frame()[columns], framed.to_frame()[columns], 1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"totals": {"stype": TYPES, "sch.wide": {"No": 1000, "Yes": 5000}}},
            "contradict.*6,194.*6,000",
        ),
        ({"totals": {"stype": TYPES}, "population_size": 7000}, "contradict.*7,000"),
        ({"totals": {"stype": TYPES | {"K": 40}}}, "No sampled unit has “stype” = “K”"),
        ({"totals": {"stype": {"E": 4421, "H": 755}}}, "“stype” = “M”, but the totals"),
        ({"totals": {"stype": {"E": 0.7, "H": 0.5, "M": 0.2}}}, "shares that add up to 1"),
        ({"totals": {"stype": 6194}}, "Give a count for each"),
        ({"totals": TOTALS, "bounds": (0.99, 1.01)}, "from 0.99 to 1.01.*“api99”.*Widen"),
        ({"totals": TOTALS | {"api99": 6e6}, "estimators": "raking"}, "no positive.*“api99”"),
        ({"totals": {"api00": 4e6}}, "total of “api00” is known"),
        ({"totals": {"api99": "many"}}, "not a number"),
        ({"fpc": "api99"}, "varies in a stratum"),
        ({"replicate_weights": "rep", "replicate_method": "jk1"}, "no numbered columns"),
    ],
)
def test_refusals_name_the_cause(options, words):
    with pytest.raises(mixest.MixestError, match=words):
        estimated("clustered", **options)


def test_the_kind_of_replicates_is_never_guessed():
    with pytest.raises(mixest.MixestError, match="do not show how they were made"):
        estimated("jk1", replicate_method=None)


def test_fays_factor_is_read_from_the_weights():
    result = estimated("fay", fay=None)
    assert_allclose(result.to_frame()["se"], estimated("fay").to_frame()["se"])
    assert any("Fay's factor 0.3" in note for note in result.notes)


def test_replicates_serve_with_a_frame_too():
    """Deleting each cluster in turn gives about the linearised errors, or a little more."""
    frame, data = mixest.load_example("schools"), mixest.load_example("schools_clusters")
    for number, district in enumerate(districts := data["dnum"].unique()):
        data[f"rep{number}"] = data["pw"] * (data["dnum"] != district) / (1 - 1 / len(districts))
    options = SCHOOLS | {"id": "cds", "x": "api99", "weights_are": "absolute"}
    replicated = {"replicate_weights": "rep", "replicate_method": "jk1"}
    names = ["direct", "greg", "mixture_weights", "em_assisted", "em_sample_regression"]
    found = mixest.estimate(frame, sample=data, estimators=names, **options | replicated)
    alone = mixest.estimate(data, **SCHOOLS | replicated)
    assert row(found)["se"] == pytest.approx(row(alone)["se"])
    stated = {"cluster": "dnum", "design": "with_replacement"}
    linearised = mixest.estimate(frame, sample=data, estimators=names, **options | stated)
    for name in names:
        assert 0.8 < row(found, name)["se"] / row(linearised, name)["se"] < 1.6, name
