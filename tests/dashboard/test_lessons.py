"""What each lesson says is true of what it shows."""

import re
from pathlib import Path

import numpy as np
import pytest

import mixest
from pages.parts.views.lessons import LESSONS
from tests.dashboard.driving import change, charts, click, opened, words
from tests.support import ARTICLE, run_snippet


def shown(title):
    """The page, and its estimates of the means with the intervals' widths."""
    app = click(opened(), title)
    assert title in words(app.info)
    table = run_snippet(app.code[0].value).query("target in ('domain_mean', 'mean')")
    table = table.assign(
        width=table["ci_high"] - table["ci_low"], domain=table["domain"].fillna("all")
    )
    return app, table.set_index(["domain", "estimator"]).sort_index(
        key=lambda level: level.astype(str)
    )


def traces(app):
    return charts(app)[0]["figure"]["data"]


def memberships(app):
    return np.array([trace["y"] for trace in traces(app) if trace.get("yaxis") == "y2"])


def sampled(app, label):
    return np.array(next(trace for trace in traces(app)[::-1] if trace.get("name") == label)["y"])


def efficiencies(table, truth):
    squares = ((table.loc["all"]["estimate"] - truth) ** 2).groupby("estimator").mean()
    return 100 * squares / squares["direct"]


def test_every_lesson_is_tested_and_ends_when_its_scenario_does():
    tested = re.findall(r'shown\("(.+?)"\)', Path(__file__).read_text(encoding="utf-8"))
    assert [
        each.title for each in LESSONS if not any(title in each.title for title in tested)
    ] == []
    assert click(opened(), LESSONS[0].title).info
    assert not change(click(opened(), LESSONS[0].title), n=20).info


def test_separated():
    app, table = shown("Separated domains")
    assert (memberships(app).max(axis=0) > 0.99).mean() > 0.8
    assert table["width"]["all", "em_assisted"] < table["width"]["all", "direct"] / 5


def test_overlapping():
    app, table = shown("Overlapping domains")
    assert np.ptp(memberships(app), axis=1).max() < 0.3
    ratios = table["width"].unstack().pipe(lambda widths: widths.div(widths["direct"], axis=0))
    assert ratios.loc[["H", "M"]].min(axis=None) > 0.85
    assert ratios.loc["all", "em_assisted"] < 0.3


def test_stuck():
    found = efficiencies(
        shown("Stuck near 25%")[1], mixest.load_example("three_normal")["y"].mean()
    )
    assert found[ARTICLE].between(20, 25).all()
    assert found["em_assisted"] < 2


def test_tiny():
    app, table = shown("A tiny domain")
    assert len(sampled(app, "tiny")) in (2, 3)
    assert (table["width"]["tiny"] > 3 * table["width"]["large"]).all()


def test_skewed():
    table, truth = shown("Skewed data")[1], mixest.load_example("municipalities")["RMT85"].mean()
    rows = table.loc["all"]
    missed = ((rows["ci_low"] > truth) | (rows["ci_high"] < truth)).groupby("estimator").mean()
    assert rows["estimate"]["direct"].median() < truth
    assert missed["direct"] == pytest.approx(0.1, abs=0.025)
    assert missed["em_assisted"] == pytest.approx(0.05, abs=0.02)
    assert efficiencies(table, truth)["em_assisted"] < 3


def test_unequal():
    app, table = shown("Unequal probabilities")
    truth, managers = mixest.load_example("employees")["salary"].mean(), sampled(app, "manager")
    assert len(managers) / 48 > 0.25
    assert np.append(managers, sampled(app, "clerk")).mean() > 1.1 * truth
    assert ((table.loc["all"]["ci_low"] < truth) & (truth < table.loc["all"]["ci_high"])).all()


def test_small_areas():
    app, table = shown("Small areas")
    counts = [
        int(name.split("(")[1][:-1])
        for name in charts(app)[0]["figure"]["layout"]["xaxis"]["ticktext"]
    ]
    assert np.median(counts) < 5
    assert 0 in counts
    truth = mixest.load_example("schools").groupby("cname")["api00"].mean()
    first = table.query("replication == 1")["estimate"].unstack().loc[truth.index]
    assert first["eblup"].notna().all()
    errors = first.dropna().sub(truth, axis=0).abs().mean()
    assert errors["eblup"] < 0.3 * errors["direct"]


def test_clusters():
    app, table = shown("Clusters cost precision")
    assert "Same cluster" in [trace.get("name") for trace in traces(app)]
    options = {"y": "api00", "x": "api99", "estimators": "direct", "replications": 2_000, "rng": 1}
    schools = mixest.load_example("schools")
    simple = mixest.compare(schools, **options, n=[50, 200]).to_frame().query("target == 'mean'")
    design = {"design": "two_stage", "cluster": "dnum", "size": "dnum", "per_cluster": 10}
    clustered = mixest.compare(schools, **options, **design, n=200).to_frame().iloc[0]
    assert clustered["rmse"] == pytest.approx(simple["rmse"].iloc[0], rel=0.1)
    assert table["width"]["all"]["direct"] == pytest.approx(2 * simple["width"].iloc[1], rel=0.3)


def test_take_all():
    app, table = shown("Take the giants")
    plain = run_snippet(change(app, take_all=0).code[0].value)
    plain = plain.query("target == 'mean' and estimator == 'direct'")["estimate"]
    assert table.loc["all"]["estimate"]["direct"].var() < plain.var() / 3
