"""What was released keeps working. Later releases may add to it, and change none of it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mixest
from tests.dashboard.driving import PAGES, link_of, opened, words
from tests.released import surface

HERE = Path(__file__).parent
RELEASE = json.loads((HERE / "6a7bff6.json").read_text(encoding="utf-8"))
LINKS = json.loads((HERE / "links-1.json").read_text(encoding="utf-8"))


def test_names():
    assert all(hasattr(mixest, name) for name in RELEASE["names"])
    assert set(RELEASE["names"]) <= set(mixest.__all__)
    assert issubclass(mixest.MixestError, ValueError)


@pytest.mark.parametrize("function", RELEASE["arguments"])
def test_arguments(function):
    required = "<class 'inspect._empty'>"
    then, now = RELEASE["arguments"][function], surface.arguments()[function]
    positional = [name for name, kind, _ in then if kind != "KEYWORD_ONLY"]
    assert [name for name, *_ in now[: len(positional)]] == positional
    defaults = {name: default for name, _, default in now}
    for name, _, default in then:
        assert default in (defaults.pop(name), required)
    assert required not in defaults.values()


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    now = surface.flags(command)
    for flag, choices in RELEASE["flags"][command].items():
        assert set(choices) <= set(now[flag])


def test_the_module_runs_as_a_command():
    command = [sys.executable, "-m", "mixest", "--version"]
    assert subprocess.check_output(command, text=True).strip() == f"mixest {mixest.__version__}"


@pytest.mark.parametrize("call", RELEASE["shapes"])
def test_results(call):
    then, now = RELEASE["shapes"][call], surface.shape(call)
    assert (now["rows"], now["estimators"]) == (then["rows"], then["estimators"])
    for names in ("attributes", "settings", "columns"):
        assert set(then[names]) <= set(now[names])
    found = surface.numbers(call)
    for column, expected in RELEASE["numbers"][call].items():
        expected = np.array(expected, dtype=float)
        # Processors round differently, and an iterative fit may then stop one step apart.
        tolerance = 1e-9 * np.nanmax(np.abs(expected), initial=0)
        assert_allclose(np.array(found[column], dtype=float), expected, 1e-6, tolerance)


def test_both_fits_of_an_estimate():
    result = surface.result_of("estimate")
    for fit in (result.fit, result.assisted_fit):
        assert fit.posterior.shape == (6_194, 2)
        assert fit.parameters["iteration"].max() == fit.iterations == len(fit.log_likelihood) - 1
        assert (fit.converged in (True, False), fit.family) == (True, "normal")
    named = ["cds", "sampled", "likeliest_domain", "predicted_y", "posterior_No", "posterior_Yes"]
    assert list(result.units()) == named
    assert list(result.diagnostics()) == ["topic", "finding", "warning"]


@pytest.mark.parametrize("page", LINKS["pages"])
def test_a_stored_link_opens_whole(page):
    stored = LINKS["pages"][page]
    assert page in PAGES
    app = opened(page, **stored["link"])
    assert words(app.error, app.warning) == ""
    assert stored["link"].items() <= link_of(app).items()
    assert stored["answer"] in words(app.subheader)


def test_every_key_of_a_link_is_still_known():
    app = opened("method", **dict.fromkeys(LINKS["keys"], "0") | {"topic": "glossary"})
    assert words(app.error, app.warning) == ""
    assert "unheard_of" in words(opened("method", topic="glossary", unheard_of="0").warning)
