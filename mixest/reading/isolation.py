"""Parse binary formats in a process of their own.

A damaged file can make their compiled parsers crash, loop or ask for terabytes. Apart, that costs
one refusal and not the dashboard's server. The file travels through a pipe and never touches disk.
"""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from mixest.errors import MixestError
from mixest.reading import limits
from mixest.reading.formats import FORMATS

_SCRIPT = Path(__file__).with_name("child.py")


def parsed(content: bytes, kind: str, sheet: str | None, encoding: str | None) -> dict[str, Any]:
    request = {
        "format": kind,
        "sheet": sheet,
        "encoding": encoding,
        "rows": limits.MOST_ROWS,
        "cells": limits.MOST_BYTES // 8,
        "memory": min(2**30 + 300 * len(content), 8 * limits.MOST_BYTES),
    }
    try:
        finished = subprocess.run(
            [sys.executable, "-P", str(_SCRIPT), json.dumps(request)],
            input=content,
            capture_output=True,
            timeout=60 + len(content) / 100_000,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )
    except subprocess.SubprocessError:
        raise unreadable(kind) from None
    answer: dict[str, Any] = pickle.loads(finished.stdout)
    limits.require_shape(*answer.get("shape", (0, 0)))
    return answer


def unreadable(kind: str) -> MixestError:
    return MixestError(
        f"This {FORMATS[kind].replace('Spread', 'spread')} file cannot be read: it is damaged, "
        "locked by a password, in an unstated encoding, or too large when unpacked. Save it again, "
        "or as CSV UTF-8."
    )
