"""Clusters, take-all units and cut strata on the pages."""

import pytest

from tests.analyses.surveys import FRAME, simple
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
        assert len(run_snippet(shown_code(app)))


def test_the_two_stage_example_gives_the_figures_of_r():
    app = opened("estimate", survey_form="clusters")
    assert "40 of 757 clusters" in words(app.markdown)
    table = run_snippet(shown_code(app)).query("estimator == 'direct' and target == 'mean'")
    assert table["se"].item() == pytest.approx(30.09903, rel=1e-6)
    assert "a Poisson sample" in words(change(app, survey_cluster="", survey_design=True).markdown)


def test_strata_and_domains_can_be_crossed():
    app = change(opened("estimate"), survey_domain_with=["stype"], survey_strata_with=["awards"])
    assert "6 strata of “stype × awards”" in words(app.markdown)
    assert run_snippet(shown_code(app))["domain"].nunique() == 6
    assert link_of(app)["survey_domain_with"] == "stype"


def uploaded(*tables):
    app = change(opened("estimate"), survey_form="one" if len(tables) == 1 else "two")
    for position, table in enumerate(tables):
        app = upload(app, f"{position}.csv", table.to_csv(index=False).encode(), position)
    return app


def test_the_page_asks_whether_repeated_rows_are_draws():
    sample = simple(100)[["cds", "api00", "awards"]].iloc[[*range(100), *range(50)]]
    app = uploaded(FRAME, sample)
    assert "more than a draw with replacement would give" in words(app.warning)
    assert not app.subheader
    assert "drawn with replacement" in words(click(app, "were drawn with replacement").markdown)


def test_the_page_asks_whether_a_weighted_table_is_the_frame():
    sample = simple()[["api00", "api99", "w"]].reset_index(drop=True)
    app = uploaded(sample.assign(api00=sample["api00"].where(sample.index > 120)))
    assert "sample without its frame" in words(app.warning)
    assert "179 sampled of 300 units" in words(click(app, "is the whole frame").caption)
