"""The parser, and the one command that can be parsed without the engine."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from mixest.cli import launcher
from mixest.errors import MixestError
from mixest.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MixestError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


class Commands:
    """It starts with `app`. The function that runs a command gives it its name."""

    def __init__(self) -> None:
        summary = "Mixture estimators of domain and population means."
        self.parser = _Parser(prog="mixest", description=summary)
        self.parser.add_argument("--version", action="version", version=f"mixest {__version__}")
        self._subparsers = self.parser.add_subparsers(required=True, metavar="COMMAND")
        app = self.add(launcher.app, "Open the dashboard.")
        app.add_argument("--port", type=int, help="by default the first free one from 8501")
        app.add_argument("--no-browser", action="store_true", help="only print the address")
        add_lessons(app)
        add_estimator_file(app)

    def add(self, run: Callable[..., Any], summary: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never break an old script.
        added = self._subparsers.add_parser(
            run.__name__, help=summary, description=summary, allow_abbrev=False
        )
        added.set_defaults(run=run)
        return added


def add_lessons(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--lessons", type=Path, metavar="FOLDER", help="add your own lessons from here"
    )


def add_estimator_file(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--estimator-file",
        type=Path,
        metavar="FILE",
        help="run this Python file, and offer its functions of (sample, frame) as estimators",
    )
