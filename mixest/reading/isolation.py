"""Parse a binary file in a process of its own.

The parsers of these formats are native code. A damaged file can crash them or make them ask for all
memory, which must not take down a server that others are using.
"""

import json
import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from mixest.errors import MixestError
from mixest.reading import limits
from mixest.reading.formats import FORMATS

_SCRIPT = Path(__file__).with_name("child.py")
# What a parser may take, and how much more for each byte of the file.
_SECONDS, _SECONDS_PER_BYTE = 60.0, 1e-5
_MEMORY, _MEMORY_PER_BYTE = 600 * 2**20, 300
_OUT_OF_MEMORY = (b"MemoryError", b"memory allocation of", b"capacity overflow", b"Cell limit")


def parsed(content: bytes, kind: str, sheet: str | None, encoding: str | None) -> dict[str, Any]:
    request: dict[str, object] = {"format": kind, "sheet": sheet, "encoding": encoding}
    request |= {"rows": limits.MOST_ROWS, "cells": limits.MOST_BYTES // 8}
    seconds = _SECONDS + _SECONDS_PER_BYTE * len(content)
    memory = min(_MEMORY + _MEMORY_PER_BYTE * len(content), 8 * limits.MOST_BYTES)
    child = subprocess.Popen(
        [sys.executable, "-P", str(_SCRIPT), json.dumps(request)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )
    with child, ThreadPoolExecutor(1) as pool:
        exchange, deadline = pool.submit(child.communicate, content), time.monotonic() + seconds
        try:
            # Watching from outside works on every system, unlike a limit set from within.
            while wait([exchange], 0.02).not_done:
                if time.monotonic() > deadline:
                    raise MixestError(
                        f"Reading the file took over {seconds:,.0f} seconds, and was given up. Try "
                        "again when the machine is less busy, or save it as CSV UTF-8."
                    )
                if sum(_resident_bytes(each) for each in _process_tree(child.pid)) > memory:
                    raise _too_large(kind, memory)
        finally:
            for each in _process_tree(child.pid) if child.poll() is None else []:
                with suppress(psutil.Error):
                    each.kill()
        output, stderr = exchange.result()
    if child.returncode:
        out_of_memory = any(sign in stderr for sign in _OUT_OF_MEMORY)
        raise _too_large(kind, memory) if out_of_memory else unreadable(kind)
    answer: dict[str, Any] = pickle.loads(output)
    limits.require_shape(*answer.get("shape", (0, 0)))
    return answer


def unreadable(kind: str) -> MixestError:
    return MixestError(
        f"This {FORMATS[kind].replace('Spread', 'spread')} file cannot be read: it is damaged, "
        "locked by a password, or in an unstated encoding. Save it again, or as CSV UTF-8."
    )


def _too_large(kind: str, memory: int) -> MixestError:
    cause = " A cell far from the table can cause that: clear it." * (kind == "workbook")
    return MixestError(
        f"Reading the file takes more memory than the limit of {memory / 2**20:,.0f} MB for "
        f"its size.{cause} Keep only the columns that are needed, or save it as CSV UTF-8."
    )


def _process_tree(pid: int) -> list[psutil.Process]:
    """On Windows a virtual environment's Python starts the real one as its own child."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *(process.children() if sys.platform == "win32" else [])]
    return []


def _resident_bytes(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
