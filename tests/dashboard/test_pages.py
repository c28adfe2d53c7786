"""Each page, through Streamlit's AppTest."""

import re

import pytest
from plotly.graph_objects import Figure

from mixest import wording
from mixest.data.examples import EXAMPLES
from mixest.sampling.designs.registry import DESIGNS
from tests.dashboard.driving import (
    PAGES,
    change,
    charts,
    click,
    control,
    go,
    link_of,
    opened,
    played,
    shown_code,
    tables,
    upload,
    words,
)
from tests.support import FILES, awkward_population, observed, population, run_snippet, survey


@pytest.mark.parametrize("page", PAGES)
def test_every_page_opens_on_an_answer_and_a_chart(page):
    app = opened(page)
    assert words(app.error, app.warning) == ""
    assert app.subheader or played(app)["versions"][0]["steps"][0]["question"]
    captions = " ".join(chart["caption"] for chart in charts(app))
    assert not re.search(r"em_[a-z]|\bnan\b", words(app.subheader, app.caption) + captions)
    assert all(Figure(chart["figure"]).data for chart in charts(app))
    assert charts(app) or played(app)


@pytest.mark.parametrize(
    ("page", "link"),
    [
        *(("explore", {"view": view, "design": "pps"}) for view in ("em", "sampling", "homework")),
        ("explore", {"x": "log_ME84,P75", "truth": "1", "plotted": "1"}),
        ("explore", {"x": "log_ME84,P75", "view": "em", "iterations": "0"}),
        (
            "explore",
            {"population": "schools", "domain": "cname", "keep": "1", "target": "domain_share"},
        ),
        ("explore", {"n": "281"}),
        ("explore", {"n": "281", "view": "sampling", "draws": "100"}),
        ("explore", {"n": "6", "keep": "1", "design": "poisson", "view": "sampling", "draws": "1"}),
        ("explore", {"population": "generated", "domains": '[["one",50,1,2,1,1,0.5]]'}),
        *(
            ("compare", {"chart": chart, "replications": "100"})
            for chart in ("bias", "coverage", "interval_score", "spread")
        ),
        ("compare", {"designs": "srs,stratified,pps", "sizes": "40", "replications": "100"}),
        ("plan", {"goal": "margin", "estimators": "em_assisted"}),
        ("plan", {"question": "map", "map_n": "15"}),
        ("population", {"population": "synthetic", "pilot_shown": "stype = H"}),
        ("estimate", {"survey_adjust": "1"}),
        ("nonresponse", {"sweep": "y", "adjusters": "nonignorable", "invited": "40"}),
        ("nonresponse", {"everyone": "1", "rate": "100", "adjusters": "logit", "follow_up": "0"}),
        ("two_phase_planning", {"phase_source": "population", "phase_goal": "rmse"}),
        *(("method", {"topic": topic}) for topic in ("estimators", "article", "glossary")),
    ],
)
def test_other_views(page, link):
    app = opened(page, **link)
    assert words(app.error, app.warning) == ""
    assert link.items() <= link_of(app).items()
    assert charts(app) or played(app) or page == "method"
    for chart in charts(app):
        assert Figure(chart["figure"]).data


def test_the_sliders_and_the_button_change_the_sample():
    app = opened()
    seen = {str(charts(app)[0]["figure"])}
    for step in (
        lambda: change(app, n=60),
        lambda: change(app, iterations=0),
        lambda: click(app, "Draw another"),
    ):
        seen.add(str(charts(step())[0]["figure"]))
    assert len(seen) == 4


def test_changing_population_keeps_every_control_in_range():
    app = change(opened(), population="schools", n=900, design="stratified", strata="awards")
    for name in EXAMPLES:
        change(app, population=name)
        size = control(app, "n")
        assert size.min <= size.value <= size.max
    assert (control(app, "n").value, control(app, "strata").value) == (900, "awards")


@pytest.mark.parametrize("design", [name for name in DESIGNS if not DESIGNS[name].topic])
def test_the_code_gives_the_numbers_on_explore(design):
    link = {
        "y": "RMT85",
        "log_y": "1",
        "domain": "REV84",
        "classes": "2",
        "design": design,
        "n": "40",
    }
    app = opened(**link)
    table = run_snippet(shown_code(app)).query("target in ('domain_mean', 'mean')")
    shown = tables(app)["Estimates"]
    assert list(shown["Estimate"]) == list(map(wording.measured, table["estimate"], table["se"]))
    assert list(shown["Standard error"]) == list(map(wording.measured, table["se"], table["se"]))


