import numpy as np
import pytest

import mixest
from mixest.analyses.plan.landscape import landscape
from tests.support import COLUMNS, population

EMPLOYEES = {"y": "salary", "x": "salbegin", "domain": "group"}


@pytest.mark.slow
def test_an_independent_run_confirms_the_planned_sizes():
    data = mixest.load_example("employees")
    planned = mixest.plan(data, **EMPLOYEES, cv=3, estimators=["greg", "em_assisted"], rng=1)
    for row in planned.to_frame().iloc[[0, 2, 5]].itertuples():
        sizes = [int(0.85 * row.n_low), row.n, row.n_high]
        table = mixest.compare(
            data, **EMPLOYEES, n=sizes, estimators=row.estimator, rng=2, replications=5_000
        ).to_frame()
        rows = table[table["target"] == row.target]
        worst = (100 * rows["rmse"] / rows["truth"]).groupby(rows["n"]).max()
        assert worst[sizes[0]] > 3
        assert worst[row.n] == pytest.approx(3, rel=0.05)
        assert worst[row.n_high] <= 3


def test_the_direct_size_is_the_textbook_one():
    data = population(3_000)
    row = mixest.plan(data, **COLUMNS, margin=1, estimators="direct", rng=1).to_frame().iloc[0]
    assert row["n_low"] <= 1 / ((1 / 1.96) ** 2 / data["y"].var() + 1 / 3_000) <= row["n_high"]


def test_goals_out_of_reach_or_already_met_are_explained():
    options = {**COLUMNS, "replications": 200, "rng": 1}
    far = mixest.plan(population(), **options, cv=0.01, largest=50)
    assert far.to_frame()["n"].isna().all()
    assert "even 50 interviews are too few" in repr(far)
    assert "No size under" in mixest.plan(population(), **options, cv=50).notes[0]
    assert mixest.plan(population(), **options, cv=1e-4).to_frame()["n"].eq(240).all()
    with pytest.raises(mixest.MixestError, match="one goal"):
        mixest.plan(population(), **options)


def test_the_map_approaches_theory_where_domains_are_separate(monkeypatch):
    monkeypatch.setattr("mixest.analyses.plan.landscape.SEPARATIONS", (6.0,))
    separate = landscape(60, 1).query("estimator == 'em_assisted' and target == 'domain_mean'")
    # A regression estimator on a normal x, which pays for its slope with 20 units in a domain.
    theory = 100 * (1 - separate["correlation"] ** 2) * (1 + 1 / (20 - 3))
    assert np.abs(separate["efficiency"] - theory).max(skipna=False) < 6


QUICK = {**COLUMNS, "estimators": ["greg", "em_assisted"], "replications": 100, "rng": 1}
QUICK |= {"focused": True}


def test_each_goal_gives_the_sizes_that_it_would_alone():
    both = mixest.plan(population(), **QUICK, margin=1.5, domain_cv=2).to_frame()
    for target, goal in (("mean", {"margin": 1.5}), ("domain_mean", {"cv": 2})):
        alone = mixest.plan(population(), **QUICK, **goal).to_frame()
        assert both[both["target"] == target].equals(alone[alone["target"] == target])
    with pytest.raises(mixest.MixestError, match="needs a domain"):
        mixest.plan(population(), y="y", x="x", cv=1, domain_cv=2)


def test_a_response_rate_raises_the_number_to_invite():
    result = mixest.plan(population(), **QUICK, cv=2, response_rate=0.25, take_all=5)
    table = result.to_frame()
    possible = table["n"] <= 0.25 * 240
    assert 0 < possible.sum() < len(table) and table["invited"][~possible].isna().all()
    assert (table["invited"] == table["n"] * 4)[possible].all()
    assert "too few units" in " ".join(result.notes) and "certainty" in " ".join(result.notes)
    with pytest.raises(mixest.MixestError, match=r"For 70%, give 0\.7"):
        mixest.plan(population(), **QUICK, cv=2, response_rate=70)


def test_several_designs_are_each_planned_as_alone_and_the_cheapest_pair_is_named():
    options = {**QUICK, "cv": 1.5, "domain_cv": 3}
    result = mixest.plan(
        population(), **options, design=["srs", "stratified", "tailored"], cut_strata=3
    )
    table, (sentence,) = result.to_frame(), result.details.sentences
    alone = mixest.plan(population(), **options, design="stratified", cut_strata=3).to_frame()
    own = table[table["design"] == "stratified"].drop(columns="design")
    assert own.reset_index(drop=True).equals(alone)
    needs = table.groupby(["design", "estimator"])["n"].max()
    usual = needs.drop("tailored").drop("em_assisted", level=1)
    assert f"the fewest: {needs.min()} interviews" in sentence
    assert (f"needs {usual.min()} inter" if usual.min() > needs.min() else "That is") in sentence


def test_a_plan_says_when_greg_needs_as_few():
    options = {"y": "api00", "x": "api99", "estimators": ["greg", "em_assisted"], "rng": 1}
    said = repr(mixest.plan(mixest.load_example("schools"), **options, cv=0.4, replications=200))
    assert "Regression (GREG) needs" in said.partition("\n")[0]


def test_a_cluster_plan_has_its_range_in_clusters_and_says_at_most_at_its_floor():
    data = population(1_200).assign(block=np.arange(1_200) % 150)
    options = {"y": "y", "x": "x", "design": "cluster", "cluster": "block", "rng": 1}
    options |= {"estimators": "direct", "replications": 200}
    result = mixest.plan(data, **options, cv=1, response_rate=0.8)
    row = result.to_frame().iloc[0]
    assert row["clusters_low"] < row["clusters"] < row["clusters_high"]
    assert "{clusters} clusters ({clusters_low} to {clusters_high})".format(**row) in repr(result)
    assert row["invited"] == 8 * row["clusters"] and row["n"] == round(0.8 * row["invited"])
    assert "at most 10 clusters" in repr(mixest.plan(data, **options, cv=30))
