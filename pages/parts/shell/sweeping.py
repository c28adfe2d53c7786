"""Free the uploads and results of visitors who have left.

Streamlit lets a closed tab's session expire, but keeps what it holds until other visitors come.
"""

import gc
import threading
import time
from functools import cache
from typing import Any

from streamlit import runtime

_SECONDS = 5


def is_served() -> bool:
    """Streamlit's own tests of apps run them without a server."""
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


@cache
def start_sweeping() -> None:
    if is_served():
        threading.Thread(target=_sweep, args=[runtime.get_instance()], daemon=True).start()


def _sweep(server: Any) -> None:
    """Streamlit has no public way to do this; a test in the browser watches the private one."""
    known: dict[str, Any] = {}
    while True:
        alive = {each.session.id: each.session for each in server._session_mgr.list_sessions()}
        # A session that is being reconnected is in neither of Streamlit's lists for a moment.
        gone = [
            key for key in known.keys() - alive if not server._session_mgr.get_session_info(key)
        ]
        for key in gone:
            known[key].shutdown()
            known.pop(key).session_state.clear()
        if gone:
            gc.collect()
        known |= alive
        time.sleep(_SECONDS)