@pytest.mark.parametrize(
    ("page", "link", "heading", "column"),
    [
        (
            "compare",
            {"population": "generated", "outliers": "2.0", "replications": "500"},
            "RMSE",
            "rmse",
        ),
        ("plan", {"estimators": "greg"}, "Sample size", "n"),
        ("estimate", {}, "Estimate", "estimate"),
    ],
)
def test_the_code_gives_the_numbers(page, link, heading, column):
    app = opened(page, **link)
    table = run_snippet(shown_code(app)).query("target in ('domain_mean', 'mean')")
    assert list(app.dataframe[-1].value[heading]) == pytest.approx(list(table[column]))


def test_the_code_reads_an_awkward_upload(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awkward_population().to_csv('it\'s "mine".csv', index=False)
    name = next(tmp_path.iterdir())
    app = go(upload(opened("population"), name.name, name.read_bytes()), "explore")
    assert set(run_snippet(shown_code(app))["domain"].dropna()) == set(
        awkward_population().iloc[:, 0]
    )


def test_more_samples_extend_the_earlier_ones():
    app = opened(view="sampling", draws="1", estimators="em_assisted")
    first = run_snippet(shown_code(app))
    later = opened(view="sampling", draws="1011", estimators="em_assisted")
    assert played(later)["start"] == 1_011
    assert list(run_snippet(shown_code(later))["estimate"][: len(first)]) == list(first["estimate"])


def test_a_link_brings_back_the_same_numbers():
    app = change(opened(), population="generated", n=33, design="midzuno", iterations=3, seed=9)
    again = opened(**link_of(app))
    assert again.dataframe[0].value.equals(app.dataframe[0].value)
    assert not again.warning


@pytest.mark.parametrize(
    "link",
    [
        *({"n": text} for text in ("many", "99999", "-1", "1e400", "")),
        {"population": "upload"},
        {"estimators": "direct,be"},
        {"x": "![a](b)"},
        {"desi": ""},
    ],
)
def test_a_damaged_link_falls_back_with_a_notice(link):
    app = opened(**link)
    assert "link is damaged" in words(app.warning)
    assert words(app.subheader) == words(opened().subheader)


@pytest.mark.parametrize(
    "domains", ["[[", "7", "[[1]]", '[["a",1e99,1,1,1,1,0]]', '[["a",9,1,1,1,1,NaN]]', "[" * 9_999]
)
def test_a_damaged_generator_falls_back(domains):
    app = opened("population", population="generated", domains=domains)
    assert "link is damaged" in words(app.warning)
    assert "1,500 units" in words(app.subheader)


def test_an_upload_holds_on_every_page_and_stays_out_of_the_url():
    app = upload(opened("population"), "staff.sav", (FILES / "employees.sav").read_bytes())
    assert "staff.sav: 474 units in 3 domains" in words(app.subheader)
    assert "The true mean is 34,420" in words(go(app, "explore").subheader)
    assert link_of(app) == {"own_file": "1"}
    assert "My file: staff.sav" not in control(opened(), "population").options


def test_a_failed_upload_changes_nothing():
    app = change(upload(opened("population"), "good.csv", population().to_csv().encode()), y="z")
    before = words(app.subheader)
    upload(app, "bad.xlsx", b"PK\x03\x04 cut short")
    assert "nothing has changed" in words(app.error)
    assert (words(app.subheader), control(app, "y").value) == (before, "z")


def test_blank_cells_are_refused_until_the_user_drops_them():
    app = upload(opened("population"), "gaps.csv", survey().to_csv(index=False).encode())
    assert "is blank in rows 38" in words(change(app, y="y", x=["x"]).error)
    assert "204 rows of 240" in words(change(app, drop=True).info)


def test_a_file_without_groups_opens_on_classes_of_x():
    data = population().assign(town=["alone"] + ["a"] * 239)[["x", "y", "town"]]
    app = upload(opened("population"), "plain.csv", data.to_csv(index=False).encode())
    assert "in 3 domains" in words(app.subheader)
    assert "in 2 domains" in words(change(app, domain="town").subheader)
    upload(app, "words.csv", data[["town", "y"]].to_csv(index=False).encode())
    assert "each need a column of numbers" in words(app.error)


def test_an_ambiguous_file_is_asked_about():
    text = "domain;x;y\n" + "".join(f"{unit % 2};{unit + 1},234;{unit % 7}\n" for unit in range(20))
    app = upload(opened("population"), "marks.csv", text.encode())
    assert "ambiguous" in words(app.warning)
    assert words(change(app, population_decimal=",").warning, app.error) == ""


def test_logs_are_said_to_be_logs():
    app = change(opened("population"), population="employees", log_y=True)
    assert "those of the logs" in words(app.info)


def test_a_survey_in_one_file_and_in_two():
    one = upload(change(opened("estimate"), survey_form="one"), "a.csv", survey().to_csv().encode())
    data = population().rename_axis("id")
    two = upload(
        change(opened("estimate"), survey_form="two"), "frame.csv", data[["x"]].to_csv().encode()
    )
    sample = data[["y", "domain"]][:37].rename(index={36: 999})
    assert "1 unmatched" in words(upload(two, "sample.csv", sample.to_csv().encode(), 1).error)
    assert words(change(two, unmatched=True).subheader) == words(one.subheader) != ""


def test_too_much_work_is_refused_at_once():
    app = opened(
        "compare", population="schools", x="api99,meals,ell", jackknife="1", replications="50000"
    )
    assert "more work than one run" in words(app.error)


def test_empty_choices_are_explained():
    assert "at least one" in words(change(opened(), estimators=[]).error)
    assert "at least one" in words(change(opened("compare", replications="100"), sizes=[]).error)


@pytest.mark.parametrize(
    ("page", "link", "position", "heading", "figures"),
    [
        (
            "nonresponse",
            {"adjusters": "logit"},
            0,
            "RMSE",
            lambda table: table.query("target == 'mean'")["rmse"],
        ),
        (
            "overlapping_domains",
            {"overlap_units": "500"},
            1,
            "Bootstrap RMSE",
            lambda table: table["bootstrap_rmse"],
        ),
        ("two_phase_planning", {}, 0, "RMSE", lambda table: table["rmse"]),
        (
            "population",
            {"population": "synthetic"},
            1,
            "Estimate",
            lambda table: table.query("variable == 'api00'")["estimate"],
        ),
    ],
)
def test_the_code_gives_the_numbers_of_the_other_methods(page, link, position, heading, figures):
    app = opened(page, **link)
    shown = list(app.dataframe[position].value[heading])
    assert shown == pytest.approx(list(figures(run_snippet(shown_code(app)))))


def test_only_the_estimators_that_apply_are_offered():
    app = opened("nonresponse", adjusters="logit", invited="20")
    assert "Hansen–Hurwitz" in control(app, "adjusters").options
    assert "Hansen–Hurwitz" not in control(change(app, follow_up=0), "adjusters").options
    assert "Logit weighting" not in control(opened(), "estimators").options


def test_the_example_of_order_statistic_designs():
    app = click(opened("compare", replications="100"), "order-statistic designs")
    assert "Design's ratio" in set(app.dataframe[-1].value["Estimator"])
    assert tables(app)["Designs"]["Design"].nunique() == 6


def test_a_survey_with_nonresponse():
    data = survey(sampled=60).assign(sampled=(population().index < 90) * 1)
    app = upload(change(opened("estimate"), survey_form="one"), "a.csv", data.to_csv().encode())
    assert "60 of 90 sampled units answered" in words(change(app, survey_adjust=True).markdown)


def test_a_file_of_attributes_and_a_pilot():
    data = population().assign(a=lambda data: (data["x"] > 12) * 1, b=lambda data: data.index % 2)
    content = observed(data, range(80), ["y", "a", "b"]).to_csv(index=False).encode()
    app = upload(change(opened("overlapping_domains"), overlap_source="file"), "a.csv", content)
    assert "total of “y” for “a”" in words(
        change(app, overlap_x=["x"], overlap_classes=3).subheader
    )
    app = upload(
        opened("population", population="synthetic"), "pilot.csv", data.to_csv(index=False).encode()
    )
    assert "Synthetic population: 2,400 units" in words(app.subheader)
    assert link_of(go(app, "explore")) == {"own_file": "1"}
