"""An upload leaves the server's memory once its visitor has left, with no other visitor needed."""

import json
import sys
import threading
import time
from unittest.mock import Mock

import pytest

from pages.parts.shell.sweeping import sweep
from tests.browsing import TITLES, navigate, server, settle, visit
from tests.dashboard.driving import opened, words
from tests.support import ROOT, population, survey

WATCHED = (sys.executable, ROOT / "tests" / "dashboard" / "watched_server.py")


def traces(folder):
    """The kinds of object in the server that hold something of the visitor's."""
    (folder / "question").touch()
    for _ in range(600):
        if not (folder / "question").exists():
            return set(json.loads((folder / "answer").read_text(encoding="utf-8")))
        time.sleep(0.1)
    raise TimeoutError("The server's watcher does not answer.")


def send(page, table):
    """The file's name, its columns and its labels all have the word that the watcher looks for."""
    table = table.assign(domain="confidential " + table["domain"]).add_prefix("confidential ")
    content = table.to_csv(index=False).encode()
    file = {"name": "confidential.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("240 rows").wait_for()
    settle(page)


def choose(page, box, option):
    page.get_by_role("combobox", name=box).click()
    page.get_by_role("option", name=option).click()
    settle(page)


def test_nothing_of_an_upload_is_left_after_a_visit_to_every_page(browser, tmp_path):
    with server(WATCHED, cwd=tmp_path) as address:
        page = visit(browser, f"{address}/population?plan_samples=100&sweep_samples=100")
        assert traces(tmp_path) == set()
        send(page, population())
        for title in (*TITLES[3:], TITLES[0]):
            navigate(page, title)
            if title == "Estimate":
                choose(page, "Survey", "My survey, in one file")
                send(page, survey())
        navigate(page, "Compare").get_by_role("button", name="Pin").click()
        page.get_by_role("button", name="Unpin").wait_for()
        with page.expect_download():
            settle(page).get_by_role("button", name="CSV").first.click()
        assert traces(tmp_path) >= {"DataFrame", "Population", "bytes", "str"}

        # The visitor leaves in the middle of a run.
        page.get_by_role("combobox", name="Samples of each size").click()
        page.get_by_role("option").last.click()
        page.get_by_role("button", name="Cancel").first.wait_for()
        page.close()
        deadline = time.monotonic() + 40
        while (left := traces(tmp_path)) and time.monotonic() < deadline:
            time.sleep(1)
        assert left == set()


def expired_session():
    return Mock(_scriptrunner=None, _session_state={"upload": 1})


@pytest.mark.parametrize("failing", ["list_sessions", "get_session_info", "shutdown"])
def test_an_error_spares_no_session_and_does_not_end_the_sweeping(failing):
    sessions = Mock(**{"list_sessions.return_value": [], "get_session_info.return_value": None})
    first, second = expired_session(), expired_session()
    known, broken = (
        {1: first, 2: second},
        getattr(first if failing == "shutdown" else sessions, failing),
    )
    broken.side_effect = [RuntimeError("changed size during iteration"), *[broken.return_value] * 9]
    sweep(Mock(_session_mgr=sessions), known)
    assert second._session_state == {}
    sweep(Mock(_session_mgr=sessions), known)
    assert (first._session_state, known) == ({}, {})


def test_if_streamlit_renames_its_sessions_the_page_says_that_uploads_stay(monkeypatch, caplog):
    monkeypatch.setattr("pages.parts.shell.sweeping._BROKEN", threading.Event())
    assert "no longer freed" not in words(opened("population").warning)
    assert not any(sweep(object(), {1: expired_session()}) for _ in range(2))
    assert sum("no longer freed" in each for each in caplog.messages) == 1
    assert "no longer freed" in words(opened("population").warning)


def test_a_visitor_who_may_come_back_keeps_the_upload():
    session = expired_session()
    sweep(Mock(**{"_session_mgr.list_sessions.return_value": [Mock(session=session)]}), {})
    assert session._session_state == {"upload": 1}
