"""Once the first page is drawn, compile what the others need, while the visitor reads it."""

import threading
from functools import cache

from mixest.analyses.compare import compile_kernels
from pages.parts.shell.sweeping import is_served


@cache
def start_warming() -> None:
    if is_served():
        threading.Thread(target=compile_kernels, daemon=True).start()
