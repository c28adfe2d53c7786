"""Visitors share what needs no upload; runs stop when they are precise; settings can be saved."""

import gc
import json
import threading
import weakref

import pytest

from pages.parts.choosing import scenario
from pages.parts.shell import sharing, state, turns
from pages.parts.views import saved_settings
from tests.dashboard.driving import (
    change,
    charts,
    click,
    control,
    go,
    link_of,
    load,
    opened,
    shown_code,
    tables,
    upload,
    words,
)
from tests.support import ROOT, population, run_snippet

SMALL = {"population": "employees", "sizes": "48", "estimators": "direct,greg", "of": "0"}
OWN = population(900).assign(z=lambda rows: 1.5 ** rows["z"]).to_csv(index=False).encode()


@pytest.fixture
def runs(monkeypatch):
    found, run = [], scenario.run_comparison
    monkeypatch.setattr(scenario, "run_comparison", lambda *given: found.append(1) or run(*given))
    return found


def test_a_second_visitor_to_a_link_computes_nothing(runs):
    first = opened("compare", **SMALL)
    count = len(runs)
    assert charts(opened("compare", **SMALL)) == charts(first)
    assert len(runs) == count > 0


def test_nothing_of_an_upload_is_shared():
    app = upload(opened("population", replications="100"), "a.csv", OWN)
    before = set(sharing._ENTRIES)
    assert charts(go(go(app, "explore"), "compare"))
    assert set(sharing._ENTRIES) <= before


def test_a_run_under_way_is_joined_and_goes_when_nobody_holds_it(monkeypatch):
    class Result:
        pass

    monkeypatch.setattr(state, "listen", bool)
    started, calls, results = threading.Barrier(8), [], []

    def visit():
        with state.aside({}):
            started.wait()
            results.append(sharing.shared("kind", 1, lambda: calls.append(1) or Result()))

    threads = [threading.Thread(target=visit) for _ in range(8)]
    for step in (threading.Thread.start, threading.Thread.join):
        [*map(step, threads)]
    assert (len(calls), len(results), len(set(results))) == (1, 8, 1)
    alive = weakref.ref(results[0])
    results.clear()
    sharing.forget_unheld()
    gc.collect()
    assert alive() is None


def test_a_first_chart_goes_before_a_refinement():
    order = []
    with turns.first_look():
        refinement = turns.REFINERS.submit(order.append, "refined")
        with pytest.raises(TimeoutError):
            refinement.result(0.2)
        order.append("first")
    refinement.result()
    assert order == ["first", "refined"]


def test_a_page_stops_when_precise_and_offers_to_go_on():
    app = opened("compare", **SMALL)
    assert "Stopped at 2,000 samples" in words(app.caption)
    assert link_of(app)["replications"] == "2000"
    assert charts(opened("compare", **link_of(app))) == charts(app)
    assert link_of(click(app, "Go on to 10,000"))["replications"] == "10000"
    assert "replications=10000" not in shown_code(app).replace("_", "")
    assert "Stopped" not in words(app.caption)


def test_a_plan_stops_early_and_its_code_gives_its_sizes():
    app = opened("plan", population="employees", estimators="greg", cv="3", design="srs")
    assert link_of(app)["plan_samples"] == "500"
    assert f"{run_snippet(shown_code(app))['n'].iloc[1]} interviews" in words(app.subheader)
    assert words(opened("plan", **link_of(app)).subheader) == words(app.subheader)


def test_the_designs_have_a_row_each_also_one_that_cannot_be_drawn():
    link = {"population": "schools", "sizes": "8", "replications": "100", "of": "0"}
    app = click(opened("compare", **link, estimators="direct"), "Pin")
    change(app, designs=["srs", "cluster", "pps"])
    table = tables(app)["Designs"].set_index("Design")
    assert list(table.index) == [
        *("Pinned: Simple random", "Simple random", "Proportional to size", "Whole clusters")
    ]
    assert "under two clusters" in table["Note"]["Whole clusters"]
    assert words(app.subheader).startswith("With the design “Proportional to size”")
    change(app, designs=["cluster"])
    assert "under two clusters" in words(app.error)
    assert "Unpin" in [button.label for button in app.button]
    assert control(go(app, "plan"), "design").value == "cluster"


def test_an_upload_says_what_was_guessed_and_starts_at_sizes_that_suit_it():
    app = upload(opened("population", replications="100"), "a.csv", OWN)
    assert "Guessed: the study variable “y”, the auxiliary “x”" in words(app.info)
    figure = charts(change(app, y="z", log_axes=True))[0]["figure"]
    assert figure["layout"]["yaxis"]["type"] == "log"
    assert charts(go(app, "explore"))[0]["figure"]["layout"]["yaxis"]["type"] == "log"
    assert control(go(app, "compare"), "sizes").value == ["30", "60", "120"]
    assert "drawn again" not in words(app.subheader)


@pytest.mark.parametrize("data_first", [False, True])
def test_a_reload_says_that_the_upload_is_gone_and_saved_settings_load(data_first):
    saved = (ROOT / "tests" / "released" / "settings-1.json").read_bytes()
    app = opened("population", own_file="1")
    assert "gone after a reload" in words(app.warning)
    steps = [lambda: load(app, saved), lambda: upload(app, "a.csv", OWN)]
    for step in steps[:: -1 if data_first else 1]:
        step()
    go(app, "compare")
    assert words(app.warning, app.error) == ""
    expected = {"y": "z", "x": ["x", "y"], "n": [40, 90], "design": ["srs", "stratified"], "rng": 7}
    for name, value in expected.items():
        assert f"{name}={value!r}" in shown_code(app)


def test_saved_settings_come_back_as_they_were():
    settings = {"x": ("a, b", "c"), "n": 40, "log_y": True, "population_decimal": ","}
    found, guessed = saved_settings.from_file(saved_settings.as_file(settings, ["n"]).encode())
    assert (found, guessed) == (settings | {"x": ["a, b", "c"]}, ["n"])


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"[1", "not a file of settings"), (b'{"version": 2}', "newer mixest")],
)
def test_a_bad_settings_file_is_refused(content, message):
    if b"version" in content:
        content = json.dumps({"format": "mixest settings", "settings": {}, "version": 2}).encode()
    assert message in words(load(opened("population"), content).error)
