"""Without compiling anything, a small job gives the kernels' figures but for rounding."""

import subprocess
import sys

import numpy as np
import pytest

import mixest
from mixest import compiled
from tests.support import ROOT, assert_allclose

SCHOOLS = mixest.load_example("schools")
ROLES = {"y": "api00", "x": "api99", "domain": "stype", "estimators": None}
MORE = ["greg", "logistic_greg", "mixture_weights", "em_regression", "em_assisted"]


def both(work, monkeypatch):
    fast = work()
    monkeypatch.setattr(compiled, "_CHOICE", compiled._Choice(held=True))
    return fast, work()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"x": ["api99", "meals", "awards"], "estimators": MORE, "statistics": "median"},
        {"design": "two_stage", "cluster": "dnum", "size": "dnum", "estimators": MORE},
        {"design": "stratified", "strata": "awards", "domain_known": True},
        {"domain_known": True, "estimators": MORE, "statistics": "median"},
        {"x": ["api99", "dnum"], "family": "gamma", "estimators": MORE, "statistics": "median"},
        {"response": "x", "follow_up": 0.4, "estimators": "discriminant"},
        {"design": "poisson", "size": "api99", "n": 9, "redraw": False},
        {"response": "x", "estimators": ["logit", "em_assisted"], "family": "gamma"},
    ],
    ids=str,
)
def test_compare(options, monkeypatch):
    def work():
        arguments = ROLES | {"n": 80, "replications": 12, "rng": 1} | options
        return mixest.compare(SCHOOLS, **arguments).replicates()[["estimate", "se"]]

    assert_allclose(*both(work, monkeypatch), 1e-7, 1e-9, equal_nan=True)


@pytest.mark.parametrize("name", ["three_normal", "municipalities", "audit"])
def test_estimate(name, monkeypatch):
    example = mixest.data.EXAMPLES[name]
    data = mixest.load_example(name)
    data[example.y] = data[example.y].where(np.arange(len(data)) % 11 == 0)

    def work():
        roles = {"y": example.y, "x": example.x, "domain": example.domain}
        return mixest.estimate(data, **roles).to_frame()[["estimate", "se"]]

    assert_allclose(*both(work, monkeypatch), 1e-7, 1e-9, equal_nan=True)


FIRST_ESTIMATES = """
import sys, numpy as np, mixest
from mixest import compiled
from mixest.estimators import ESTIMATORS
from mixest.models.mixture.family import FAMILIES
from tests.support import observed, population

# A busy machine must not use up the twins' time.
compiled._MOST_PLAIN_SECONDS = np.inf
rows, ran = np.arange(240), set()
whole = population().assign(asked=rows < 80, again=(rows < 80) & (rows % 8 == 0), group=rows // 5)
silent = observed(whole, (rows < 80) & ((rows % 4 > 0) | whole["again"]))
surveys = [
    (observed(whole, rows < 60), {"x": ["x", "z"]}),
    (observed(whole, rows < 60), {"cluster": "group", "per": "z"}),
    (observed(whole, rows < 60, ["y"]), {"domain_known": True}),
    (silent, {"sampled": "asked", "followed": "again"}),
]
for data, stated in surveys:
    for family in FAMILIES:
        for name in ESTIMATORS if family == "auto" else [each for each in ran if "em_" in each]:
            roles = {"y": "y", "x": "x", "domain": "domain", "statistics": ["median", "q90"]}
            try:
                str(mixest.estimate(data, **roles | stated, estimators=name, family=family))
                ran.add(name)
            except mixest.MixestError:
                pass
            assert "numba" not in sys.modules, (name, family, stated)
print(*ESTIMATORS.keys() - ran)
"""


@pytest.mark.slow
def test_no_first_estimate_compiles_or_even_imports_numba():
    unrun = subprocess.check_output([sys.executable, "-c", FIRST_ESTIMATES], cwd=ROOT).split()
    # Only a simulation has the design that this one needs.
    assert unrun == [b"design_ratio"]
