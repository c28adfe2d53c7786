"""Categories, proportions, known domains and many domains, on every page that takes them."""

import pandas as pd
import pytest

from tests.dashboard.driving import change, charts, link_of, opened, played, shown_code, words
from tests.support import run_snippet

SCHOOLS = {"population": "schools", "replications": "100", "sizes": "120", "n": "120"}
SCENARIOS = {
    "categories": {"x": "api99,awards,enroll", "missing_x": "fill"},
    "categories alone": {"x": "awards"},
    "proportion": {"y": "awards"},
    "no domain": {"domain": ""},
    "known": {"domain_known": "1"},
    "many": {"domain": "cname"},
    "many known": {"domain": "cname", "domain_known": "1"},
}


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("page", ["population", "explore", "compare"])
def test_a_link_opens_and_its_code_runs(page, scenario):
    app = opened(page, **SCHOOLS | SCENARIOS[scenario])
    assert words(app.error, app.warning) == ""
    assert SCENARIOS[scenario].items() <= link_of(app).items()
    assert charts(app)
    if page == "compare":
        assert isinstance(run_snippet(shown_code(app)), pd.DataFrame)
        assert ("Every sample is kept" in words(app.caption)) == scenario.startswith("many")


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("plan", {"domain": "", "estimators": "direct,greg"}),
        ("nonresponse", {"domain": "", "x": "salbegin,group", "adjusters": "logit,em_assisted"}),
        ("explore", {"x": "salbegin,educ", "categorical": "educ", "view": "em"}),
        ("explore", {"domain_known": "1", "view": "sampling"}),
    ],
)
def test_the_other_views(page, link):
    app = opened(page, population="employees", **link)
    assert words(app.error, app.warning) == ""
    assert played(app) if link.get("view") == "sampling" else charts(app)


def test_known_against_unknown_membership():
    app = opened("compare", **SCHOOLS, domain_known="1", unknown_too="1")
    assert "if the frame knows the domain" in words(app.subheader)
    table = run_snippet(shown_code(app)).query(
        "estimator == 'em_assisted' and target == 'domain_mean'"
    )
    known, unknown = table.groupby("membership")["efficiency"].mean()
    assert f"has {known:.1f}%" in words(app.subheader)
    assert f"and {unknown:.1f}%" in words(app.subheader)


def test_a_survey_of_several_variables_with_a_proportion():
    app = opened("estimate", survey_y="api00,awards", survey_domain="stype", survey_shown="awards")
    assert "the share of “Yes” in “Eligible for awards” at 6" in words(app.subheader)
    assert "Yes. The proportion of “Yes” is 4" in words(app.markdown)
    assert charts(app)[0]["figure"]["layout"]["xaxis"]["tickformat"].endswith("%")
    assert set(run_snippet(shown_code(app))["variable"]) == {"api00", "awards"}


def test_many_domains_get_one_sorted_chart_with_a_search():
    app = opened("estimate", survey_domain="cname", survey_domain_known="1")
    figure = charts(app)[0]["figure"]
    assert len(figure["layout"]["xaxis"]["ticktext"]) == 57
    assert figure["data"][1]["y"] == sorted(figure["data"][1]["y"])
    found = charts(change(app, shown=[0, 1]))[0]["figure"]["layout"]["xaxis"]["ticktext"]
    assert {name.split()[0] for name in found} == {"Alameda", "Amador"}
