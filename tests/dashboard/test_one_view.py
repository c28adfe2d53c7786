"""A page's sentence, chart, tables and downloads say the same."""

import ast
import io
import json
import re
from unittest.mock import patch

import pandas as pd
import pytest
import streamlit as st

from mixest.data import THREE_NORMAL_DOMAINS
from mixest.estimators import ESTIMATORS
from pages.parts.shell import budget, refining
from pages.parts.widgets.control_names import with_controls
from pages.parts.widgets.editing import as_json
from tests.dashboard.driving import (
    change,
    charts,
    click,
    control,
    link_of,
    opened,
    shown_code,
    tables,
    words,
)
from tests.support import ROOT, assert_allclose, rows_of, run_snippet

pytestmark = pytest.mark.slow
QUICK = {"replications": "200", "estimators": "direct,greg,em_assisted"}
SCHOOLS = QUICK | {"population": "schools", "sizes": "120"}


@pytest.fixture
def downloads():
    found, show = {}, st.download_button

    def recorded(label, content, name, *given, **more):
        found[name.removeprefix("mixest-")] = content
        return show(label, content, name, *given, **more)

    with patch.object(st, "download_button", recorded):
        yield found


def pinned(link, **changes):
    return opened("compare", **link_of(click(opened("compare", **link), "Pin")) | changes)


def test_beside_a_pin_a_domain_is_set_against_itself():
    weaker = THREE_NORMAL_DOMAINS.copy()
    weaker.iloc[2, -1] = 0.85
    app = pinned(QUICK | {"population": "generated", "of": "3"}, domains=as_json(weaker))
    rows = rows_of(run_snippet(shown_code(app, -1)), "em_assisted", "domain_mean")
    before, now = rows[rows["domain"].astype("str") == "3"]["efficiency"]
    assert before < now
    assert f"{now:.1f}% of the direct estimator's mean squared error, against {before:.1f}%" in (
        words(app.subheader)
    )


def test_a_pin_with_other_domains_has_no_before_even_under_the_same_label():
    link = QUICK | {"population": "employees", "domain": "jobcat", "of": "1", "sizes": "200"}
    app = pinned(link, domain="educ", classes="2", seed="3")
    said = words(app.subheader)
    assert "the pinned scenario lacks the mean of" in said
    assert "domain “" in said and "seed “3”" in said
    assert "Pinned" not in str(charts(app)[0]["figure"]["layout"]["xaxis"]["ticktext"])
    assert not tables(app)["Designs"]["Design"].str.startswith("Pinned").any()


def test_a_size_that_is_added_beside_a_pin_is_the_one_shown():
    app = change(click(opened("compare", **SCHOOLS), "Pin"), sizes=["120", "60"])
    assert "With n = 60 instead of 120" in words(app.subheader)


@pytest.mark.parametrize(
    ("link", "target"),
    [
        ({"target": "domain_total"}, "domain_total"),
        ({"target": "domain_median", "of": "0"}, "median"),
    ],
)
def test_the_price_of_an_unknown_domain_follows_the_target(link, target):
    app = opened("compare", **SCHOOLS | link, domain_known="1", unknown_too="1")
    rows = rows_of(run_snippet(shown_code(app)), "em_assisted", target)
    known, unknown = rows.groupby("membership")["efficiency"].mean()
    assert re.search(f"has {known:.1f}% .* and {unknown:.1f}% if", words(app.subheader))


def test_the_table_of_designs_opens_on_the_sentences_estimator():
    link = {
        "designs": "srs,pps",
        "estimators": "greg,em_sample_regression",
        "sizes": "50",
        "of": "0",
    }
    app = opened("compare", **QUICK | link, population="employees")
    name = control(app, "designs_of").value
    assert name == "greg" and f"50, {ESTIMATORS[name].label} under" in words(app.subheader)


def test_compare_has_ratios_and_a_cv():
    app = change(opened("compare", **SCHOOLS), per="api99", chart="cv")
    assert words(app.subheader).startswith("For the domain ratios")
    rows = app.dataframe[-1].value
    assert_allclose(rows["CV (%)"], 100 * rows["RMSE"] / rows["True value"])
    assert "ratio" in set(run_snippet(shown_code(app))["target"])


@pytest.mark.parametrize(
    ("target", "start"),
    [("domain_share", "The true share of the largest domain"), ("domain_total", "The true total")],
)
def test_the_headline_of_explore_follows_the_target(target, start):
    assert words(opened(target=target).subheader).startswith(start)


