"""Refining in place, pinning, and the views of membership."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RegularGridInterpolator

import mixest
from mixest.analyses.plan import landscape
from mixest.output.charts import estimates_figure, measure_figure
from mixest.output.charts.estimates import panel_rows
from mixest.output.export import map_code
from pages.parts.shell import refining, sharing
from pages.parts.widgets import stopping
from tests.dashboard.driving import (
    change,
    charts,
    click,
    link_of,
    opened,
    shown_code,
    upload,
    words,
)
from tests.support import (
    COLUMNS,
    assert_allclose,
    compare_example,
    population,
    rows_of,
    run_snippet,
    survey,
)

pytestmark = pytest.mark.slow

SMALL = {"population": "employees", "sizes": "48", "replications": "500", "of": "0"}
SMALL |= {"estimators": "direct,em_assisted"}


def plotted(app, label):
    """One estimator's figures in the last panel."""
    return [each for each in charts(app)[0]["figure"]["data"] if each["name"] == label][-1]["y"]


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("compare", SMALL | {"replications": "2000"}),
        (
            "plan",
            {"population": "employees", "estimators": "greg", "cv": "4", "plan_samples": "2000"},
        ),
        ("nonresponse", {"population": "employees", "adjusters": "logit", "sweep_samples": "2000"}),
    ],
)
def test_stages_grow_and_end_as_a_single_run_would(page, link, monkeypatch):
    counts, advance = [], refining._Watch.advance

    def counting(watch, *given):
        advance(watch, *given)
        counts.append(watch.shown[0])

    monkeypatch.setattr(refining._Watch, "advance", counting)
    monkeypatch.setattr(refining, "_LEAST_SECONDS", 0)
    staged = opened(page, **link)
    assert counts[0] <= 200 < counts[-2] < counts[-1] == 2_000
    assert "Provisional" not in words(staged.markdown)
    counts.clear()
    sharing._ENTRIES.clear()
    monkeypatch.setattr(stopping, "Samples", lambda _, stops: refining.Samples(stops[0], stops))
    assert charts(opened(page, **link)) == charts(staged)
    assert counts == [2_000]


def test_a_pin_shows_both_and_the_link_holds_both():
    app = click(opened("compare", **SMALL), "Pin")
    assert "is pinned" in words(app.subheader)
    change(app, sizes=["200"])
    options = {"replications": 500, "iterations": 30, "estimators": "em_assisted"}
    table = compare_example("employees", n=[48, 200], **options).to_frame()
    before, after = rows_of(table, "em_assisted", "mean")["rmse"]
    assert_allclose(plotted(app, "EM assisted"), [before, after])
    expected = "With n = 200 instead of 48, the RMSE of EM assisted for the population mean falls "
    assert f"{expected}by {100 * (1 - after / before):.0f}%." in words(app.subheader)
    again = opened("compare", **link_of(app))
    assert words(again.warning) == ""
    assert charts(again)[0]["figure"] == charts(app)[0]["figure"]
    both = rows_of(run_snippet(shown_code(again, -1)), "em_assisted", "mean")
    assert_allclose(both["rmse"], [before, after])
    assert len(charts(change(again, chart="spread"))) == 2
    assert "Pinned" not in str(charts(click(again, "Unpin")))


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"designs": "pps"}, "With the design “"),
        ({"x": "salbegin,educ"}, "With “Education (years)” added,"),
        ({"domain_known": "1"}, "With the domain known,"),
        ({"seed": "2"}, "stays the same, within Monte Carlo error"),
        ({"log_y": "1"}, "the true values differ"),
        ({"population": "schools", "x": "api99", "y": "api00", "domain": "stype"}, "another pop"),
    ],
)
def test_the_sentence_names_the_change(changed, expected):
    link = link_of(click(opened("compare", **SMALL), "Pin")) | changed
    assert expected in words(opened("compare", **link).subheader)


@pytest.mark.parametrize("pin", ["nonsense", "population=upload", "sizes=1", "y=group&x=group"])
def test_a_damaged_pin_is_dropped_with_a_notice(pin):
    app = opened("compare", **SMALL, pin=pin)
    assert "“pin”" in words(app.warning)
    assert "is best" in words(app.subheader)


def test_a_pinned_upload_stays_out_of_the_link():
    app = upload(opened("population", replications="100"), "a.csv", population().to_csv().encode())
    click(app.switch_page("pages/compare.py").run(), "Pin")
    change(app, population="employees")
    assert "another population" in words(app.subheader)
    assert link_of(app) == {"own_file": "1"}


