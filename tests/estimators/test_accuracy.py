"""How good `em_assisted` must be, and the article's figures against its formulas."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.data.examples import EXAMPLES
from mixest.studies import STUDIES
from tests.estimators.plain_article import efficiencies
from tests.support import ARTICLE, COLUMNS, assert_allclose, compare_example, rows_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "options", "most", "coverage"),
    [
        ("three_normal", {"n": 150}, [88, 45, 12, 1.5], (92, 98)),
        ("municipalities", {"n": 28}, [42, 78, 52, 1.7], (92, 98)),
        ("employees", {"n": 48}, [72, 80, 26], (93, 98)),
        ("schools", {"n": 100}, [32, 100, 100, 5.5], (92, 98)),
        ("municipalities", {"n": 28, "y": "RMT85", "x": "ME84"}, [60, 82, 33, 1.8], (88, 98)),
    ],
)
def test_the_examples(name, options, most, coverage):
    table = compare_example(name, estimators=["greg", "em_assisted"], **options).to_frame()
    rows, rival = (rows_of(table, each, "domain_mean", "mean") for each in ("em_assisted", "greg"))
    assert (rows["efficiency"] <= most).all()
    assert (rows["coverage"] >= coverage[0]).all()
    # Covering more than that is a fault where width pays for it, which the score tells.
    wide = rows["coverage"].to_numpy() > coverage[1]
    assert (rows["interval_score"].to_numpy() < rival["interval_score"].to_numpy())[wide].all()


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "gamma"])
@pytest.mark.parametrize("outliers", [0, 0.03])
@pytest.mark.parametrize("correlation", [0, 0.8])
def test_never_clearly_worse_than_direct(distribution, outliers, correlation):
    means = np.array([10, 12, 20])
    domains = pd.DataFrame(
        {"size": 400, "mean_x": means, "mean_y": means, "correlation": correlation}
    )
    domains = domains.assign(sd_x=0.7 * means, sd_y=0.7 * means)
    data = mixest.generate_population(domains, distribution=distribution, outliers=outliers, rng=1)
    result = mixest.compare(
        data, **COLUMNS, n=60, estimators="em_assisted", replications=2_000, rng=1
    )
    assert (result.to_frame()["efficiency"] < 110).all()


def test_exact_shares_under_stratification_by_domain_stay_exact():
    options = {"n": 40, "design": "stratified", "strata": "group", "replications": 50}
    table = compare_example("employees", **options).to_frame()
    assert (rows_of(table, "em_assisted", "domain_share")["rmse"] == 0).all()


def test_the_articles_tables_are_what_its_formulas_give():
    table = STUDIES["wywial-2023"].compute(10_000, 1, None)
    assert table.groupby("table").size().to_dict() == {1: 60, 2: 18, 3: 18}
    assert table[["published", "computed", "mcse"]].notna().all(axis=None)
    real = table.query("table > 1 and measure == 'efficiency'").groupby(["population", "n"])
    assert len(real) == 6
    for (name, size), rows in real:
        example, data = EXAMPLES[name], mixest.load_example(name)
        expected, error = efficiencies(data[example.x], data[example.y], data[example.domain], size)
        assert list(rows["estimator"]) == ARTICLE
        assert (abs(rows["computed"] - expected) < 3.5 * np.hypot(rows["mcse"], error)).all()
        assert_allclose(rows["computed"], expected, rtol=0.08)


@pytest.mark.parametrize("scaled", [["x", "y"], ["y"]])
def test_a_domain_on_a_far_smaller_scale_borrows_no_harm(scaled):
    draw = np.random.default_rng(1)
    x = np.append(draw.normal(1, 1, 400), draw.lognormal(0, 1, 400))
    data = pd.DataFrame(
        {"x": x, "y": x + draw.normal(0, 0.3, 800), "domain": np.arange(800) // 400}
    )
    data.loc[400:, scaled] *= 1e6
    result = mixest.compare(
        data, **COLUMNS, n=40, estimators="em_assisted", replications=1_000, rng=1
    )
    assert (result.to_frame()["efficiency"] < 110).all()


def test_useless_auxiliaries_cost_the_shares_little():
    draw = np.random.default_rng(1)
    data = pd.DataFrame(draw.normal(10, 1, (900, 4)), columns=[*"abcy"])
    options = {"n": 60, "estimators": "em_assisted", "replications": 2_000, "rng": 1}
    result = mixest.compare(
        data.assign(domain=data.index % 3), y="y", x=[*"abc"], domain="domain", **options
    )
    assert (rows_of(result.to_frame(), "em_assisted", "domain_share")["efficiency"] < 105).all()
