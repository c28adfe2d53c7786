"""What-ifs from a frame and an earlier sample, against the populations that they stand for."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mixest
from mixest.output.export import WRITERS, comparison_document, plan_document

SCHOOLS, EARLIER = mixest.load_example("schools"), mixest.load_example("schools_sample")
FRAME = SCHOOLS.drop(columns=["api00", "awards"])
ROLES = {"y": "api00", "x": "api99", "domain": "awards"}
JOINED = {"sample": EARLIER, "id": "cds", "weights": "pw", "sample_strata": "stype", **ROLES}
QUICK = {"n": 60, "estimators": "direct", "replications": 20, "redraw": False, "rng": 1}


def firms(size=4_000, seed=1):
    """y depends on x, the domain, the region and the town, and the domain on x and the town."""
    draw = np.random.default_rng(seed)
    town, region, x = np.arange(size) // 20, draw.integers(3, size=size), draw.gamma(3, 3, size)
    lean, effect = draw.normal(size=(2, size // 20 + 1))[:, town]
    large = np.log(x) + lean + draw.normal(0, 0.7, size) > 2.2
    y = 20 + 2 * x + 8 * large + 6 * region + 4 * effect + draw.normal(0, 4, size)
    table = pd.DataFrame({"unit": range(size), "x": x, "town": town, "y": y})
    return table.assign(
        region=np.array(["east", "north", "west"])[region],
        kind=np.where(large, "large", "small"),
        passed=np.where(y > 50, "yes", "no"),
        staff=x * draw.lognormal(0, 0.3, size),
    )


FIRMS = firms()
REGISTER = FIRMS.drop(columns=["y", "kind", "passed"])
OF_FIRMS = {"y": "y", "x": "x", "domain": "kind"}


def made(frame, sample=None, **options):
    """All the stand-ins, one below the other, with the result."""
    result = mixest.compare(frame, sample=sample, **QUICK | options)
    count = result.settings["stand_ins"]
    return pd.concat([result.stand_in(k + 1).assign(k=k) for k in range(count)]), result


def means(result, column="rmse"):
    table = result.to_frame()
    return table[table["target"].isin(["mean", "domain_mean"])][column].to_numpy()


def intraclass(table, values):
    """By the analysis of variance, for clusters of 20."""
    groups = values.groupby([table["k"].to_numpy(), table["town"].to_numpy()])
    between, within = 20 * groups.mean().var(), groups.var().mean()
    return (between - within) / (between + 19 * within)


SCENARIOS = [
    {},
    {"design": "stratified", "strata": "stype", "domain": "stype", "domain_known": True},
    {"design": "pps", "x": ["api99", "stype"], "statistics": "median", "take_all": 3},
    {"design": "two_stage", "cluster": "dnum", "per": "api99"},
    {"design": "informative", "estimators": ["direct", "em_assisted"]},
    {"response": "xy", "estimators": ["direct", "logit", "em_assisted"]},
    {"estimators": ["mixture_weights", "logistic_greg", "raking"], "x": ["api99", "meals"]},
]


@pytest.mark.parametrize("options", SCENARIOS, ids=map(str, SCENARIOS))
def test_a_run_over_stand_ins_is_one_run_on_each(options):
    """So nothing of one stand-in leaks into another through the work that they share."""
    options = ROLES | {"n": 80} | options
    result = mixest.compare(FRAME, **JOINED | options, stand_ins=3, replications=36, rng=5)
    parts = [
        mixest.compare(result.stand_in(k + 1), **options, replications=12, rng=5 + k)
        for k in range(3)
    ]
    table, own = result.to_frame(), [each.to_frame() for each in parts]
    for name in ("rmse", "bias", "efficiency", "coverage", "width", "interval_score", "cv"):
        figures = pd.concat([each[name] for each in own], axis=1)
        close = {"rtol": 1e-6, "atol": 1e-7}
        np.testing.assert_allclose(table[f"{name}_low"], figures.min(axis=1), **close)
        np.testing.assert_allclose(table[f"{name}_high"], figures.max(axis=1), **close)
    squares = sum((each["rmse"] ** 2 * each["usable"]).fillna(0) for each in own)
    np.testing.assert_allclose(table["rmse"], np.sqrt(squares / table["usable"]), 1e-6, 1e-7)
    np.testing.assert_allclose(table["stand_in_value"], sum(each["truth"] for each in own) / 3)
    second = result.replicates().query("stand_in == 2")
    np.testing.assert_allclose(second["estimate"], parts[1].replicates()["estimate"], 1e-7)


def test_the_schools_sample_foretells_the_schools():
    options = {"n": 200, "estimators": ["direct", "greg"], "replications": 3_000, "rng": 1}
    true, foretold = (
        mixest.compare(SCHOOLS, **ROLES, **options),
        mixest.compare(FRAME, **JOINED, **options),
    )
    np.testing.assert_allclose(means(foretold), means(true), rtol=0.2)
    assert (means(foretold, "rmse_low") < means(foretold)).all()
    assert (means(foretold) < means(foretold, "rmse_high")).all()


def test_stand_ins_differ_by_the_samples_own_error():
    """R gives the calibrated mean of this sample as 664.64, with a standard error of 1.903."""
    table, _ = made(FRAME, **JOINED, stand_ins=100, replications=200)
    values = table.groupby("k")["api00"].mean()
    assert abs(values.mean() - 664.64) < 1.903
    assert 0.7 < values.std() / 1.903 < 1.3
    assert (table["api99"].to_numpy().reshape(100, -1) == FRAME["api99"].to_numpy()).all()


@pytest.mark.parametrize("joined", [True, False])
def test_donors_count_by_their_weights(joined):
    chances = np.where(FIRMS["kind"] == "large", 0.3, 0.1)
    drawn = FIRMS.assign(w=1 / chances)[np.random.default_rng(2).random(len(FIRMS)) < chances]
    table, _ = made(REGISTER, drawn, **OF_FIRMS, weights="w", id="unit" if joined else None)
    weighted = np.average(drawn["kind"] == "large", weights=drawn["w"])
    assert (drawn["kind"] == "large").mean() - weighted > 0.2
    assert (table["kind"] == "large").mean() == pytest.approx(weighted, abs=0.03)


def test_a_cluster_design_gets_clusters_as_alike_as_the_samples():
    drawn = FIRMS[(FIRMS["town"] % 2 == 0) & (FIRMS["unit"] % 20 < 6)].assign(w=20 / 3)
    stated = {"id": "unit", "weights": "w", "sample_cluster": "town", **OF_FIRMS}
    clustered = made(REGISTER, drawn, **stated, design="cluster", cluster="town", n=200)[0]
    true, plain = FIRMS.assign(k=0), made(REGISTER, drawn, **stated)[0]
    for values in (
        lambda table: table["y"] - 2 * table["x"] - 8 * (table["kind"] == "large"),
        lambda table: 1.0 * (table["kind"] == "large"),
    ):
        wanted = intraclass(true, values(true))
        assert wanted > 0.2
        assert intraclass(clustered, values(clustered)) == pytest.approx(wanted, abs=0.08)
        assert abs(intraclass(plain, values(plain))) < 0.02


def test_the_planned_strata_keep_their_differences():
    table, _ = made(
        REGISTER, FIRMS[::8], **OF_FIRMS, id="unit", design="stratified", strata="region"
    )
    found, true = (each.groupby("region")["y"].mean() for each in (table, FIRMS))
    np.testing.assert_allclose(found, true, atol=1.5)


def test_only_possible_answers_are_lent():
    data = FIRMS.assign(debt=(FIRMS["y"] - 50).clip(lower=0), grade=(FIRMS["y"] // 15).astype(int))
    passed, debt, grade = (
        made(REGISTER, data[::8], y=y, x="x", id="unit")[0][y] for y in ("passed", "debt", "grade")
    )
    assert set(passed) == {0, 1}
    assert passed.mean() == pytest.approx((data["passed"] == "yes").mean(), abs=0.05)
    assert debt.min() == 0
    assert (debt == 0).mean() == pytest.approx((data["debt"] == 0).mean(), abs=0.06)
    assert set(grade) <= set(data["grade"])


def test_what_the_frame_knows_of_the_domain_is_kept():
    whole, _ = made(REGISTER, FIRMS[::8], y="y", x="x", domain="region")
    part, _ = made(REGISTER, FIRMS[::8], y="y", x="x", domain=["region", "kind"], id="unit")
    assert list(whole["region"]) == list(REGISTER["region"]) * 10
    assert list(part["region × kind"].astype(str).str.split().str[0]) == list(part["region"])


def test_small_known_areas_differ_as_in_the_population():
    table, result = made(
        REGISTER, FIRMS[::7], y="y", x="x", domain="town", domain_known=True, id="unit"
    )
    true = FIRMS.assign(k=0)
    found, wanted = (intraclass(each, each["y"] - 2 * each["x"]) for each in (table, true))
    assert found == pytest.approx(wanted, abs=0.1)
    assert "too few answers to foretell" in result.notes[0]


def test_without_a_frame_the_weights_give_one():
    sample = EARLIER.merge(SCHOOLS[["cds", "api99"]])
    table, result = made(None, sample, **ROLES, weights="pw", sample_strata="stype")
    first = table[table["k"] == 0]
    assert first["stype"].value_counts().sub(SCHOOLS["stype"].value_counts()).abs().max() <= 10
    assert len(first) == 6_194
    assert first["api99"].mean() == pytest.approx(
        np.average(sample["api99"], weights=sample["pw"]), abs=0.2
    )
    assert "There is no frame" in " ".join(result.notes)


def test_without_a_sample_the_statements_hold():
    stated = {"correlation": 0.6, "separation": 0.8, "shares": [3, 1], "y_mean": 100}
    table, result = made(REGISTER, y="sales", x="x", domain="kind", **stated)
    scores = table.groupby("k")[["x", "sales"]].rank().sub(0.5).div(len(REGISTER)).apply(norm.ppf)
    assert scores.corr().iloc[0, 1] == pytest.approx(0.6, abs=0.02)
    # The mean of a normal score beyond a correlated variable's upper quartile.
    upper = scores["x"][(table["kind"] == 2).to_numpy()]
    assert upper.mean() == pytest.approx(0.8 * norm.pdf(norm.ppf(0.75)) / 0.25, abs=0.03)
    assert len(upper) == len(table) / 4
    assert table["sales"].mean() == pytest.approx(100)
    assert table["sales"].min() > 0
    assert "rest on your statement" in result.notes[0]


def test_no_y_of_the_frame_is_looked_at():
    pd.testing.assert_frame_equal(
        *(
            mixest.compare(each, **JOINED, **QUICK).to_frame()
            for each in (FRAME, FRAME.assign(api00=1))
        )
    )


@pytest.mark.parametrize(
    ("sample", "options", "words"),
    [
        (FIRMS[FIRMS["x"] < 9][::4], {}, "units have an x beyond"),
        (FIRMS[::10], {"x": "giants"}, "total of “giants” lies beyond"),
        (FIRMS[FIRMS["region"] != "east"][::9], {"x": ["x", "region"]}, "beyond the earlier"),
        (
            pd.concat([FIRMS.query("kind == 'large'")[::9], FIRMS.query("kind == 'small'")[:4]]),
            {},
            "4 in “small”",
        ),
        (FIRMS[::20], {"design": "cluster", "cluster": "town"}, "from only 0 clusters"),
        (FIRMS[::9].assign(y=lambda rows: 7.0 * (rows["unit"] < 20)), {}, "All but 3 of"),
    ],
)
def test_a_sample_that_cannot_support_the_question_is_named(sample, options, words):
    frame = REGISTER.assign(giants=np.where(REGISTER["unit"] == 1, 1e5, REGISTER["x"]))
    assert words in " ".join(
        made(frame, sample[["unit", "y", "kind"]], **OF_FIRMS | options, id="unit")[1].notes
    )


def test_no_message_names_an_option_that_only_estimate_has():
    poll = FIRMS[::9].assign(y=0, w=lambda rows: np.where(rows["region"] == "east", 0.3, 1.4))
    said = " ".join(made(REGISTER, poll, **OF_FIRMS, weights="w")[1].notes)
    with pytest.raises(mixest.MixestError, match="remove them from the frame") as refusal:
        made(
            REGISTER, FIRMS.query("region != 'east'")[::9], y="y", x="x", domain="region", id="unit"
        )
    assert "In the earlier sample: The weights add up to" in said
    assert not re.search(r"\((amounts|fpc|weights_are|sampled)=", said + str(refusal.value))


def test_a_sound_sample_gets_no_caution():
    assert not mixest.compare(FRAME, **JOINED, **QUICK).details.population.stand_ins.cautions


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (None, {}, "There are no data"),
        (REGISTER, {"id": "unit"}, "describes an earlier sample"),
        (REGISTER, {"sample": FIRMS[::9], "correlation": 0.5}, "Leave one of the two out"),
        (REGISTER, {"separation": 0.5}, "need an earlier sample"),
        (REGISTER, {"correlation": 0.5}, "Give all three"),
        (REGISTER, {"correlation": 2}, "correlation"),
        (
            REGISTER,
            {"correlation": 0.5, "domain": None, "design": "cluster", "cluster": "town"},
            "intraclass",
        ),
        (REGISTER, {"sample": FIRMS[:5]}, "5 usable answers"),
        (REGISTER, {"sample": FIRMS[::9].drop(columns="x")}, "Name the id"),
        (REGISTER, {"sample": FIRMS[::9], "y": "region"}, "has 3 labels"),
        (REGISTER, {"sample": FIRMS[::9], "replications": 5}, "20 replications at least"),
        (
            REGISTER,
            {"sample": FIRMS[::9].drop(columns="town"), "design": "cluster", "cluster": "town"},
            "cannot show how alike",
        ),
        (
            REGISTER,
            {"sample": FIRMS[::9], "design": "stratified", "strata": "kind"},
            "no column “kind”",
        ),
        (
            REGISTER,
            {"sample": FIRMS[::9].assign(region=1), "x": "region"},
            "no label of “region” in common",
        ),
        (
            REGISTER,
            {"sample": FIRMS[::9].assign(y=FIRMS["y"].where(FIRMS["kind"] == "large"))},
            "Nobody in “small”",
        ),
        (None, {"sample": FIRMS[::9]}, "how large the population is"),
    ],
)
def test_refusals_name_the_cause(frame, options, words):
    with pytest.raises(mixest.MixestError, match=words):
        mixest.compare(frame, **OF_FIRMS | QUICK | options)


def test_a_plans_range_is_that_of_the_textbook_sizes():
    """The direct mean of a simple random sample needs 1 / n = 1 / N + (cv · mean / S)²."""
    table, _ = made(REGISTER, FIRMS[::100], y="y", x="x", stand_ins=4)
    figures = table.groupby("k")["y"].agg(["mean", "std"])
    sizes = 1 / (1 / len(REGISTER) + (0.02 * figures["mean"] / figures["std"]) ** 2)
    options = {"cv": 2, "estimators": "greg", "stand_ins": 4, "replications": 20_000, "rng": 1}
    result = mixest.plan(REGISTER, sample=FIRMS[::100], y="y", x="x", **options, focused=True)
    direct, greg = result.to_frame().to_dict("records")
    np.testing.assert_allclose([direct["n_low"], direct["n_high"]], sizes.agg(["min", "max"]), 0.06)
    assert (direct["best_in"], greg["best_in"]) == (0, 4)
    assert f"fewest in 4 of 4 stand-ins, and {greg['n_high']} interviews" in str(result).replace(
        "\n", " "
    )


def test_nothing_calls_a_stand_ins_value_the_truth():
    options = {"estimators": ["direct", "greg"], "replications": 100, "rng": 1}
    compared = mixest.compare(FRAME, **JOINED, n=80, design=["srs", "pps"], **options)
    planned = mixest.plan(FRAME, **JOINED, cv=3, **options)
    for document in (comparison_document(compared), plan_document(planned)):
        said = f"{document.summary} {document.text()} {document.notes} {WRITERS['.tex'](document)}"
        said += " ".join(str(name) for table in document.tables.values() for name in table)
        said += str([figure["layout"] for figure in document.figures().values()])
        assert re.search(r" in \d+ of 10 stand-ins", document.summary)
        assert not re.search(r"\btruth|\b[Tt]rue [a-z]", said)


def generated_case(seed):
    """Any files, with blanks and any design, for any what-if."""
    draw = np.random.default_rng(seed)

    def any_of(*choices):
        return choices[draw.integers(len(choices))]

    data = FIRMS[:1_200].assign(
        flag=lambda rows: rows["x"] > 8, zero=lambda rows: rows["y"] * (rows["y"] > 55)
    )
    chances, stated = np.full(len(data), 0.15), {"weights": "w"}
    if (earlier := any_of("simple", "strata", "size", "clusters")) == "strata":
        chances, stated["sample_strata"] = np.where(data["region"] == "east", 0.3, 0.1), "region"
    elif earlier == "size":
        chances, stated = (0.015 * data["staff"]).clip(0.02, 1).to_numpy(), {"pi": "chance"}
    luck = draw.random(len(data))
    if earlier == "clusters":
        chances, luck, stated["sample_cluster"] = chances * 2, luck[data["town"]], "town"
    sample = data.assign(w=1 / chances, chance=chances)[luck < chances]
    y, domain = any_of("y", "passed", "zero"), any_of(None, "kind", "region", ["region", "kind"])
    x = any_of("x", ["x", "staff"], ["x", "region"], ["flag", "staff"])
    for name in (y, "kind"):
        sample = sample.assign(
            **{name: sample[name].mask(draw.random(len(sample)) < any_of(0, 0.1))}
        )
    frame = data.drop(columns=["y", "passed", "zero", "kind"])
    options = {
        "y": y,
        "x": x,
        "domain": domain,
        "domain_known": domain == "region" and any_of(False, True),
    }
    options |= any_of(
        {},
        {"design": "stratified", "strata": "region"},
        {"design": "stratified", "cut_strata": 3, "allocation": "neyman"},
        {"design": "pps", "size": "staff"},
        {"design": "two_stage", "cluster": "town"},
    )
    if (files := any_of("joined", "own x", "no frame", "no sample")) == "no sample":
        stated = {
            "correlation": draw.uniform(-1, 1),
            "intraclass": 0.2 if "cluster" in options else None,
        }
        if domain not in (None, "region"):
            stated |= {"domain": "kind", "separation": draw.random(), "shares": [2, 1, 1]}
        return frame, options | stated
    stated |= {"sample": sample, "id": "unit" if files == "joined" else None}
    return None if files == "no frame" else frame, options | stated


@pytest.mark.parametrize("seed", range(60))
def test_any_files_and_design_give_figures_within_their_ranges(seed):
    frame, options = generated_case(seed)
    result = mixest.compare(
        frame, **options, **QUICK | {"estimators": ["direct", "em_assisted"], "n": 150}
    )
    table = result.to_frame().query("target in ['mean', 'domain_mean']")
    assert table["rmse"].notna().all()
    for name in ("rmse", "bias", "coverage", "width"):
        slack = 1e-9 * (1 + table[name].abs())
        assert not (table[name] < table[f"{name}_low"] - slack).any()
        assert not (table[name] > table[f"{name}_high"] + slack).any()
    assert "stand-in" in f"{result} {comparison_document(result).summary}"
    again = mixest.compare(frame, sample=options.get("sample"), **result.settings)
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
