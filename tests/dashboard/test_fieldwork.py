"""From Plan's recommendation to a list for the field, and back in on Estimate."""

import pytest

import mixest
from tests.analyses.drawing import FRAME, WHOLE, options_of
from tests.dashboard.driving import (
    change,
    charts,
    click,
    control,
    go,
    link_of,
    opened,
    shown_code,
    tables,
    upload,
    words,
)
from tests.dashboard.walking import Start, as_file, walk

QUICK = {"plan_samples": "100", "population": "employees"}


def run(code):
    exec(code, names := {})
    return names


def test_plan_recommends_draws_and_leads_on_to_estimate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = opened("plan", **QUICK, plan_rate="80")
    table = app.dataframe[-1].value
    assert list(table["Design"].unique()) == ["Simple random", "Stratified", "Tailored"]
    assert "conventional choice" in words(app.subheader) and len(table) == 18
    invited = table.groupby(["Design", "Estimator"])["To invite"].max().min()
    assert [chart["name"] for chart in charts(app)] == ["Interviews needed", "Chance of selection"]
    assert "Field list" not in tables(app)

    listed = tables(click(app, "Draw this sample"))["Field list"]
    assert len(listed) == invited
    assert [*map(str, run(shown_code(app))["table"]["id"])] == listed["id"].tolist()
    assert "Field list" not in tables(change(app, draw_design="stratified", draw_n=50.0))
    assert tables(app)["Strata"]["Drawn (n_h)"].sum() == 50

    answers = tables(click(app, "Draw this sample"))["Field list"][["id", "salary", "group"]][3:]
    run(shown_code(app))
    answers.to_csv("answers.csv", index=False)
    app = go(click(app, "Estimate from the answers"), "estimate")
    upload(app, "answers.csv", as_file(answers), 1)
    assert "3 gave no answer" in words(app.warning) and "guessed design" not in words(app.warning)
    shown = app.dataframe[-1].value["Estimate"]
    assert set(shown) <= set(run(shown_code(app))["table"]["estimate"])

    app = go(click(app, "Plan the next survey"), "plan")
    expected = run(shown_code(app))["table"]["n"]
    assert app.dataframe[-1].value["Sample size"].fillna(0).tolist() == expected.fillna(0).tolist()


def test_the_goals_stay_as_they_are_without_a_recommendation():
    app = opened("plan", **QUICK, cv="4", estimators="direct")
    assert link_of(change(app, recommend=False))["domain_cv"] == "8.0"
    assert "a CV of 8% in every domain's" in words(app.subheader)
    assert control(app, "design").value == "srs"


@pytest.mark.parametrize("name", ["clusters in strata", "srs"])
def test_a_selection_is_uploaded_with_its_answers(name):
    selection = mixest.draw(FRAME, **options_of(name, x=None if name == "srs" else "x"))
    answers = WHOLE.loc[selection.to_frame().index[5:], ["id", "y", "domain"]]
    files = (selection.details.workbook(), as_file(answers.rename(columns={"id": "unit"})))
    start = Start("estimate", {"survey_form": "selection", "survey_y": "y"}, files)
    app = start.open()
    expected = mixest.estimate(answers, selection=selection, y="y", estimators="direct").to_frame()
    change(app, survey_domain="")
    assert app.dataframe[-1].value["Estimate"].iloc[0] == pytest.approx(expected["estimate"][0])
    upload(app, "other.csv", files[1])
    assert "no selection of mixest's" in words(app.error) and app.subheader
    assert list(walk(start, seed=1, steps=3)) == []
