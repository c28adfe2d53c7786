"""What must hold for any sample."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.support import (
    ARTICLE,
    assert_allclose,
    estimates,
    observed,
    population,
    rows_of,
    truth_of,
)

FIXED = {"iterations": 8, "tolerance": 0}
auxiliaries = st.sampled_from(["x", ["x", "z"]])
scales = st.sampled_from([1e-9, 0.37, 1e3, 1e11])


@st.composite
def surveys(draw):
    domains, seed = draw(st.integers(1, 4)), draw(st.integers(0, 10**6))
    data = population(draw(st.integers(60, 200)), domains, seed)
    data["pi"] = np.random.default_rng(seed).uniform(0.1, 0.6, len(data))
    return observed(data, np.arange(domains * draw(st.integers(5, 10))))


@given(surveys(), auxiliaries, scales, scales)
def test_a_change_of_units_changes_only_the_units(data, x, x_scale, y_scale):
    before = estimates(data, x=x, pi="pi", **FIXED)
    after = estimates(
        data.assign(x=data["x"] * x_scale, y=data["y"] * y_scale), x=x, pi="pi", **FIXED
    )
    units = np.where(before["target"] == "domain_share", 1, y_scale)
    assert_allclose(after["estimate"] / units, before["estimate"], rtol=1e-8)
    assert_allclose(after["se"] / units, before["se"], rtol=1e-6, atol=1e-9)


@given(surveys(), auxiliaries, st.integers(0, 100))
def test_the_order_of_rows_does_not_matter(data, x, seed):
    before, after = (
        estimates(table, x=x, pi="pi", **FIXED)[["estimate", "se"]]
        for table in (data, data.sample(frac=1, random_state=seed))
    )
    assert_allclose(after, before, rtol=1e-8, atol=1e-10)


@given(surveys(), st.permutations(["NA", 7, "Łódź", 2.5]))
def test_relabelling_only_relabels(data, labels):
    names = dict(zip("abcd", labels, strict=True))
    keys = ["estimator", "target", "domain"]
    before, after = estimates(data), estimates(data.assign(domain=data["domain"].map(names)))
    before["domain"] = before["domain"].astype(object).map(names)
    before, after = (
        table.assign(
            domain=[
                f"{label:g}" if isinstance(label, float | int) else str(label)
                for label in table["domain"].fillna("")
            ]
        )
        .set_index(keys)["estimate"]
        .sort_index()
        for table in (before, after)
    )
    assert before.index.equals(after.index)
    assert_allclose(after, before, rtol=1e-8)


@given(surveys(), auxiliaries)
def test_shares_sum_to_one_and_domains_to_the_population(data, x):
    for _, rows in estimates(data, x=x, pi="pi").groupby("estimator"):
        figures = {target: part["estimate"].to_numpy() for target, part in rows.groupby("target")}
        assert_allclose(figures["domain_share"].sum(), 1)
        assert_allclose(figures["domain_total"].sum(), figures["total"])
        assert_allclose(figures["mean"] * len(data), figures["total"])


@given(st.integers(1, 4), st.integers(0, 10**6), auxiliaries)
def test_a_census_gives_the_truth_without_error(domains, seed, x):
    data = population(50, domains, seed)
    for _, rows in estimates(data, x=x).groupby("estimator"):
        assert_allclose(rows["estimate"], truth_of(data), rtol=1e-10)
        assert (rows["se"] == 0).all()


@given(surveys(), auxiliaries)
def test_without_iterations_the_articles_estimators_are_direct(data, x):
    table = estimates(data, x=x, pi="pi", iterations=0)
    targets = set(table["target"])
    for name in ARTICLE:
        found, direct = (rows_of(table, each, *targets)["estimate"] for each in (name, "direct"))
        assert_allclose(found, direct, rtol=1e-12)