def test_a_census_does_not_zoom_in_on_rounding():
    app = opened(n="281")
    assert "hits it exactly" in words(app.subheader)
    layout = charts(app)[1]["figure"]["layout"]
    ranges = [axis["range"] for name, axis in layout.items() if name.startswith("xaxis")]
    assert ranges and all(high - low > 0.01 * abs(high) for low, high in ranges)


def test_a_report_of_medians_leads_with_the_median(downloads):
    app = opened("estimate", target="domain_median", survey_estimators="direct")
    assert words(app.subheader) in downloads["estimates.html"]().decode()


def test_a_proportion_is_per_cent_wherever_it_is_read(downloads):
    app = opened("estimate", survey_form="health")
    assert tables(app)["Estimates"]["Estimate"].iloc[-1] == "11.21%"
    assert r"11.21\%" in downloads["estimates.tex"]().decode()
    assert "at 11.2%, with a 95% interval" in downloads["estimates.html"]().decode()
    plain = pd.read_csv(io.BytesIO(downloads["estimates.csv"]()))
    assert plain["estimate"].iloc[-1] == pytest.approx(0.1121, abs=5e-5)


def test_a_labelled_y_has_its_differences_and_its_shares_once(downloads):
    link = {"survey_form": "health", "survey_y": "race", "survey_labels": "1"}
    app = opened("estimate", **link, survey_shown="race = 2")
    assert "The proportion of “2” is" in words(app.markdown)
    sheets = pd.read_excel(io.BytesIO(downloads["estimates.xlsx"]()), None)
    assert sheets["Differences"].query("target == 'domain_mean'")["level"].nunique() == 4
    assert len(sheets["Results"].query("target == 'domain_share'")) == 4
    assert len(change(app, target="domain_share").dataframe[-1].value) == 4


@pytest.mark.parametrize(
    ("page", "name", "count"),
    [("compare", "comparison", "replications"), ("plan", "plan", "plan_samples")],
)
def test_the_downloads_of_an_unfinished_run_are_provisional(page, name, count, downloads):
    with patch.object(refining, "advance"):
        opened(page, estimators="direct", seed="71", **{count: "2000"})
    assert re.search(r"Provisional: \d+ of 2,000", downloads[f"{name}.html"]().decode())
    notes = pd.read_excel(io.BytesIO(downloads[f"{name}.xlsx"]()), "Diagnostics")
    assert notes["finding"][0].startswith("Provisional")
    tables = [content().decode() for file, content in downloads.items() if file.endswith(".tex")]
    assert tables and all("{Provisional: " in each for each in tables)


def test_a_table_holds_numbers_behind_its_texts():
    app = opened("compare", **SCHOOLS)
    assert app.dataframe[-1].value["RMSE"].dtype == float
    assert tables(app)["Comparison"]["RMSE"].str.contains("±").all()


def test_no_message_of_the_engine_gives_a_page_code_for_a_control():
    texts = [
        node.value
        for path in (ROOT / "mixest").rglob("*.py")
        if "cli" not in path.parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and "\n" not in node.value
    ]
    coded = [text for text in texts if re.search(r" \(\w+=[^()]*\)", text)]
    assert len(coded) > 30
    assert [text for text in map(with_controls, coded) if re.search(r" \(\w+=[^()]*\)", text)] == []
    assert with_controls("“a (fpc=)” (fpc=)") == "“a (fpc=)” (“Population counts (fpc)”)"


def test_a_correlation_above_the_diagonal_counts():
    rows = json.loads(link_of(opened("two_phase_planning"))["phase_figures"])
    rows[1][3] = 0.5
    below = opened("two_phase_planning", phase_figures=json.dumps(rows))
    rows[1][3], rows[0][4] = None, 0.5
    above = opened("two_phase_planning", phase_figures=json.dumps(rows))
    assert link_of(above) == link_of(below)
    assert words(above.subheader, above.error) == words(below.subheader, below.error)


def test_a_long_estimate_shows_progress_and_ends_at_its_limit(monkeypatch):
    monkeypatch.setattr("mixest.progress._REPORT_SECONDS", -1)
    with patch.object(st.delta_generator.DeltaGenerator, "progress") as bar:
        opened("estimate", survey_y="meals", survey_estimators="direct,em_assisted")
    done = [call.args[0] for call in bar.call_args_list]
    assert done == sorted(done) and len({*done}) > 2
    monkeypatch.setattr(budget, "MOST_SECONDS", -1)
    assert "more work than one run" in words(opened("estimate", survey_y="ell").error)
