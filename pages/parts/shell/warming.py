"""The pages start on the plain twins, while another process compiles the kernels into the cache.

Compiling holds the interpreter lock, so in this process it would slow every page for a minute.
"""

import os
import subprocess
import sys
import threading
import time
from functools import cache

from mixest.analyses.compare import COMPILER, compile_kernels
from mixest.compiled import hold_kernels
from pages.parts.shell.sweeping import is_served

# The browser is still drawing the first page, often on the same few cores.
_HEAD_START_SECONDS = 2.5


@cache
def start_warming() -> None:
    """As the first page begins, since a lesson would take long on the twins alone."""
    if is_served():
        hold_kernels(True)
        threading.Thread(target=_warm, daemon=True).start()


def started_compiler(server: int) -> "subprocess.Popen[bytes]":
    """It imports the same mixest, wherever that was found, and nothing from the current folder."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", str(COMPILER), str(server)]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, env=environment
    )


def _warm() -> None:
    time.sleep(_HEAD_START_SECONDS)
    try:
        with started_compiler(os.getpid()) as compiler:
            assert compiler.stdout is not None
            compiler.stdout.readline()
            hold_kernels(False)
            compiler.stdout.read()
    finally:
        hold_kernels(False)
    try:
        compile_kernels()
    except RuntimeError:
        # A server that is stopped meanwhile can start no more threads, and that is no fault.
        if threading.main_thread().is_alive():
            raise
