"""A real server on loopback and a real Chromium, for tests, benchmarks and screenshots."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

SCREEN = {"width": 1366, "height": 768}
TITLES = (
    *("Explore", "Learn", "Population", "Compare", "Plan", "Estimate", "Method"),
    *("Nonresponse", "Overlapping domains", "Two-phase planning"),
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Charts draw themselves after the server has finished, and only where they can be seen.
_CHARTS_DRAWN = """() => [...document.querySelectorAll("[class*=st-key-chart_]")].every(
  (chart) => !chart.offsetWidth || chart.querySelector("[aria-busy=false]"))"""
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


class NoChromium(Exception):
    pass


@contextmanager
def server(command=(sys.executable, "-m", "mixest", "app", "--no-browser", "--port"), **options):
    """Yields the address. It waits by connecting, so the first request is the caller's."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL, **options)
    try:
        for _ in range(3_000):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, "The server has stopped."
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
        assert process.poll() is None, "The server has stopped."
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


@contextmanager
def chromium(**options):
    """Yields a window. Its tabs share a cache, so that only the first loads Streamlit's scripts."""
    with sync_playwright() as playwright:
        found = [
            os.environ.get("CHROMIUM"),
            *map(shutil.which, _NAMES),
            playwright.chromium.executable_path,
        ]
        path = next((path for path in found if path and Path(path).exists()), None)
        if path is None:
            raise NoChromium("No Chromium is on the PATH. Install it, or set CHROMIUM to its path.")
        options = {"executable_path": path, "args": _QUIET, "viewport": SCREEN, **options}
        with playwright.chromium.launch_persistent_context("", **options) as window:
            window.set_default_timeout(90_000)
            yield window


def settle(page):
    """Wait until the page has an answer, the server is idle and the charts are drawn."""
    idle = "[data-testid=stApp][data-test-script-state=notRunning]"
    answers = page.locator(
        "h3, .player canvas, [data-testid=stAlert], [data-testid=stFileUploader]"
    )
    answers.locator("visible=true").first.wait_for()
    while True:
        page.locator(idle).wait_for()
        page.wait_for_timeout(500)
        if page.locator(idle).count() and not page.locator("[data-testid=stSkeleton]").count():
            page.wait_for_function(_CHARTS_DRAWN)
            return page


def visit(window, address):
    """A new tab, which Streamlit treats as a new visitor."""
    page = window.new_page()
    page.goto(address)
    return settle(page)


def navigate(page, title):
    if TITLES.index(title) >= TITLES.index("Nonresponse"):
        page.get_by_text("More methods").first.click()
    page.locator("a").get_by_text(title, exact=True).locator("visible=true").first.click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)
    return settle(page)
