"""The pages on a frame and an earlier sample."""

import json
import re

import pandas as pd
import pytest

import mixest
from pages.parts.choosing.earlier_files import KINDS, places_of
from pages.parts.shell import sharing
from tests.analyses.test_stand_ins import EARLIER, FRAME, JOINED
from tests.dashboard.driving import (
    change,
    charts,
    click,
    go,
    link_of,
    opened,
    played,
    shown_code,
    tables,
    upload,
    words,
)
from tests.dashboard.walking import QUICK, as_file

pytestmark = pytest.mark.slow
# A plan for one design takes a third of the time.
ONE_DESIGN = QUICK | {"design": "srs"}
EXAMPLE = QUICK | {"population": "earlier_example", "sizes": "100"}
FILES = (
    as_file(FRAME[["cds", "api99", "stype"]]),
    as_file(EARLIER.rename(columns={"cds": "school_id"})),
)


def everything_said(app):
    texts = [words(app.subheader, app.caption, app.markdown, app.info, app.warning)]
    texts += [each.label for each in app.checkbox]
    texts += [" ".join([name, *table]) for name, table in tables(app).items()]
    for chart in charts(app):
        names = [trace.get("name") for trace in chart["figure"]["data"]]
        texts += [chart["name"], chart["caption"], json.dumps([names, chart["figure"]["layout"]])]
    return " ".join([*texts, (played(app) or {}).get("note", "")])


def run_code(app):
    scope = {}
    exec(shown_code(app), scope)
    return scope["table"]


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("population", {}),
        ("explore", {"truth": "1"}),
        ("explore", {"view": "em"}),
        ("explore", {"view": "sampling"}),
        ("explore", {"view": "membership", "x": "api99,meals"}),
        ("explore", {"target": "domain_median"}),
        ("explore", {"domain": "cname", "domain_known": "1", "n": "300"}),
        *(
            ("compare", {"chart": chart})
            for chart in ("cv", "coverage", "interval_score", "spread")
        ),
        ("plan", {"cv": "3"}),
        ("nonresponse", {}),
        ("two_phase_planning", {"phase_source": "population"}),
    ],
)
def test_every_page_works_and_none_speaks_of_the_truth(page, link):
    app = opened(page, **EXAMPLE | link)
    said = everything_said(app)
    assert app.subheader
    assert not app.error
    assert "stand-in" in said
    assert page != "plan" or "of 10 stand-ins" in words(app.subheader)
    assert not re.findall(r".{30}(?:\btruth|\b[Tt]rue [a-z]).{0,30}", said)


@pytest.mark.parametrize("form", [form for form in KINDS if not places_of(form)])
def test_each_example_has_code_that_gives_its_table(form):
    app = opened("compare", **EXAMPLE | {"population": form, "estimators": "direct,greg"})
    assert re.search(r"best in \d+ of 10 stand-ins", words(app.subheader))
    shown = app.dataframe[-1].value
    table = run_code(app).query("target in ['mean', 'domain_mean']")
    assert list(shown["RMSE, greatest"]) == pytest.approx(list(table["rmse_high"]))


def test_explore_has_code_that_gives_its_sample():
    app = opened("explore", **EXAMPLE, design="two_stage")
    table = run_code(app).query("target in ['mean', 'domain_mean']")
    assert list(app.dataframe[-1].value["Estimate"]) == pytest.approx(list(table["estimate"]))


def test_the_pilot_is_drawn_over_a_stand_in():
    traces = charts(opened("population", **EXAMPLE))[0]["figure"]["data"]
    assert [trace["marker"]["symbol"].endswith("-open") for trace in traces] == [
        False,
        False,
        True,
        True,
    ]


def test_an_upload_and_its_stand_ins_stay_in_the_session():
    app = opened("population", **EXAMPLE | {"population": "earlier_two"})
    before = set(sharing._ENTRIES)
    upload(upload(app, "frame.csv", FILES[0]), "sample.csv", FILES[1], 1)
    assert "the sample's weights “pw”" in words(app.info)
    change(app, y="api00", x=["api99"], domain="awards", sample_strata=["stype"])
    change(go(app, "compare"), designs=["srs", "pps"])
    assert link_of(app) == {"own_file": "1"}
    assert set(sharing._ENTRIES) <= before
    options = {"n": 100, "design": ["srs", "pps"], "replications": 100, "rng": 1}
    table = mixest.compare(
        FRAME, **JOINED, **options, estimators=["direct", "greg", "em_assisted"]
    ).to_frame()
    wanted = table.query("target in ['mean', 'domain_mean']")["rmse"]
    assert list(app.dataframe[-1].value["RMSE"]) == pytest.approx(list(wanted))


def test_no_column_of_a_frame_alone_is_taken_for_y():
    app = opened("population", population="frame_alone")
    upload(app, "frame.csv", as_file(pd.DataFrame({"x": range(1, 301), "y": range(300, 0, -1)})))
    change(app, x=["x"], correlation=0.9)
    assert "rest on your statement" in words(app.warning)
    assert float(tables(app)["Domains"]["Correlation"].iloc[-1]) > 0.8


@pytest.mark.parametrize("form", ["example", "clusters", "calibrated", "health"])
def test_estimate_leads_on_to_plan(form):
    app = opened("estimate", **ONE_DESIGN, survey_form=form, survey_estimators="direct")
    click(app, "Plan the next survey")
    assert link_of(app)["population"] == f"earlier_{form}"
    assert "of 10 stand-ins" in words(app.subheader)


def test_estimate_carries_uploads_and_choices_to_plan():
    app = opened("estimate", **ONE_DESIGN, survey_form="two", survey_estimators="direct")
    upload(upload(app, "frame.csv", FILES[0]), "sample.csv", FILES[1], 1)
    change(
        app,
        survey_y=["api00"],
        survey_x=["api99", "stype"],
        survey_domain="awards",
        survey_strata="stype",
    )
    click(app, "Plan the next survey")
    code = " ".join(shown_code(go(app, "plan")).split())
    for part in (
        "'frame.csv'",
        "sample['cds'] = sample['school_id']",
        "x=['api99', 'stype']",
        "weights='pw'",
        "sample_strata='stype'",
    ):
        assert part in code
    assert "the sample's weights “pw” and no clusters." in words(app.sidebar.caption)


@pytest.mark.parametrize("form", ["one", "sample"])
def test_a_survey_in_one_file_leads_on_to_plan(form, tmp_path, monkeypatch):
    answers = EARLIER.drop(columns="stype")
    table = FRAME[["cds", "api99"]].merge(answers, how="left" if form == "one" else "inner")
    monkeypatch.chdir(tmp_path)
    table.to_csv("survey.csv", index=False)
    app = opened("estimate", **ONE_DESIGN, survey_form=form, survey_estimators="direct")
    change(upload(app, "survey.csv", as_file(table)), survey_y=["api00"], survey_domain="awards")
    click(app, "Plan the next survey")
    shown = go(app, "plan").dataframe[-1].value
    assert list(shown["At most"].fillna(0)) == list(run_code(app)["n_high"].fillna(0))


def test_sampled_units_that_have_left_the_frame_can_be_left_out():
    app = opened("population", population="earlier_two")
    upload(upload(app, "frame.csv", as_file(FRAME[300:])), "sample.csv", as_file(EARLIER), 1)
    assert "not in the frame" in words(app.error)
    change(app, earlier_unmatched=True)
    assert "Left out as asked" in words(app.info)
    assert not app.error
