"""Free the uploads and results of visitors who have left.

Streamlit lets a closed tab's session expire, but removes it only when another tab closes.
"""

import gc
import threading
import time
from functools import cache
from typing import Any

from streamlit import runtime

_SECONDS = 5


@cache
def start_sweeping() -> None:
    # Streamlit's own tests of apps run them without a server.
    if runtime.exists() and type(runtime.get_instance()) is runtime.Runtime:
        threading.Thread(target=_sweep, args=[runtime.get_instance()], daemon=True).start()


def _sweep(server: Any) -> None:
    """Streamlit has no public way to do this; a test in the browser watches the private one."""
    manager = server._session_mgr
    while True:
        time.sleep(_SECONDS)
        with manager._storage_lock:
            expired = bool(list(manager._session_storage._cache.expire()))
        if expired:
            # A session is part of a cycle, and lets go of its files only once it is collected.
            gc.collect()
            gc.collect()
