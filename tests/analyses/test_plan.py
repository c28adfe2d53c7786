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
