"""Numbers from other implementations."""

import json

import numpy as np
import pandas as pd
import pytest

import mixest
from tests.support import ARTICLE, ROOT, assert_allclose, observed, rows_of

REFERENCE = ROOT / "tests" / "reference"
CASES = json.loads((REFERENCE / "paper_estimators.json").read_text(encoding="utf-8"))["cases"]
SURVEY = pd.read_csv(REFERENCE / "survey.csv").groupby(["design", "x", "estimator"])


@pytest.mark.parametrize("iterations", [1, 10])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_articles_estimators(case, iterations):
    data = mixest.load_example("employees")
    data["pi"] = data.eval(case["pi"])
    data = observed(data, data["id"].isin(case["sample_ids"]), [case["y"], case["domain"]])
    columns = {name: case[name] for name in ("y", "x", "domain")}
    table = mixest.estimate(data, **columns, pi="pi", iterations=iterations, tolerance=0).to_frame()
    expected = case["after_iterations"][str(iterations)]
    for name in ARTICLE:
        found = rows_of(table, name, "domain_mean", "domain_share", "mean")
        wanted = [*expected[name]["domain_mean"], *expected["share"], expected[name]["mean"]]
        assert_allclose(found["estimate"], wanted, rtol=1e-9)
        assert list(found["domain"][: len(case["domains"])]) == case["domains"]


@pytest.mark.parametrize("key", SURVEY.groups)
def test_r_survey(key):
    design, x, estimator = key
    expected, frame = SURVEY.get_group(key), mixest.load_example("schools")
    listed = frame["cds"].isin(mixest.load_example("schools_sample")["cds"])
    rows = np.arange(6, len(frame), 50) if design == "srs" else listed
    table = mixest.estimate(
        observed(frame, rows, ["api00", "awards"]),
        y="api00",
        x=x.split(),
        domain="awards",
        strata="stype" if design == "stratified" else None,
        estimators=estimator,
    ).to_frame()
    found = rows_of(table, estimator, *expected["target"])
    assert_allclose(found[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-9)


def test_two_files_with_weights_match_r_survey():
    table = mixest.estimate(
        mixest.load_example("schools"),
        sample=mixest.load_example("schools_sample"),
        id="cds",
        **{"y": "api00", "x": "api99", "domain": "awards", "weights": "pw", "strata": "stype"},
    ).to_frame()
    for estimator in ("direct", "greg"):
        expected = SURVEY.get_group(("stratified", "api99", estimator))
        found = table[table["estimator"] == estimator]
        assert_allclose(found[["estimate", "se"]], expected[["estimate", "se"]], rtol=1e-6)


@pytest.mark.parametrize("estimator", ["horvitz_thompson", "logistic_greg"])
def test_the_rivals_match_r(estimator):
    frame = mixest.load_example("schools")
    frame["pi"] = (0.5 + frame["meals"] / 100) / 25
    data = observed(frame, np.arange(6, len(frame), 25), ["api00", "stype"])
    columns = {"y": "api00", "x": ["api99", "meals"], "domain": "stype", "pi": "pi"}
    table = mixest.estimate(data, **columns, design="poisson", estimators=estimator).to_frame()
    expected = pd.read_csv(REFERENCE / "rivals.csv").query("estimator == @estimator")
    found = rows_of(table, estimator, *expected["target"])
    assert_allclose(found["estimate"], expected["estimate"], rtol=1e-6)
    assert_allclose(found["se"], expected["se"], rtol=1e-6)
