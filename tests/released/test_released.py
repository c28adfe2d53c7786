"""What was released keeps working. Later releases may add to it, and change none of it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mixest
from mixest import teaching
from mixest.estimators import GENERAL
from tests.dashboard.driving import PAGES, link_of, opened, words
from tests.released import surface

HERE = Path(__file__).parent
RELEASES = {
    commit: json.loads((HERE / f"{commit}.json").read_text(encoding="utf-8"))
    for commit in ("6a7bff6", "445ab44", "45b884b")
}
LINKS = json.loads((HERE / "links-1.json").read_text(encoding="utf-8"))


def recorded(part):
    """Run a test on each entry of that part, in each release that has recorded it."""
    cases = [
        pytest.param(name, then, id=f"{commit}-{name}")
        for commit, release in RELEASES.items()
        for name, then in release.get(part, {}).items()
    ]
    assert cases
    return pytest.mark.parametrize(("name", "then"), cases)


@pytest.mark.parametrize("commit", RELEASES)
def test_names(commit):
    assert all(hasattr(mixest, name) for name in RELEASES[commit]["names"])
    assert set(RELEASES[commit]["names"]) <= set(mixest.__all__)
    assert issubclass(mixest.MixestError, ValueError)


@recorded("arguments")
def test_arguments(name, then):
    required, now = "<class 'inspect._empty'>", surface.arguments()[name]
    positional = [[argument, kind] for argument, kind, _ in then if kind != "KEYWORD_ONLY"]
    assert [each[:2] for each in now[: len(positional)]] == positional
    defaults = {argument: default for argument, _, default in now}
    for argument, _, default in then:
        assert default in (defaults.pop(argument), required)
    assert required not in defaults.values()


@recorded("flags")
def test_flags(name, then):
    now = surface.flags(name)
    assert then
    for flag, choices in then.items():
        assert set(choices) <= set(now[flag])


@recorded("choices")
def test_choices(name, then):
    assert set(then) <= set(surface.choices()[name])


def test_the_module_runs_as_a_command():
    command = [sys.executable, "-m", "mixest", "--version"]
    assert subprocess.check_output(command, text=True).strip() == f"mixest {mixest.__version__}"


@recorded("shapes")
def test_results(name, then):
    now = surface.shape(name)
    assert (now["rows"], now["estimators"]) == (then["rows"], then["estimators"])
    for names in ("attributes", "settings", "columns"):
        assert set(then[names]) <= set(now[names])


def corrected(name, column):
    """The rows whose released figure was wrong. tests/analyses checks the right ones."""
    rows = surface.pinned_rows(name)
    if name == "estimate, nonresponse":
        # Shares and totals ignored the nonrespondents' domains, and the general estimators their
        # strata too. The adjusting estimators' own means are as they were.
        general = rows["estimator"].isin(GENERAL) & (column != "n")
        return general | rows["target"].isin(["domain_share", "domain_total"])
    if name.startswith("estimate,") or name == "estimate":
        # A share has the design's degrees of freedom, not its domain's.
        return (rows["target"] == "domain_share") & (column == "df")
    if name == "alone, a proportion":
        # A stratum with one cluster of the domain added a degree of freedom, which R does not give.
        lone = rows["domain"].isin([3, 4]) & (rows["target"] != "domain_share")
        return lone & (column in ("df", "ci_low", "ci_high"))
    if name == "compare, nonignorable":
        # A sample whose response model had no fit gave these two a domain mean of 0.
        return rows["estimator"].isin(["direct", "ratio"]) & (rows["target"] == "domain_mean")
    if name == "compare, designs":
        # The Poisson variance had a factor n / (n − 1).
        return (rows["design"] == "poisson") & (column == "coverage")
    return np.zeros(len(rows), dtype=bool)


@recorded("numbers")
def test_numbers(name, then):
    numbers = surface.numbers(name)
    for column, released in then.items():
        kept = ~np.asarray(corrected(name, column))
        found, expected = (
            np.array(each, dtype=float)[kept] for each in (numbers[column], released)
        )
        # Processors round differently, and an iterative fit may then stop one step apart.
        tolerance = 1e-9 * np.nanmax(np.abs(expected), initial=0)
        # A figure that was blank stays blank.
        np.testing.assert_allclose(found, expected, 1e-6, tolerance)


def test_both_fits_of_an_estimate():
    result, cut_short = surface.result_of("estimate"), surface.schools(iterations=1)
    for fit in (result.fit, result.assisted_fit):
        assert fit.posterior.shape == (6_194, 2)
        assert fit.parameters["iteration"].max() == fit.iterations == len(fit.log_likelihood) - 1
        assert (fit.converged, fit.family) == (True, "normal")
    for fit in (cut_short.fit, cut_short.assisted_fit):
        assert (fit.converged, fit.iterations) == (False, 1)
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
    if page == "plan":
        # Its sentence names the direct estimator's size last, and has the same figures.
        figures = (
            sorted(re.findall(r"\d+", each)) for each in (stored["answer"], words(app.subheader))
        )
        assert next(figures) == next(figures)
    else:
        assert stored["answer"] in words(app.subheader)


def test_every_key_of_a_link_is_still_known():
    app = opened("method", **dict.fromkeys(LINKS["keys"], "0") | {"topic": "glossary"})
    assert words(app.error, app.warning) == ""
    assert "unheard_of" in words(opened("method", topic="glossary", unheard_of="0").warning)


@pytest.mark.parametrize("name", ["selection-1.xlsx", "selection-1-saved-again.ods"])
def test_a_stored_selection_gives_its_estimates(name):
    """It is a two-stage sample within strata. LibreOffice saved the second file."""
    listed = mixest.read_table(HERE / name)
    answers = listed["LABEL"].to_frame().merge(mixest.load_example("municipalities"))
    options = {"selection": HERE / name, "y": "RMT85", "estimators": ["horvitz_thompson", "greg"]}
    totals = mixest.estimate(answers, **options).to_frame().query("target == 'total'")
    assert totals["estimate"].iloc[0] == pytest.approx(answers["RMT85"] @ listed["weight"])
    # As the release that wrote the file gave them.
    np.testing.assert_allclose(totals["se"], [4307.00645, 717.774863], rtol=1e-6)


def test_a_stored_lesson_still_plays():
    lesson = teaching.course(Path(__file__).parent)["lesson-1"]
    versions = teaching.playable(lesson)["versions"]
    assert [(each["size"], len(each["steps"])) for each in versions] == [(20, 1), (40, 1), (80, 1)]
