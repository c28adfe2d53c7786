"""An upload leaves the server's memory once its visitor has left, with no other visitor needed."""

import sys
import time

from tests.browsing import server, settle, visit
from tests.support import population

# The server, with a thread that reports how many holders of a visitor's file are alive.
WATCHED = """
import gc, os, pathlib, sys, threading, time
from mixest.cli import main

def watch():
    while True:
        names = ("Upload", "UploadedFile", "UploadedFileRec", "_Slot")
        count = sum(type(each).__name__ in names for each in gc.get_objects())
        pathlib.Path("count").write_text(str(count))
        time.sleep(1)

threading.Thread(target=watch, daemon=True).start()
os.environ["STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL"] = "2"
main(["app", "--no-browser", "--port", sys.argv[1]])
"""


def reaches(path, wanted):
    for _ in range(120):
        if (text := path.read_text()) and wanted(int(text)):
            return True
        time.sleep(0.5)
    return False


def test_an_upload_is_freed_after_its_tab_closes(browser, tmp_path):
    population().to_csv(tmp_path / "mine.csv", index=False)
    with server((sys.executable, "-c", WATCHED), cwd=tmp_path) as address:
        page = visit(browser, f"{address}/population")
        page.locator("input[type=file]").set_input_files(tmp_path / "mine.csv")
        page.get_by_text("240 units").wait_for()
        settle(page)
        assert reaches(tmp_path / "count", lambda count: count > 2)
        page.close()
        assert reaches(tmp_path / "count", lambda count: count == 0)
