"""The process that fills the cache of kernels. Its argument is the id of the server."""

import os
import sys
import threading
import time

import psutil

_LOOK_SECONDS = 0.5


def _end_with(server: psutil.Process) -> None:
    """On Windows, a thread that waited on a pipe instead would deadlock the import of NumPy."""
    try:
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_SECONDS)
    finally:
        os._exit(0)


def main() -> None:
    threading.Thread(target=_end_with, args=[psutil.Process(int(sys.argv[1]))], daemon=True).start()
    psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 19))
    from mixest.analyses.compare.warming import compile_kernels

    compile_kernels(lambda: print(flush=True))
    os._exit(0)


if __name__ == "__main__":
    main()
