"""Free the uploads and results of visitors who have left.

Streamlit lets a closed tab's session expire, but keeps what it holds until other visitors come.
It has no public way to do better, so a test in the browser watches the private one used here.
"""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from streamlit import runtime

from pages.parts.shell import allocator, sharing

_SECONDS = 5
# An abandoned run or a download may let go of the data a little after its session.
_COLLECTIONS = 3
_BROKEN = threading.Event()
NOT_FREED = (
    "With this version of Streamlit, uploads are no longer freed when a visitor leaves. They stay "
    "in the server's memory until it is stopped. Restart it after confidential work, and update "
    "mixest."
)


def frees_uploads() -> bool:
    return not _BROKEN.is_set()


def is_served() -> bool:
    """Streamlit's own tests of apps run them without a server."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


@cache
def start_sweeping() -> None:
    if is_served():
        allocator.share_one_pool()
        threading.Thread(target=_keep_sweeping, args=[runtime.get_instance()], daemon=True).start()


def _keep_sweeping(server: Any) -> None:
    known: dict[str, Any] = {}
    collections = 0
    while True:
        collections = _COLLECTIONS if sweep(server, known) else max(collections - 1, 0)
        if collections:
            if not known:
                sharing.forget_unheld()
            gc.collect()
            allocator.return_memory()
        time.sleep(_SECONDS)


def sweep(server: Any, known: dict[str, Any]) -> bool:
    """Empty the `known` sessions that have expired, and say if any had. A failure waits a round."""
    swept = False
    # The server's own thread may change its lists while they are read.
    with _surviving():
        known |= {each.session.id: each.session for each in server._session_mgr.list_sessions()}
    for key in list(known):
        with _surviving():
            if _has_expired(server._session_mgr, key):
                swept = True
                # A script that is still running may yet store something.
                finished = known[key]._scriptrunner is None
                _empty(known[key], server)
                if finished:
                    del known[key]
    return swept


def _has_expired(sessions: Any, key: str) -> bool:
    if sessions.get_session_info(key):
        return False
    # A session that is being reconnected is in neither of Streamlit's lists for a moment.
    time.sleep(0.1)
    return not sessions.get_session_info(key)


def _empty(session: Any, server: Any) -> None:
    """The server keeps the last session that it wrote to, so letting go of one is not enough."""
    session.shutdown()
    # Clearing the state would leave every widget's callback and options, and all that they hold.
    for name in ("_session_state", "_client_state", "_browser_queue"):
        setattr(session, name, type(getattr(session, name))())
    server.media_file_mgr.clear_session_refs(session.id)
    # A downloaded file is only marked by the first call, and deleted by the second.
    server.media_file_mgr.remove_orphaned_files()
    server.media_file_mgr.remove_orphaned_files()


@contextmanager
def _surviving() -> Iterator[None]:
    try:
        yield
    except AttributeError:
        # Streamlit has renamed something, and trying again will not mend that.
        if not _BROKEN.is_set():
            logging.getLogger(__name__).exception(NOT_FREED)
        _BROKEN.set()
    except Exception:
        logging.getLogger(__name__).exception("Freeing a visitor's data failed, and is tried again")
