"""The Estimate page with a sample alone, known totals and replicate weights."""

import json

import pytest

from tests.analyses.test_sample_alone import TOTALS, TYPES, R, sample
from tests.dashboard.driving import (
    change,
    charts,
    checked,
    click,
    control,
    link_of,
    opened,
    shown_code,
    upload,
    words,
)
from tests.support import assert_allclose, run_snippet


def send(app, table, position=0):
    return upload(app, "file.csv", table.to_csv(index=False).encode(), position)


def have(app, answer):
    return checked(app.radio[0].set_value(answer).run())


def figures_of_r(case):
    row = R[(R["design"] == case) & (R["target"] == "mean")].iloc[0]
    return f"at {row['estimate']:.1f}"


def test_the_first_question_decides_what_is_shown():
    app = opened("estimate")
    assert app.radio[0].label == "What do you have?"
    assert "Auxiliary variables" in [each.label for each in app.multiselect]
    have(app, "A sample")
    assert "Auxiliary variables" not in [each.label for each in app.multiselect]
    assert "Nonresponse" not in [each.label for each in app.expander]
    found = run_snippet(shown_code(app)).query("target == 'mean'")
    assert_allclose(found["se"], R.query("design == 'nhanes' and target == 'mean'")["se"], 1e-6)
    assert "Known totals of auxiliary variables would add" in words(app.caption)


def test_the_headline_follows_the_target():
    app = opened("estimate", target="domain_total", survey_estimators="greg")
    assert "puts the population total at 4,116,805" in words(app.subheader)
    change(app, target="domain_share")
    assert "the share of the largest domain, “Yes”, at 63.9%" in words(app.subheader)


def test_typed_totals_are_in_the_link_and_in_the_code():
    app = opened("estimate", survey_form="calibrated")
    rows = json.loads(link_of(app)["survey_totals"])
    rows[0][2] *= 1.01
    edited = opened("estimate", **link_of(app) | {"survey_totals": json.dumps(rows)})
    assert words(edited.subheader) != words(app.subheader)
    mean = run_snippet(shown_code(edited)).query("estimator == 'raking' and target == 'mean'")
    assert f"{mean['estimate'].item():.1f}" in words(edited.subheader)
    assert "effective sample size" in charts(edited)[-1]["caption"]
    change(edited, survey_bounded=True, survey_least=0.99, survey_most=1.01)
    assert "Widen the bounds" in words(edited.error)


def test_guesses_are_said_and_choices_survive_a_new_file():
    data = sample("apistrat")
    app = send(opened("estimate", survey_form="sample"), data)
    assert "the weights “pw”" in words(app.warning)
    change(app, survey_y=["api00"], survey_domain="awards", survey_strata="stype")
    assert "the study variable" not in words(app.caption)
    assert "3 strata of “stype”" in charts(send(app, data[1:]))[0]["caption"]
    assert control(send(app, data.assign(more=1)), "survey_strata").value == "stype"


def test_totals_from_a_file_and_the_same_sample():
    app = send(opened("estimate", survey_form="sample"), sample("apiclus1"))
    have(change(app, survey_y=["api00"], survey_cluster="dnum"), "A sample and totals")
    assert "Choose the variables whose totals" in words(app.error)
    assert "4 more totals" in words(change(app, survey_x=["api99", "stype"]).error)
    lines = ["variable;level;total", f"api99;;{TOTALS['api99']}"]
    lines += [f"stype;{level};{count}" for level, count in TYPES.items()]
    lines += [f"sch.wide;{level};{count}" for level, count in TOTALS["sch.wide"].items()]
    change(app, totals_source="file")
    upload(app, "totals.csv", "\n".join(lines).encode(), 1)
    assert figures_of_r("jk1 raking") in words(app.subheader)
    assert ["E (stype)", "4,421"] in app.sidebar.dataframe[0].value.to_numpy().tolist()


