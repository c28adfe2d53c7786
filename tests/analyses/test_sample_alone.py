"""A sample alone, known totals and replicate weights, against R's survey (reference/alone.R)."""

import pandas as pd
import pytest

import mixest
from tests.support import FILES, ROOT, assert_allclose

R = pd.read_csv(ROOT / "tests" / "reference" / "alone.csv")
TYPES = {"E": 4421, "H": 755, "M": 1018}
TOTALS = {"api99": 3_914_069, "stype": TYPES, "sch.wide": {"No": 1072, "Yes": 5122}}
SCHOOLS = {"y": "api00", "domain": "awards", "weights": "pw"}
REPLICATED = {"replicate_weights": "rep"}
DESIGNS = {
    "srs": ("apisrs", {"weights": None, "fpc": "fpc"}),
    "stratified": ("apistrat", {"strata": "stype", "fpc": "fpc"}),
    "no_fpc": ("apistrat", {"strata": "stype"}),
    "clustered": ("apiclus1", {"cluster": "dnum"}),
    "one_stage": ("apiclus1", {"cluster": "dnum", "fpc": "fpc"}),
    "two_stages": ("apiclus2", {"cluster": "dnum", "fpc": ["fpc1", "fpc2"], "weights": None}),
    "gaps": ("gaps", {"strata": "stype", "fpc": "fpc"}),
    "zeros": ("zeros", {"strata": "stype", "fpc": "fpc"}),
    "nhanes": (
        "nhanes",
        {"y": "HI_CHOL", "domain": "race", "weights": "WTMEC2YR"}
        | {"strata": "SDMVSTRA", "cluster": "SDMVPSU"},
    ),
    "jk1": ("jk1", REPLICATED | {"replicate_method": "jk1"}),
    "jkn": ("jkn", REPLICATED | {"replicate_scale": [7 / 8] * 8 + [14 / 15] * 15 + [11 / 12] * 12}),
    "brr": ("brr", REPLICATED | {"replicate_method": "brr"}),
    "fay": ("fay", REPLICATED | {"replicate_method": "brr", "fay": 0.3}),
    "bootstrap": ("bootstrap", REPLICATED | {"replicate_method": "bootstrap"}),
    "sdr": ("sdr", REPLICATED | {"replicate_method": "sdr"}),
}
VARIANTS = {
    "bounded": {"bounds": (0.55, 2)},
    "poststratified": {"totals": {"stype": TYPES}},
    "no_size": {"totals": {"api99": TOTALS["api99"]}},
}


def sample(name):
    if name == "nhanes":
        return mixest.load_example(name)
    return pd.read_csv(FILES / "alone" / f"{name}.csv.gz")


def estimated(design, data=None, **options):
    name, stated = DESIGNS[design]
    return mixest.estimate(sample(name) if data is None else data, **SCHOOLS | stated | options)


@pytest.mark.parametrize("case", R["design"].unique())
def test_against_r(case):
    design, estimator, variant = [*case.split(), None, None][:3]
    options = {"estimators": estimator, "totals": estimator and TOTALS, **VARIANTS.get(variant, {})}
    result, theirs = estimated(design, **options), R[R["design"] == case]
    columns = ["estimate", "se", "design_effect"]
    assert_allclose(
        result.to_frame()[columns], theirs.query("target != 'difference'")[columns], 1e-6
    )
    for row in theirs.query("target == 'difference'").to_dict("records"):
        found = result.differences().iloc[0]
        assert_allclose([found["estimate"], found["se"]], [row["estimate"], row["se"]], 1e-6)
