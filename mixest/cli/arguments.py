"""The engine's commands and their options. An option that is left out takes its default."""

import argparse
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mixest
from mixest.analyses.estimate import TableOptions
from mixest.cli import commands
from mixest.cli.parsing import add_estimator_file, add_lessons
from mixest.data.examples import EXAMPLES
from mixest.options import Option, sections_of
from mixest.output.export import WRITERS
from mixest.studies import STUDIES
from mixest.wording import quoted

_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


class _OneColumn(argparse.Action):
    """argparse would keep the last of a repeated flag, and drop the other column unsaid."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, value: Any, flag: str | None = None
    ) -> None:
        if (earlier := getattr(namespace, self.dest)) not in (None, value):
            parser.error(
                f"{flag} takes one column, but is given {quoted(earlier)} and "
                f"{quoted(value)}. Leave one out"
            )
        setattr(namespace, self.dest, value)


def add_engine_commands(command: Callable[..., argparse.ArgumentParser]) -> None:
    """`command` is `Commands.add`."""
    lessons = command(commands.lessons, "Write the course as a site that needs no server.")
    lessons.add_argument("folder", type=Path, metavar="FOLDER", help="where to write it")
    add_lessons(lessons)

    estimate = command(commands.estimate, "Estimate from a real survey.")
    estimate.add_argument("--sample", metavar="FILE", help="the sample, if it is a file of its own")
    estimate.add_argument(
        "--selection",
        metavar="FILE",
        help="the workbook of mixest draw, which states the design; FILE may then be the answers",
    )
    estimate.add_argument(
        "--totals",
        metavar="FILE",
        help="known totals for a sample alone: a table, such as one with the columns variable, "
        "level and total; "
        'or JSON, in a file or as it stands, such as {"income": 8.1e6, "region": {"North": 410}}',
    )
    estimate.add_argument(
        "--final-weights", action="store_true", help="give each unit's final weights instead"
    )
    estimate.add_argument(
        "--units", action="store_true", help="give each unit's membership and predicted y instead"
    )
    estimate.add_argument(
        "--differences", action="store_true", help="give the differences between domains instead"
    )
    _add_table(estimate.add_argument_group("the table to publish"))
    _add_reading(
        estimate.add_argument_group("reading the totals (detected unless given)"), "--totals-"
    )
    compare = command(
        commands.compare, "Compare estimators over samples from a population or its stand-ins."
    )
    plan = command(commands.plan, "Find the sample size that each estimator needs.")
    draw = command(commands.draw, "Draw a sample from a frame, for the field.")
    draw.add_argument("--sample", metavar="FILE", help="an earlier sample, as the pilot")
    for each in (estimate, compare, plan, draw):
        call = getattr(mixest, each.get_default("run").__name__)
        for heading, options in sections_of(call).items():
            _add_options(each.add_argument_group(heading.replace("_", "-")), options, call)
        _add_file(each)
        _add_reading(
            each.add_argument_group("reading the sample (as the frame unless given)"), "--sample-"
        )
    for each in (compare, plan):
        each.add_argument(
            "--sample",
            metavar="FILE",
            help="an earlier sample, for stand-in populations; FILE is then the frame, if any",
        )
        each.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    for each in (estimate, compare, plan):
        add_estimator_file(each)

    reproduce = command(commands.reproduce, "Recompute an article's tables beside its own figures.")
    reproduce.add_argument("study", metavar="STUDY", help=", ".join(STUDIES))
    reproduce.add_argument("--replications", type=int, help="the number of samples")
    reproduce.add_argument("--seed", type=int, dest="rng", metavar="SEED", help="repeats a run")

    for each in (estimate, compare, plan, draw, reproduce):
        output = each.add_argument_group("output")
        output.add_argument("--format", choices=["table", "csv", "json"], default="table")
        output.add_argument(
            "--output", type=Path, metavar="FILE", help=f"write a file: {', '.join(WRITERS)}"
        )


def _add_table(group: Any) -> None:
    group.add_argument("--table", action="store_true", help="give one estimator's table instead")
    explanation = "add the other estimators and the tests between domains to an .html report"
    group.add_argument("--appendix", action="store_true", help=explanation)
    for name, option in TableOptions.declared().items():
        text = option.label or "mean, total, share, ratio, median or a percentile such as q90"
        how = {"choices": list(option.choices)} if option.choices else {"type": option.kind}
        words = f"{text.replace('%', '%%')} ({option.default})"
        group.add_argument(f"--{name.replace('_', '-')}", help=words, **how)


def _add_file(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help=f"a row per unit; or an example: {', '.join(EXAMPLES)}",
    )
    _add_reading(command.add_argument_group("reading (detected unless given)"), "--")
    command.add_argument(
        "--drop-incomplete", action="store_true", help="leave out rows that lack a needed value"
    )


def _add_reading(group: Any, start: str) -> None:
    group.add_argument(f"{start}sheet", metavar="SHEET", help="a name, or a number from 1")
    group.add_argument(f"{start}encoding", metavar="NAME", help="such as utf-8 or windows-1250")
    group.add_argument(
        f"{start}separator",
        metavar="MARK",
        help="a character, or tab, semicolon, comma, bar or space",
    )
    group.add_argument(f"{start}decimal", metavar="MARK", help='"." or ","')
    group.add_argument(f"{start}header-row", type=int, metavar="ROW", help="from 1; 0 for none")
    group.add_argument(
        f"{start}missing",
        **_SEVERAL,
        metavar="CODE",
        help="codes that mean missing; COLUMN=CODE for one column",
    )
    group.add_argument(
        f"{start}keep-all-rows",
        action="store_true",
        default=None,
        help="also totals and second headers",
    )


def _add_options(group: Any, options: dict[str, Option], call: Any) -> None:
    defaults = inspect.signature(call).parameters
    for name, option in options.items():
        flag = option.flag or name.replace("_", "-")
        text = re.sub(r'`"?(.*?)"?`', r"\1", option.help).replace("%", "%%")
        how: dict[str, Any] = {"type": option.kind, "metavar": flag.upper().replace("-", "_")}
        if option.kind is bool:
            how = {"action": "store_const", "const": not option.default}
        elif option.several is True:
            # Commas may separate them too, so they are read later.
            how |= {**_SEVERAL, "type": str}
            text += f" Choices: {', '.join(option.choices)}." if option.choices else ""
        elif option.several:
            how["nargs"] = option.several
        elif option.choices:
            how = {"choices": list(option.choices)}
        elif option.kind is str:
            how["action"] = _OneColumn
        if option.kind is not bool and isinstance(
            default := defaults[name].default, str | int | float
        ):
            text += f" ({default})"
        group.add_argument(f"--{flag}", dest=name, help=text, **how)