@pytest.mark.parametrize("name", ["jk1", "fay"])
def test_replicate_weights_are_found_and_their_kind_is_asked(name):
    app = send(opened("estimate", survey_form="sample"), sample(name))
    assert "Kind of replicates" in words(app.error)
    change(app, survey_y=["api00"], survey_replicate_method="brr" if name == "fay" else name)
    error = R[(R["design"] == name) & (R["target"] == "mean")]["se"].item()
    shown = app.dataframe[-1].value["Standard error"].iloc[-1]
    assert float(shown) == pytest.approx(error, rel=1e-3)


def test_mixture_weights_are_a_click_away():
    app = click(opened("estimate", survey_estimators="greg,em_assisted"), "Add mixture weights")
    assert "The weights of Mixture weights run from" in charts(app)[-1]["caption"]


@pytest.mark.parametrize("page", ["explore", "compare", "estimate"])
def test_the_median_is_one_more_choice(page):
    app = change(
        opened(page, **{"replications": "100"} if page == "compare" else {}), target="domain_median"
    )
    assert "median" in words(app.subheader)
    assert "median" in set(run_snippet(shown_code(app))["target"])
    assert ("Distributions" in [chart["name"] for chart in charts(app)]) == (page != "compare")


def test_a_ratio_and_a_y_with_several_labels():
    app = opened("estimate", survey_per="api99", target="domain_ratio")
    assert "the ratio of “Performance index 2000” to “Performance index 1999”" in words(
        app.subheader
    )
    app = opened("estimate", survey_form="health", survey_y="race", survey_labels="1")
    assert set(app.dataframe[-1].value["Level"]) == {"1", "2", "3", "4"}


def test_a_dominant_unit_is_shown_and_stands_for_itself_only_when_asked():
    table = sample("apistrat")[["api00", "pw", "stype"]].assign(cds=range(1_001, 1_201))
    table.loc[7, "api00"] *= 100
    app = change(send(opened("estimate", survey_form="sample"), table), survey_y=["api00"])
    before = words(app.subheader)
    assert f"cds “{table['cds'][7]}”, whose answer" in words(app.warning)
    chart = next(each for each in charts(app) if each["name"] == "Influential units")
    promised = chart["figure"]["data"][1]["x"][0]
    click(app, "Let it stand only for itself")
    assert "As you chose" in words(app.warning) and "whose answer" not in words(app.warning)
    assert f"{promised:.1f}" in words(app.subheader) and "self_representing" in shown_code(app)
    assert words(click(app, "Undo the last").subheader) == before


def test_zeros_can_be_stated_to_be_amounts():
    table = sample("apistrat")[["api00", "pw"]].assign(wrong=0)
    app = change(send(opened("estimate", survey_form="sample"), table), survey_y=["wrong"])
    assert "read as yes or no" in words(app.warning)
    assert "Few units have an amount" in words(change(app, survey_amounts=["wrong"]).warning)


def test_estimate_opens_on_three_estimators_and_keeps_the_choice_when_it_adjusts():
    app = opened("estimate")
    assert link_of(app)["survey_estimators"] == "direct,greg,em_assisted"
    chosen = control(click(app, "Add the article's"), "survey_estimators").value
    assert {"em_regression", "em_sample_regression", "em_ratio"} < set(chosen)
    assert control(change(app, survey_adjust=True), "survey_estimators").value == chosen


def test_a_second_domain_goes_across_in_the_table_to_publish():
    app = change(opened("estimate"), survey_domain_with=["stype"], survey_flag_n=45)
    (shown,) = (each.proto.body for each in app.get("html") if "<table" in each.proto.body)
    assert shown.count("<tr>") == 5 and "School type" in shown and "under 45 sampled" in shown


@pytest.mark.parametrize(
    ("typed", "total"), [("3,914,069", 3914069), ("1,200", 1200), ("12x", None)]
)
def test_a_typed_total_is_read_or_refused(typed, total):
    app = opened("estimate", survey_form="calibrated", survey_x="api99")
    assert "give it (“Population size”)" in words(app.warning)
    edits = {"edited_rows": {0: {"total": typed}}, "added_rows": [], "deleted_rows": []}
    app.session_state["editor_totals_shown"] = edits
    stored = json.loads(link_of(app.run())["survey_totals"])
    assert ["api99", None, total] in stored
    assert ("“12x” under “Known totals” is not a number" in words(app.error)) == (total is None)
