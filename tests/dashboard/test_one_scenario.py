"""Choices last, guesses are said, and a settings file brings everything back."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.data import guess_sample
from tests.analyses.test_sample_alone import sample
from tests.dashboard.driving import (
    change,
    checked,
    click,
    control,
    go,
    load,
    opened,
    shown_code,
    upload,
    words,
)
from tests.dashboard.walking import as_file
from tests.support import population

pytestmark = pytest.mark.slow
SCHOOLS, ANSWERS = mixest.load_example("schools"), mixest.load_example("schools_sample")
FRAME = SCHOOLS[["cds", "api99", "stype"]]
STRATIFIED = sample("apistrat")


def sent(*tables, form="sample"):
    app = opened("estimate", survey_form=form, survey_estimators="direct,greg")
    for position, table in enumerate(tables):
        upload(app, f"{position}.csv", as_file(table), position)
    return app


def saved(**settings):
    return json.dumps({"format": "mixest settings", "version": 1, "settings": settings}).encode()


def test_a_weight_with_a_blank_stays_the_weight_and_the_blank_is_named():
    app = sent(STRATIFIED.assign(pw=STRATIFIED["pw"].mask(STRATIFIED.index == 4)))
    assert "“pw”" in words(app.error) and "row 6" in words(app.error)
    health = mixest.load_example("nhanes")
    guess = guess_sample(health.assign(WTMEC2YR=health["WTMEC2YR"].mask(health.index == 4)))
    assert (guess.weights, guess.y) == ("WTMEC2YR", "HI_CHOL")


def test_the_weight_numbered_zero_is_that_of_the_full_sample():
    draw = np.random.default_rng(0)
    weights = pd.DataFrame(draw.uniform(9, 11, (50, 81))).add_prefix("SPFWT")
    guess = guess_sample(weights.assign(score=draw.normal(size=50)))
    assert (guess.weights, guess.replicate_weights, guess.y) == ("SPFWT0", "SPFWT", "score")


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("count", np.arange(200)[::-1]),
        ("SEQN", 7 * np.arange(200.0)),
        ("hhid", np.arange(200) // 3),
        ("wt_no", np.arange(1, 201)),
    ],
)
def test_an_id_is_never_guessed_as_y_or_the_weight(name, ids):
    guess = guess_sample(pd.DataFrame({name: ids, "town": ["a", "b", "c", "d"] * 50}))
    assert (guess.y, guess.weights) == (None, None)


def test_without_a_guess_the_page_asks():
    app = sent(pd.DataFrame({"id": range(30), "town": ["a", "b", "c"] * 10}))
    assert "Choose the study variable" in words(app.error)
    assert "Choose the column of “Weights”" in words(
        change(app, survey_y=["town"], survey_weighting="weights").error
    )


def test_a_guessed_design_stands_beside_the_answer_until_it_is_confirmed():
    app = sent(STRATIFIED[["api00", "pw"]])
    assert "the weights “pw”, no strata and no clusters" in words(app.warning)
    answer = words(app.subheader)
    assert words(click(app, "Confirm").warning, app.subheader) == answer


def test_choices_and_totals_outlast_a_new_column_and_a_look_at_the_example():
    app = sent(STRATIFIED, form="totals")
    app.session_state["mixest"].values["survey_totals"] = '[["api99",null,3914069]]'
    change(app, survey_y=["api00"], survey_strata="stype", survey_x=["api99"])
    checked(app.text_input(key="widget_sample_missing").set_value("-9").run())
    code = shown_code(app)
    assert "3914069" in code and "missing=" in code
    upload(app, "0.csv", as_file(STRATIFIED.assign(more=1)))
    change(app, survey_form="calibrated")
    assert shown_code(change(app, survey_form="totals")) == code


def test_an_unrelated_file_keeps_only_the_columns_that_it_has_and_says_so():
    app = change(
        sent(STRATIFIED), survey_y=["api00"], survey_strata="stype", survey_lonely="centre"
    )
    upload(app, "other.csv", as_file(STRATIFIED[["api99", "api00", "pw"]]))
    assert control(app, "survey_y").value == ["api00"]
    assert "It lacks “stype”" in words(app.warning)
    upload(app, "again.csv", as_file(STRATIFIED[["api99", "pw"]]))
    assert "You chose “api00” for “Study variable”" in words(app.warning)


def test_a_missing_code_changes_no_guess():
    data = population().round()
    app = upload(opened("population"), "a.csv", as_file(data))
    before = [control(app, key).value for key in ("y", "x", "domain")]
    code = f"{before[0]}={data[before[0]][0]:g}"
    checked(app.text_input(key="widget_population_missing").set_value(code).run())
    assert [control(app, key).value for key in ("y", "x", "domain")] == before
    assert "is blank" in words(app.error)


def two_sheets():
    data, content = population(), io.BytesIO()
    with pd.ExcelWriter(content) as book:
        data.assign(y=data["z"] ** 3).to_excel(book, sheet_name="Old", index=False)
        data.assign(y=data["y"].mask(data.index < 9, -99)).to_excel(
            book, sheet_name="New", index=False
        )
    return content.getvalue()


@pytest.mark.parametrize("page", ["compare", "plan"])
def test_settings_loaded_after_the_data_say_how_it_is_read_on_any_page(page):
    reading = {"population_sheet": "New", "population_missing": "-99", "drop": True}
    quick = {"replications": 100, "plan_samples": 100, "estimators": ["direct"]}
    content = saved(population="upload", y="y", x=["x"], domain="domain", **reading, **quick)
    first = upload(load(opened("population"), content), "a.xlsx", two_sheets())
    app = upload(
        opened("population", replications="100", plan_samples="100"), "a.xlsx", two_sheets()
    )
    load(go(app, page), content)
    assert "sheet='New'" in shown_code(app) and "missing=" in shown_code(app)
    assert words(app.subheader) == words(go(first, page).subheader) != ""


def test_entries_that_cannot_be_used_are_named():
    content = saved(population="upload", y="y", x=["x", "gone"], seed="many", colour="red")
    app = load(go(upload(opened("population"), "a.csv", as_file(population())), "explore"), content)
    for entry in ("“gone” for “Auxiliary variables”", "“many” for “Seed”", "“colour”"):
        assert entry in words(app.warning)


@pytest.mark.parametrize("met", [False, True])
def test_loaded_settings_stay_out_of_an_unrelated_upload(met):
    app = load(
        opened("population"), saved(population="upload", y="y", log_y=True, classes=2, domain="x")
    )
    if met:
        assert control(upload(app, "a.csv", as_file(population())), "log_y").value
    upload(app, "b.csv", as_file(population().add_prefix("other_")))
    assert (control(app, "log_y").value, control(app, "classes").value) == (False, 0)
    assert ("other columns" if met else "for another file") in words(app.warning)


def test_the_two_ids_may_have_different_names():
    expected = words(sent(FRAME, ANSWERS, form="two").subheader)
    app = sent(FRAME, ANSWERS.rename(columns={"cds": "school_id"}), form="two")
    assert words(app.subheader) == expected != ""
    assert "the sample's “school_id” as the frame's “cds”" in words(app.warning)
    assert "sample['cds'] = sample['school_id']" in shown_code(app)
    assert "not joined" in words(change(app, survey_frame_id="").error)


def test_a_samples_row_numbers_are_not_joined_to_the_frames():
    frame = FRAME.drop(columns="cds").assign(id=range(1, len(FRAME) + 1))
    answers = ANSWERS[["api00", "pw"]].assign(row=range(1, len(ANSWERS) + 1))
    assert "not joined" in words(sent(frame, answers, form="two").error)


def test_swapped_files_are_a_click_from_right():
    app = sent(ANSWERS, FRAME, form="two")
    assert "seem to be swapped" in words(app.error)
    assert words(click(app, "Swap").subheader) == words(sent(FRAME, ANSWERS, form="two").subheader)


def test_a_guess_that_the_new_frame_lacks_is_dropped():
    answers = ANSWERS.merge(FRAME[["cds", "api99"]])
    app = change(sent(SCHOOLS[["cds", "api99", "meals"]], answers, form="two"), survey_id="cds")
    upload(app, "0.csv", as_file(SCHOOLS[["cds", "meals"]]))
    assert "api99" not in control(app, "survey_x").value
