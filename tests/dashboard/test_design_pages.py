"""Clusters, take-all units and cut strata on the pages."""

import pytest

from tests.dashboard.driving import change, charts, link_of, opened, words
from tests.support import run_snippet

SCHOOLS = {"population": "schools", "estimators": "direct,em_assisted", "replications": "100"}


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("explore", {"design": "cluster", "n": "300", "cluster": "dnum"}),
        ("explore", {"design": "stratified", "strata": "", "cut_strata": "3", "take_all": "10"}),
        ("compare", {"designs": "srs,cluster,two_stage", "sizes": "200", "per_cluster": "3"}),
        ("nonresponse", {"design": "two_stage", "adjusters": "logit", "invited": "200"}),
        ("plan", {"design": "two_stage", "cluster_size": "dnum", "cluster_cost": "20.0"}),
    ],
)
def test_a_link_opens_and_its_code_runs(page, link):
    app = opened(page, **SCHOOLS | link)
    assert words(app.error, app.warning) == ""
    assert link.items() <= link_of(app).items()
    assert charts(app)
    if page == "plan":
        assert "is cheapest" in words(app.subheader)
    elif page != "nonresponse":
        assert len(run_snippet(app.code[0].value))


def test_the_two_stage_example_gives_the_figures_of_r():
    app = opened("estimate", survey_form="clusters")
    assert "40 of 757 clusters" in words(app.markdown)
    table = run_snippet(app.code[0].value).query("estimator == 'direct' and target == 'mean'")
    assert table["se"].item() == pytest.approx(30.09903, rel=1e-6)
    assert "a Poisson sample" in words(change(app, survey_cluster="", survey_design=True).markdown)
