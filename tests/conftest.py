import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from mixest.compiled import use_kernels
from mixest.lazy import lasting_imports
from tests.browsing import NoChromium, chromium

# The layer under which Numba's own parallel loops would abort the process.
os.environ["NUMBA_THREADING_LAYER"] = "workqueue"
os.environ["STREAMLIT_SERVER_ADDRESS"] = "127.0.0.1"
os.environ["STREAMLIT_BROWSER_GATHER_USAGE_STATS"] = "false"
# The workers inherit this. OpenBLAS's idle threads would spin on the other worker's core.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")

# Many tests ask for the same bits twice. test_twins.py holds the plain twins to the kernels.
use_kernels()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The long files start first, so that both workers end together. Those that wait for a browser
# alternate with simulations, whose threads can use the core that is left idle.
FIRST_FILES = (
    *("test_assisted", "test_screens", "test_browser", "test_stand_in_pages", "test_lessons"),
    *("test_walk", "test_start", "test_calibration", "test_forgetting", "test_generated"),
    *("test_stand_ins", "test_executors", "test_pages", "test_installation", "test_nonresponse"),
    *("test_accuracy", "test_design_pages", "test_hard_cases", "test_designs", "test_clusters"),
    *(
        "test_fieldwork",
        "test_draw",
        "test_selections",
        "test_publishing",
        "test_lab",
        "test_course",
    ),
)


@pytest.fixture(scope="module")
def browser():
    try:
        with chromium() as found:
            yield found
    except NoChromium as reason:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))


@pytest.fixture(autouse=True)
def keep_the_main_module(monkeypatch):
    """AppTest leaves the app as `__main__`, which a process spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(autouse=True)
def share_nothing_between_tests():
    if sharing := sys.modules.get("pages.parts.shell.sharing"):
        sharing.forget_unheld()
        sharing._ENTRIES.clear()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    gc.set_threshold(10_000)
    with lasting_imports():
        return (yield)


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(FIRST_FILES)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))
    for item in items:
        if {"dashboard", "released", "cli"} & {item.path.parent.name}:
            item.add_marker(pytest.mark.slow)
