"""Data and checks that several test files use."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import testing

import mixest
from mixest.data.examples import EXAMPLES

ROOT = Path(__file__).parent.parent
FILES = ROOT / "tests" / "files"
COLUMNS = {"y": "y", "x": "x", "domain": "domain"}
ARTICLE = ["em_regression", "em_sample_regression", "em_ratio"]
AWKWARD = ["=1+1", "<b>x</b>", "![a](b)", "50%_$", 'it\'s "so"', ":red[a] :smile: a--b www.a.se"]


def population(size=240, domains=3, seed=0):
    generator = np.random.default_rng(seed)
    codes = np.arange(size) % domains
    x = 10 + 3 * codes + generator.normal(size=size)
    y = 2 * x + codes + generator.normal(size=size)
    z = y + 3 * generator.normal(size=size)
    return pd.DataFrame({"domain": np.array(list("abcdefgh"))[codes], "x": x, "y": y, "z": z})


def observed(data, rows, hidden=("y", "domain")):
    """The table as a survey has it: blank outside the `rows`."""
    sampled = np.zeros(len(data), dtype=bool)
    sampled[rows] = True
    return data.assign(**{name: data[name].where(sampled) for name in hidden})


def survey(size=240, sampled=36, **options):
    return observed(population(size, **options), np.arange(sampled))


def estimates(data, **options):
    return mixest.estimate(data, **COLUMNS | options).to_frame()


def compare_example(name, **options):
    example = EXAMPLES[name]
    columns = {"y": example.y, "x": example.x, "domain": example.domain, "rng": 1}
    return mixest.compare(mixest.load_example(name), **columns | options)


def rows_of(table, estimator, *targets):
    """Each target must have a row, since any claim about all of no rows is true."""
    rows = table[(table["estimator"] == estimator) & table["target"].isin(targets)]
    assert targets
    assert set(rows["target"]) == set(targets), f"{estimator} lacks rows for some of {targets}."
    return rows


def assert_allclose(found, expected, *tolerances, equal_nan=False, **options):
    """NumPy's check, but it needs a number to compare, and NaN is not taken to equal NaN."""
    __tracebackhide__ = True
    both = np.asarray(found, dtype=float) + np.asarray(expected, dtype=float)
    assert not np.isnan(both).all(), "There is no number to compare."
    testing.assert_allclose(found, expected, *tolerances, equal_nan=equal_nan, **options)


def truth_of(data):
    """The targets in the order of a result table, by pandas."""
    groups = data.groupby("domain")["y"]
    whole = [data["y"].mean(), data["y"].sum()]
    return np.concatenate([groups.mean(), groups.size() / len(data), groups.sum(), whole])


def awkward_population():
    data = population(180, len(AWKWARD))
    data["domain"] = data["domain"].map(dict(zip("abcdef", AWKWARD, strict=True)))
    return data.drop(columns="z").set_axis([AWKWARD[0], AWKWARD[1], AWKWARD[2]], axis=1)


def require_latex(*files):
    """Outside CI, a test skips where pdflatex or one of its `files` is missing."""
    found = shutil.which("pdflatex") and all(
        subprocess.run(["kpsewhich", name], capture_output=True).stdout for name in files
    )
    if not found:
        reason = f"It needs {', '.join(['pdflatex', *files])}."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def run_snippet(code):
    names = {}
    exec(code, names)
    return names["table"]
