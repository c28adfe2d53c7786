"""Without compiling anything, a small job gives the kernels' figures but for rounding."""

import subprocess
import sys

import numpy as np
import pytest

import mixest
from mixest import compiled
from tests.support import assert_allclose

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


def test_a_first_estimate_does_not_import_numba():
    script = """
import sys, mixest
frame, sample = map(mixest.load_example, ("schools", "schools_sample"))
print(mixest.estimate(frame, sample=sample, id="cds", y="api00", x="api99", domain="awards",
                      weights="pw", strata="stype", estimators=["direct", "em_assisted"]))
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split()[-1] == "False"
