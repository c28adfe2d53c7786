"""The dashboard on the port given, with a thread that searches its memory for a visitor's word.

To ask, make the file `question`. When that has gone, the file `answer` lists the kinds of object
that hold the word. The watcher never collects garbage: that is the server's job.
"""

import gc
import json
import os
import re
import sys
import threading
import time
from pathlib import Path

import pandas as pd

from mixest.cli import main
from mixest.data import Population

# The word as the test uses it, written so that this script does not match itself.
WORD = r"confidentia[l](\.csv| domain| [abcxyz]\b)"
PATTERNS = {str: re.compile(WORD), bytes: re.compile(WORD.encode())}
SEARCHING = threading.Lock()


def holders():
    found, waiting = set(), gc.get_objects()
    while waiting:
        each = waiting.pop()
        kind = type(each)
        if kind in PATTERNS:
            text = each
        elif kind is pd.DataFrame:
            text = str(list(getattr(each, "columns", ())))
        elif kind is Population:
            text = getattr(each, "y_name", "")
        else:
            text = ""
        if text and PATTERNS[type(text)].search(text):
            found.add(kind.__name__)
        # Texts, and containers of nothing else, are unknown to the collector.
        waiting += [part for part in gc.get_referents(each) if not gc.is_tracked(part)]
    return sorted(found)


def watch():
    while True:
        if Path("question").exists():
            with SEARCHING:
                Path("answer").write_text(json.dumps(holders()), encoding="utf-8")
            Path("question").unlink()
        time.sleep(0.1)


def collect_between_searches(collect=gc.collect):
    """A search holds every object, so a collection during one would free nothing."""
    with SEARCHING:
        return collect()


gc.collect = lambda *_: collect_between_searches()
threading.Thread(target=watch, daemon=True).start()
os.environ["STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL"] = "2"
main(["app", "--no-browser", "--port", sys.argv[1]])
