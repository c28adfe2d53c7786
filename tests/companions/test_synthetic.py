"""Synthetic populations, on samples from the schools and from known models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import mixest
from benchmarks.accuracy import synthetic_areas
from mixest.companions.synthetic.combining import combine
from mixest.companions.synthetic.hierarchy import fit_areas
from tests.support import assert_allclose, population


@pytest.mark.parametrize("fraction", [1, 0.5])
def test_area_means_and_coverage_on_the_schools(fraction):
    found = synthetic_areas(6, fraction)
    assert (found["efficiency"] < 100).all()
    assert found["coverage"].between(90, 99.5).all()


def test_the_normal_model_matches_statsmodels():
    draw, areas = np.random.default_rng(1), np.arange(1_200) % 60
    x = np.column_stack([np.ones(1_200), draw.normal(size=1_200)])
    y = (x * draw.normal([1, 2], [1, 0.5], (60, 2))[areas]).sum(axis=1) + draw.normal(size=1_200)
    found = fit_areas("continuous", x, y, np.ones(len(y)), areas, 60)
    expected = sm.MixedLM(y, x, areas, x).fit(reml=False)
    assert_allclose(found.mean, expected.fe_params, atol=0.005)
    assert found.dispersion == pytest.approx(expected.scale, rel=0.01)
    own = expected.fe_params + np.array(list(expected.random_effects.values()))
    assert_allclose(found.shrinkage @ found.mean + found.offsets, own, atol=0.02)


def test_each_kind_of_variable_keeps_its_relations():
    draw, data = np.random.default_rng(1), population(3_000)
    data["visits"] = draw.poisson(np.exp(0.3 * (data["x"] - 13)) * draw.gamma(8, 1 / 8, 3_000))
    data["owner"] = np.where(data["visits"] + draw.normal(size=3_000) > 1, "yes", "no")
    data["area"] = np.arange(3_000) // 300
    names = ["domain", "x", "y", "visits", "owner"]
    result = mixest.synthesize(
        data, area="area", variables=names, units=30_000, populations=2, rng=1
    )
    built = result.population(2)
    assert "“visits” a count and “owner” binary" in result.notes[0]
    assert (len(built), built["visits"].min(), built["visits"].dtype.kind) == (30_000, 0, "i")
    before, after = (pd.get_dummies(table[names]).astype(float) for table in (data, built))
    assert_allclose((after.mean() - before.mean()) / before.std(), 0, atol=0.1)
    assert_allclose(after.corr(), before.corr(), atol=0.06)
    pd.testing.assert_frame_equal(built, result.population(2))
    assert not built.equals(result.population(1))


def test_the_combining_rules():
    estimates = np.array([[1.0, 1], [2, 2], [6, 6]])
    found = combine(estimates, np.array([[1.0, 50]] * 3))
    between = 4 / 3 * 7
    assert_allclose(found["se"] ** 2, [between - 1, between])
    assert list(found["variance_replaced"]) == [False, True]
    assert_allclose(
        found["ci_high"], 3 + stats.t.ppf(0.975, [2 * (1 - 1 / between) ** 2, 2]) * found["se"]
    )


def test_sizes_from_weights_and_for_areas_that_the_sample_missed():
    options = {"area": "domain", "variables": ["x"], "populations": 2}
    weighted = mixest.synthesize(population().assign(w=2.5), units="w", **options).to_frame()
    assert list(weighted["units"]) == [200] * 3
    missed = mixest.synthesize(population(), units=dict.fromkeys("abcd", 99), **options).to_frame()
    assert (missed["n"].iloc[-1], missed["estimate"].notna().all()) == (0, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": ["domain"]}, "besides the area"),
        ({"units": 10}, "from 240"),
        ({"units": {"a": 500}}, "No size is given"),
        ({"kinds": {"x": "count"}}, "is not a count"),
        ({"kinds": {"x": "binary"}}, "2 at most"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mixest.MixestError, match=message):
        mixest.synthesize(
            population(), **{"area": "domain", "variables": ["x"], "units": 999} | options
        )


@pytest.mark.parametrize("area", ["cname", "awards"])
def test_design_weights_count_within_areas(area):
    schools = mixest.load_example("schools")
    sample = schools.merge(mixest.load_example("schools_sample")[["cds", "pw"]])
    result = mixest.synthesize(sample, area=area, variables=["stype", "api00"], units="pw", rng=1)
    shares = [(result.population(number)["stype"] == "E").mean() for number in range(1, 41)]
    assert np.mean(shares) == pytest.approx((schools["stype"] == "E").mean(), abs=0.025)
