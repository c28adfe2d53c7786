"""One set of checks for every registered estimator, and for the manual's example of a new one."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.estimators import ESTIMATORS, Need
from tests.support import COLUMNS, assert_allclose, observed, population, rows_of
from tests.test_extending import UNWEIGHTED

NAMES, ROWS = [*ESTIMATORS, UNWEIGHTED.name], np.arange(480)
ASKED, AGAIN = ROWS < 120, (ROWS < 120) & (ROWS % 8 < 2)
# The replicates are a jackknife of 24 groups.
REPLICATES = {f"rep{group + 1}": 4 * 24 / 23 * (group != ROWS // 5) for group in range(24)}
WHOLE = population(480).assign(id=ROWS, group=ROWS // 5, half=ROWS // 60 % 2, w=4.0)
DESIGNS = {
    "simple random": {},
    "strata": {"strata": "half", "weights": "w"},
    "clusters": {"cluster": "group", "weights": "w"},
    "replicates": {"weights": "w", "replicate_weights": "rep", "replicate_method": "jk1"},
}


@pytest.fixture(autouse=True)
def with_the_example(monkeypatch):
    monkeypatch.setitem(ESTIMATORS, UNWEIGHTED.name, UNWEIGHTED)


def options_for(name):
    """With two auxiliaries, of which one predicts answering, and whatever the estimator needs."""
    needs = set(ESTIMATORS[name].needs)
    options = COLUMNS | {"x": ["x", "z"], "estimators": name, "iterations": 8, "tolerance": 0}
    options |= {"domain_known": Need.KNOWN_DOMAIN in needs}
    silent = bool(needs & {Need.NONRESPONSE, Need.FOLLOW_UP, Need.POSITIVE_X})
    return options | ({"response_x": "z"} if silent else {}), silent


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", [name for name in NAMES if name != "design_ratio"])
def test_on_a_real_sample(name, design):
    options, silent = options_for(name)
    options |= DESIGNS[design] | ({"sampled": "asked", "followed": "again"} if silent else {})
    data = WHOLE.assign(asked=ASKED, again=AGAIN & (ROWS % 4 == 0), **REPLICATES)
    answered = ASKED & ((ROWS % 4 > 0) | AGAIN | (not silent))
    data = observed(data, answered, ["y", *["domain"] * (not options["domain_known"])])
    table = mixest.estimate(data, **options).to_frame()

    (mean,) = rows_of(table, name, "mean").itertuples()
    assert mean.estimate == pytest.approx(WHOLE["y"].mean(), rel=0.03)
    assert_allclose(rows_of(table, name, "total")["estimate"], 480 * mean.estimate)
    given = table["se"].notna()
    assert (given | (table["note"] != "")).all(), "A missing error needs its reason."
    ends = table.loc[given, ["ci_low", "estimate", "ci_high"]].to_numpy()
    assert (np.diff(ends, axis=1) >= -1e-9).all()
    modelled = ESTIMATORS[name].variance == "model" and design == "clusters"
    assert given.all() or ESTIMATORS[name].variance == "none" or modelled

    changed = data.assign(y=1_000 * data["y"]).sample(frac=1, random_state=1)
    other = mixest.estimate(changed, **options).to_frame()
    units = np.where(table["target"] == "domain_share", 1, 1_000)[:, None]
    figures = ["estimate", "se"]
    assert_allclose(other[figures] / units, table[figures], 1e-6, 1e-9, equal_nan=True)


@pytest.mark.parametrize("name", NAMES)
def test_in_a_comparison(name):
    options, silent = options_for(name)
    options |= {"response": "uniform", "follow_up": 0.5} if silent else {}
    options |= {"design": "lahiri"} if Need.ORDER_DESIGN in ESTIMATORS[name].needs else {}
    short, long = (
        mixest.compare(WHOLE, **options, n=120, replications=count, rng=1, stable_samples=True)
        for count in (3, 200)
    )
    first = long.replicates().query("replication <= 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(short.replicates(), first, rtol=1e-9)
    (row,) = rows_of(long.to_frame(), name, "mean").itertuples()
    assert row.usable >= 190
    assert abs(row.bias) < 0.01 * row.truth
    assert row.coverage > 88 or not row.intervals
