"""The command line: arguments in, engine call, table out."""

import errno
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from mixest.cli.parsing import Commands
from mixest.errors import MixestError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows has a code page, which cannot hold every label.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        options = _parsed(sys.argv[1:] if arguments is None else arguments)
        status = int(options.run(options) or 0)
        sys.stdout.flush()
        return status
    except MixestError as error:
        from mixest.wording import without_traceback

        print(f"mixest: {''.join(without_traceback(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print("mixest: Out of memory. Use fewer rows, columns or replications.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mixest: Cancelled.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has all it wants, as under `head`.
        _drop_output()
        return 0
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _drop_output()
        print(
            "mixest: The disk is full, so the output is incomplete. Free some space.",
            file=sys.stderr,
        )
        return 1


def _drop_output() -> None:
    """Python would try to write it again at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parsed(arguments: Sequence[str]) -> Namespace:
    """The dashboard's server opens first, so its command must not wait for the engine to load."""
    commands = Commands()
    if "app" not in arguments[:1]:
        from mixest.cli.arguments import add_engine_commands

        add_engine_commands(commands.add)
    return commands.parser.parse_args(arguments)
