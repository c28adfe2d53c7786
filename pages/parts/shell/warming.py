"""The pages start on the plain twins, while another process compiles the kernels into the cache.

Compiling holds the interpreter lock, so in this process it would slow every page for a minute.
"""

import os
import subprocess
import sys
import threading
import time
from functools import cache

from mixest.analyses.compare import compile_kernels
from mixest.compiled import hold_kernels
from pages.parts.shell.sweeping import is_served

# The browser is still drawing the first page, often on the same few cores.
_HEAD_START_SECONDS = 2
# It ends with the server, whose end closes the pipe.
_COMPILER = """
import os, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
getattr(os, "nice", int)(10)
from mixest.analyses.compare import compile_kernels
compile_kernels(lambda: print(flush=True))
os._exit(0)
"""


@cache
def hold_until_warm() -> None:
    hold_kernels(is_served())


@cache
def start_warming() -> None:
    """Once the first page is drawn."""
    if is_served():
        threading.Thread(target=_warm, daemon=True).start()


def _warm() -> None:
    time.sleep(_HEAD_START_SECONDS)
    # The same mixest, wherever it was found.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    try:
        command, pipe = [sys.executable, "-c", _COMPILER], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) as compiler:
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
