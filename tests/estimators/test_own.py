"""A user's own estimator, checked by rewriting built-in ones."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.output.export import WRITERS, comparison_document, estimation_document, plan_document
from tests.support import COLUMNS, assert_allclose, observed, population, rows_of, survey

DATA = population().assign(block=lambda data: data.index // 6, layer=lambda data: data.index % 2)
DESIGNS = [
    {"design": "srs"},
    {"design": "stratified", "strata": "layer"},
    {"design": "stratified", "cut_strata": 2},
    {"design": "poisson", "size": "x"},
    {"design": "pps", "take_all": 3},
    {"design": "cluster", "cluster": "block"},
    {"design": "two_stage", "cluster": "block", "per_cluster": 3, "size": "x"},
    {"design": "order_statistic"},
    {"response": "x", "redraw": False},
]


def means(sample, frame):
    sums = sample.assign(y=sample["y"] * sample["weight"]).groupby("domain")[["y", "weight"]].sum()
    return sums["y"] / sums["weight"]


def total(sample, frame):
    return {"total": sample["y"] @ sample["weight"]}


def plain(sample, frame):
    return sample["y"].mean()


def compared(*estimators, **options):
    settings = {**COLUMNS, "n": 36, "replications": 20, "rng": 1, **options}
    return mixest.compare(DATA, estimators=estimators, **settings)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_it_gets_the_same_samples_and_weights(design):
    table = compared("direct", means, **design).replicates()
    own, direct = (rows_of(table, name, "domain_mean")["estimate"] for name in ("means", "direct"))
    assert_allclose(own, direct, rtol=1e-12)


@pytest.mark.parametrize("design", DESIGNS[:-1], ids=str)
def test_the_jackknife_of_a_weighted_sum_is_the_design_variance(design):
    table = compared("horvitz_thompson", total, jackknife=True, replications=2, **design)
    own, known = (
        rows_of(table.replicates(), name, "total")[["estimate", "se", "ci_low"]]
        for name in ("total", "horvitz_thompson")
    )
    assert own.notna().all(axis=None)
    assert_allclose(own[["estimate", "se"]], known[["estimate", "se"]], rtol=1e-9)


def test_the_jackknife_deletes_so_a_function_may_ignore_the_weights():
    row = rows_of(
        mixest.estimate(survey(), **COLUMNS, estimators=plain).to_frame(), "plain", "mean"
    )
    y = survey()["y"].dropna()
    assert row["se"].item() == pytest.approx(np.sqrt((1 - 36 / 240) * y.var() / 36))
    result = mixest.estimate(survey(), **COLUMNS, estimators=plain, jackknife=False)
    assert result.to_frame()["se"].isna().all()
    assert "switched off" in result.notes[0]


def test_a_choice_of_deletions_stands_for_all(monkeypatch):
    monkeypatch.setattr("mixest.inference.deletion.MOST_DELETED", 100)
    data = survey(2_000, 400)
    table = mixest.estimate(data, **COLUMNS, estimators=["direct", plain]).to_frame()
    direct, own = table["se"][table["target"] == "mean"]
    assert own == pytest.approx(direct, rel=0.1)


def test_adding_it_leaves_the_others_as_they_were():
    alone, beside = compared("direct", "greg").to_frame(), compared("direct", "greg", plain)
    pd.testing.assert_frame_equal(beside.to_frame()[: len(alone)], alone, check_exact=True)


def test_the_frame_holds_only_what_a_register_knows():
    seen = []

    def looking(sample, frame):
        seen.append((set(sample), set(frame), len(frame)))
        return 1.0

    compared(looking, design="stratified", strata="layer")
    assert seen[-1] == ({"x", "layer", "domain", "y", "weight"}, {"x", "layer"}, 240)
    compared(looking, domain_known=True, design="pps", size="y")
    assert seen[-1][1] == {"x", "domain"}
    frame = DATA.assign(id=DATA.index)
    sample = frame[::-5].assign(w=5.0).drop(columns=["x", "z"])
    options = {"sample": sample, "id": "id", "weights": "w", "cluster": "block"}
    mixest.estimate(frame, **COLUMNS, **options, estimators=looking, jackknife=False)
    assert seen[-1][:2] == (
        {"x", "id", "block", "w", "domain", "y", "weight"},
        {"x", "id", "block"},
    )


def test_a_function_cannot_change_what_later_calls_get():
    def vandal(sample, frame):
        found = frame["x"].sum() + sample["y"].sum()
        frame.loc[:, "x"], sample.loc[:, "y"] = 0.0, 0.0
        del frame["x"]
        return found

    def burrowing(sample, frame):
        frame["x"].array[:] = 0
        return 1.0

    def reader(sample, frame):
        return frame["x"].sum() + sample["y"].sum()

    before, table = DATA.copy(), compared(vandal, reader).replicates()
    expected = compared(reader).replicates()["estimate"].dropna()
    assert_allclose(table["estimate"].dropna(), [*expected, *expected])
    with pytest.raises(mixest.MixestError, match="read-only"):
        compared(burrowing)
    pd.testing.assert_frame_equal(DATA, before)


def test_what_is_not_estimated_is_blank_and_has_not_failed():
    result = compared(plain, means)
    table = result.to_frame().set_index(["estimator", "target"])
    assert (table["failed"] == 0).all()
    assert set(table.index[table["usable"] == 20]) == {("plain", "mean"), ("means", "domain_mean")}
    assert table["rmse"][table["usable"] == 0].isna().all()
    assert not any("no estimate" in note for note in result.notes)


def test_stated_errors_give_coverage():
    def stated(sample, frame):
        error = sample["y"].sem() * np.sqrt(1 - len(sample) / len(frame))
        return pd.DataFrame({"target": ["mean"], "estimate": [sample["y"].mean()], "se": [error]})

    result = compared("direct", stated, replications=200)
    direct, own = result.to_frame().query("target == 'mean'")[["coverage", "width"]].to_numpy()
    assert_allclose(own, direct)
    assert result.notes == ()


@pytest.mark.parametrize(
    "returned",
    [
        {"b": 2.0, "a": 1},
        pd.Series({"b": 2.0, "a": 1.0, "c": np.inf}),
        pd.DataFrame({"estimate": [1, 2]}, index=["a", "b"]),
        pd.DataFrame({"domain": ["b", "a"], "estimate": [2, 1], "se": [None, 0.5]}),
    ],
)
def test_forms_of_a_result(returned):
    result = mixest.estimate(survey(), **COLUMNS, estimators=lambda *_: returned, jackknife=False)
    assert result.to_frame()["estimate"].dropna().to_dict() == {0: 1, 1: 2}


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (None, "returned nothing"),
        ([1, 2, 3], "returned a list"),
        (np.nan, "no finite number"),
        ({"d": 1}, "“d”, which is no domain"),
        ({"a": "high"}, "other than numbers"),
        (pd.DataFrame({"mean": [1]}), "no column “estimate”"),
        (pd.DataFrame({"target": ["median"], "estimate": [1]}), "no target “median”"),
        (pd.DataFrame({"target": ["mean"] * 2, "estimate": [1, 2]}), "two estimates"),
        (pd.DataFrame({"target": ["mean"], "estimate": [1], "se": [-1]}), "negative"),
    ],
)
def test_a_result_that_cannot_be_read_is_named(returned, words):
    with pytest.raises(mixest.MixestError, match=words):
        compared(lambda *_: returned)


def test_an_exception_is_a_failed_sample_with_its_traceback():
    def fragile(sample, frame):
        return 1 / int(sample["y"].mean() > DATA["y"].mean())

    result = compared("direct", fragile, replications=100)
    below = (rows_of(result.replicates(), "direct", "mean")["estimate"] <= DATA["y"].mean()).sum()
    assert rows_of(result.to_frame(), "fragile", "mean")["failed"].item() == below
    assert f"went wrong in {below} samples" in result.notes[-1]
    report = WRITERS[".html"](comparison_document(result)).decode()
    for text in (repr(result), result._repr_html_(), report):
        assert "in fragile\n    return 1 / int(" in text
        assert "calling.py" not in text


def test_one_that_always_fails_stops_the_run_at_once():
    calls = []

    def broken(sample, frame):
        calls.append(1)
        return frame["y"].mean()

    for call in (
        partial(mixest.compare, DATA, n=30),
        partial(mixest.plan, DATA, cv=1),
        partial(mixest.estimate, survey()),
    ):
        calls.clear()
        with pytest.raises(mixest.MixestError, match=r"(?s)broken failed.*Traceback.*KeyError"):
            call(**COLUMNS, estimators=[broken])
        assert len(calls) <= 60


def test_random_numbers_follow_the_seed_and_differ_between_samples():
    def noise(sample, frame, rng):
        return rng.random()

    first, again, other = (
        compared(noise, rng=seed, n=240).replicates()["estimate"].dropna() for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert len({*first, *other}) == 40


def test_a_function_may_ask_for_the_names_of_the_columns():
    def general(sample, frame, y, x, domain):
        assert x == ["x"]
        return sample.groupby(domain)[y].mean()

    table = rows_of(compared(general).to_frame(), "general", "domain_mean")
    assert_allclose(table["efficiency"], 100)


def test_names_must_differ():
    def direct(sample, frame):
        return 1

    for estimators in ([direct], [lambda *_: 1, lambda *_: 2]):
        with pytest.raises(mixest.MixestError, match="Rename it"):
            compared(*estimators)
    with pytest.raises(mixest.MixestError, match="Rename the column"):
        mixest.compare(DATA.assign(weight=DATA["y"]), y="weight", x="x", n=9, estimators=plain)


def test_a_plan_has_sizes_for_what_the_function_estimates():
    def choosy(sample, frame):
        assert len(sample) > 25
        return sample["y"].mean()

    options = {"cv": 2, "replications": 100, "rng": 1, "estimators": [means, choosy]}
    result = mixest.plan(DATA, **COLUMNS, **options)
    sizes = result.to_frame().set_index(["target", "estimator"])["n"]
    assert len(sizes) == 4
    assert sizes["mean", "choosy"] == sizes["mean", "direct"]
    assert sizes["domain_mean", "means"] == sizes["domain_mean", "direct"]
    assert "means does not estimate the population mean" in result.notes[0]
    assert b"choosy" in WRITERS[".html"](plan_document(result))


def test_differences_and_exports_of_a_real_survey():
    result = mixest.estimate(survey(2_400, 150), **COLUMNS, estimators=["direct", means])
    table = result.differences()
    own, direct = (rows_of(table, name, "domain_mean") for name in ("means", "direct"))
    assert_allclose(own["estimate"], direct["estimate"])
    assert_allclose(own["se"], direct["se"], rtol=0.03)
    document = estimation_document(result, {})
    assert document.summary.startswith("Direct puts")
    assert all(write(document) for write in WRITERS.values())
    again = mixest.estimate(survey(2_400, 150), **result.settings)
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())


def test_a_proportion_is_given_as_ones_and_zeros():
    data = observed(DATA.assign(y=np.where(DATA["y"] > 25, "yes", "no")), np.arange(60))
    table = mixest.estimate(data, **COLUMNS, estimators=["direct", plain]).to_frame()
    direct, own = table.query("target == 'mean'")[["estimate", "se", "ci_low"]].to_numpy()
    assert_allclose(own, direct)
    assert table.iloc[-1][["estimate", "ci_low"]].isna().all()


def test_progress_is_reported_within_a_slow_batch(monkeypatch):
    monkeypatch.setattr("mixest.analyses.compare.executors._PULSE_SECONDS", -1)
    seen = []
    compared(plain, progress=lambda done, _total: seen.append(done))
    assert seen == [*range(1, 21), 20]
