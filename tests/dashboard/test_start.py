"""The server of `mixest app`, which opens before the engine is loaded."""

import os
import pickle
import signal
import subprocess
import sys
import time

import psutil
import pytest

from pages.parts.shell.warming import started_compiler
from tests.browsing import server, settle, visit
from tests.support import compare_example

DRAWN = """() => [".scatterlayer .point", ".barlayer .point", ".heatmaplayer image"].map(
  (kind) => document.querySelectorAll(kind).length > 0)"""


def output_of(code, given=b""):
    return subprocess.check_output([sys.executable, "-P", "-c", code], input=given).decode().strip()


def test_the_command_is_parsed_without_the_engine():
    code = (
        "import sys; from mixest.cli import _parsed; _parsed(['app']); "
        "print({'numpy', 'pandas'} & {*sys.modules})"
    )
    assert output_of(code) == "set()"


def test_a_stored_result_draws_in_a_process_that_has_used_nothing_else():
    result = compare_example("three_normal", n=30, replications=20, estimators="direct")
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer).plot()).__name__)"
    assert output_of(code, pickle.dumps(result)) == "Figure"


@pytest.mark.slow
def test_the_compiler_takes_nothing_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit(3)", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    with started_compiler(os.getpid()) as compiler:
        assert (compiler.stdout.read().count(b"\n"), compiler.wait()) == (1, 0)


@pytest.mark.slow
def test_the_compiler_ends_with_its_server(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with subprocess.Popen([sys.executable, "-P", "-c", "input()"], stdin=subprocess.PIPE) as parent:
        compiler = started_compiler(parent.pid)
        while psutil.Process(compiler.pid).num_threads() < 2 and sys.platform != "win32":
            time.sleep(0.05)
        parent.communicate(b"\n")
    with compiler:
        assert compiler.stdout.read() == b""


@pytest.mark.slow
@pytest.mark.parametrize("early", [True, False])
def test_the_first_page_draws_each_kind_of_trace(browser, early):
    with server() as address:
        page, asked = browser.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        if not early:
            page.route("**/library/*", lambda route: route.abort())
        page.goto(address)
        assert settle(page).evaluate(DRAWN) == [True] * 3
        page.get_by_test_id("stDataFrame").wait_for()
        # If a new Plotly ends in another way, it still works, but the start is slower.
        assert page.evaluate("Plotly.postponed?.length > 20") == early
        assert sum("plotly" in url for url in asked) == 2 - early
        assert not [url for url in asked if "Highlighter" in url]
        page.get_by_text("Show the code").click()
        assert "mixest.compare(" in page.get_by_test_id("stCode").inner_text()
        page.close()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C would reach the tests' console too.")
@pytest.mark.parametrize("visited", [True, False])
def test_an_interrupt_stops_the_server_without_a_traceback(browser, tmp_path, visited):
    log, others = tmp_path / "errors", psutil.Process().children()
    with (
        log.open("w", encoding="utf-8") as errors,
        pytest.raises(AssertionError, match="has stopped"),
        server(stderr=errors) as address,
    ):
        (process,) = set(psutil.Process().children()) - set(others)
        page = visit(browser, address) if visited else browser.new_page()
        os.kill(process.pid, signal.SIGINT)
        process.wait(20)
    page.close()
    assert "Traceback" not in log.read_text(encoding="utf-8")