def test_the_shading_is_that_of_the_chosen_fit():
    data = survey()
    result = mixest.estimate(data, **COLUMNS)
    tables = {"assisted": result.units()["posterior_b"], "article": result.fit.posterior["b"]}
    for fit, expected in tables.items():
        curve = [each for each in result.plot("mixture", fit=fit).data if each.yaxis == "y2"][1]
        assert_allclose(np.interp(data["x"], curve.x, curve.y), expected, atol=0.005)
    app = opened()
    assert charts(app)[0]["caption"].startswith("EM assisted's fit")
    assert charts(change(app, fit="article"))[0]["caption"].startswith("The article's fit")


def test_the_map_is_the_posterior_at_each_place():
    data = survey()
    result = mixest.estimate(data, **COLUMNS | {"x": ["x", "z"]})
    shading = result.plot("membership", x=["z", "x"]).data[1]
    at = RegularGridInterpolator((shading.y, shading.x), np.array(shading.z))
    assert_allclose(at(data[["x", "z"]]), result.units()["posterior_b"], atol=0.03)
    app = opened(population="employees", x="salbegin,educ,prevexp", view="membership")
    assert (
        charts(change(app, upright=2))[0]["figure"]["layout"]["yaxis"]["title"]["text"][:4]
        == "Earl"
    )
    assert "“view”" in words(opened(view="membership").warning)


def test_a_wild_interval_is_cut_with_an_arrow():
    rows = pd.DataFrame({"estimator": ["direct", "greg", "em_ratio"], "estimate": 10.0})
    reaches = np.array([4, 1, 500])
    figure = estimates_figure([("", rows.assign(ci_low=10 - reaches, ci_high=10 + reaches))], "")
    low, high = figure["layout"]["xaxis"]["range"]
    assert 0 < low < 6 < 14 < high < 20
    assert [list(each["y"]) for each in figure["data"] if "hovertext" in each] == [[2], [2]]


@pytest.mark.parametrize(
    ("measure", "value", "error", "arrows"),
    [
        ("efficiency", 120_000, 110_000, [("arrow-up", "120,000")]),
        ("bias", -5_000, 4_000, [("arrow-down", "-5,000")]),
        ("bias", 90, 4_000, [("arrow-up", "")]),
        # A large bias that is measured well is what the chart is there to show.
        ("bias", 5_000, 3, []),
    ],
)
def test_a_wild_figure_does_not_flatten_its_panel(measure, value, error, arrows):
    rows = pd.DataFrame({"estimator": np.repeat(["direct", "greg"], 3), "n": [20, 30, 40] * 2})
    rows[measure], rows[f"{measure}_mcse"] = [100, 100, 100, value, 90, 80], [1, 1, 1, error, 2, 2]
    traces = measure_figure([("", rows)], measure, "n", "")["data"]
    drawn = [(each["marker"]["symbol"][0], each["text"][0]) for each in traces if "text" in each]
    assert drawn == arrows
    tops = traces[1]["y"] + traces[1]["error_y"]["array"]
    assert (np.nanmax(abs(tops)) < 150) == bool(arrows)


def test_crowded_titles_wrap_and_stay_text():
    rows = pd.DataFrame({"estimator": ["direct"], "estimate": 1.0, "ci_low": 0.0, "ci_high": 2.0})
    table = rows.assign(target="domain_mean", domain="clinics & <b>hospitals")
    figure = estimates_figure(panel_rows(table, "domain_mean"), "", columns=3, narrow=True)
    assert (
        figure["layout"]["annotations"][0]["text"] == "<b>clinics &amp;<br>&lt;b&gt;hospitals</b>"
    )


def test_the_code_of_the_what_if_map_gives_it(monkeypatch):
    monkeypatch.setattr(landscape, "SEPARATIONS", (0.0, 2.0))
    monkeypatch.setattr(landscape, "CORRELATIONS", (0.5,))
    pd.testing.assert_frame_equal(run_snippet(map_code(30, 1)), landscape.landscape(30, 1))


def test_the_interval_score_is_a_chart_also_beside_a_pin():
    app = click(opened("compare", **SMALL, chart="interval_score"), "Pin")
    change(app, sizes=["200"])
    options = {"replications": 500, "iterations": 30, "estimators": "em_assisted"}
    table = compare_example("employees", n=[48, 200], **options).to_frame()
    expected = rows_of(table, "em_assisted", "mean")["interval_score"]
    assert_allclose(plotted(app, "EM assisted"), expected)
    assert "its own direct estimator" in charts(app)[0]["caption"]
    assert "Interval score (%)" in app.dataframe[-1].value
    assert words(app.warning) == ""
