"""The commands and their options. An option that is left out takes the engine's default."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from mixest.analyses.plan.call import LARGEST
from mixest.cli import commands, launcher
from mixest.data.examples import EXAMPLES
from mixest.errors import MixestError
from mixest.estimators.method import CONFIDENCE
from mixest.estimators.registry import ESTIMATORS
from mixest.models.mixture.em import ITERATIONS, TOLERANCE
from mixest.models.mixture.family import FAMILIES
from mixest.output.export import WRITERS
from mixest.sampling.designs.allocation import ALLOCATIONS
from mixest.sampling.designs.registry import DESIGNS
from mixest.sampling.response.mechanisms import MECHANISMS, RATE
from mixest.sampling.response.model import ADJUSTMENTS
from mixest.studies import STUDIES
from mixest.version import __version__

_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MixestError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="mixest", description="Mixture estimators of domain and population means.")
    top.add_argument("--version", action="version", version=f"mixest {__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Any, summary: str) -> argparse.ArgumentParser:
        # Without abbreviations, a new option can never break an old script.
        added = subparsers.add_parser(
            run.__name__, help=summary, description=summary, allow_abbrev=False
        )
        added.set_defaults(run=run)
        return added

    app = command(launcher.app, "Open the dashboard.")
    app.add_argument("--port", type=int, help="by default the first free one from 8501")
    app.add_argument("--no-browser", action="store_true", help="only print the address")

    estimate = command(commands.estimate, "Estimate from a real survey. No cluster samples.")
    _add_data(estimate)
    _add_survey(estimate)
    marks = _add_response_model(estimate)
    marks.add_argument("--sampled", help="the column that marks who was sampled, with 1 or yes")
    marks.add_argument("--followed", help="the column that marks who answered only on follow-up")
    _add_method(estimate)

    compare = command(commands.compare, "Compare estimators over samples from a known population.")
    _add_data(compare)
    design = _add_design(compare)
    design.add_argument("--n", **_SEVERAL, help="one sample size or several")
    design.add_argument(
        "--quantiles", nargs=3, type=float, metavar="Q", help="of the order-statistic designs"
    )
    answers = _add_response_model(compare)
    answers.add_argument("--response", choices=list(MECHANISMS), help="how units decide to answer")
    answers.add_argument("--response-rate", type=float, help=f"the share that answers ({RATE})")
    answers.add_argument("--response-strength", type=float, help="log-odds per SD of x (1)")
    answers.add_argument("--y-strength", type=float, help="log-odds per SD of y (as for x)")
    answers.add_argument("--follow-up", type=float, help="the share of nonrespondents followed up")
    _add_method(compare)
    runs = _add_simulation(compare)
    runs.add_argument(
        "--keep-every-sample",
        action="store_true",
        help="do not draw again when a domain has under 2 units",
    )
    runs.add_argument(
        "--jackknife", action="store_true", help="intervals for the article's estimators too (slow)"
    )

    plan = command(commands.plan, "Find the sample size that each estimator needs.")
    _add_data(plan)
    goal = plan.add_argument_group("goal")
    goal.add_argument("--cv", type=float, help="root mean squared error, in per cent of the mean")
    goal.add_argument("--margin", type=float, help="margin of error, in the units of y")
    goal.add_argument("--largest", type=int, help=f"the largest size to try ({LARGEST:,})")
    _add_design(plan)
    _add_method(plan)
    _add_simulation(plan)

    reproduce = command(commands.reproduce, "Recompute an article's tables beside its own figures.")
    reproduce.add_argument("study", metavar="STUDY", help=", ".join(STUDIES))
    _add_simulation(reproduce, cluster=False)

    for each in (estimate, compare, plan, reproduce):
        output = each.add_argument_group("output")
        output.add_argument("--format", choices=["table", "csv", "json"], default="table")
        output.add_argument(
            "--output", type=Path, metavar="FILE", help=f"write a file: {', '.join(WRITERS)}"
        )
    return top


def _add_data(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help=f"a row per unit; or an example: {', '.join(EXAMPLES)}"
    )
    roles = command.add_argument_group("columns")
    roles.add_argument("--y", help="the study variable")
    roles.add_argument("--x", **_SEVERAL, help="the auxiliary or auxiliaries")
    roles.add_argument("--domain", help="the domain")
    reading = command.add_argument_group("reading (detected unless given)")
    reading.add_argument("--sheet", help="a name, or a number from 1")
    reading.add_argument("--encoding", help="such as utf-8 or windows-1250")
    reading.add_argument("--separator", help="a character, or tab, semicolon, comma, bar or space")
    reading.add_argument("--decimal", metavar="MARK", help='"." or ","')
    reading.add_argument("--header-row", type=int, metavar="ROW", help="from 1; 0 for none")
    reading.add_argument("--missing", **_SEVERAL, metavar="CODE", help="codes that mean missing")
    reading.add_argument(
        "--drop-incomplete", action="store_true", help="leave out rows that lack a needed value"
    )


def _add_survey(command: argparse.ArgumentParser) -> None:
    survey = command.add_argument_group("the survey (simple random unless stated)")
    survey.add_argument("--pi", help="the column of inclusion probabilities")
    survey.add_argument("--weights", help="the column of design weights")
    survey.add_argument("--strata", help="the column of strata")
    survey.add_argument("--sample", metavar="FILE", help="the sample, if it is a file of its own")
    survey.add_argument("--id", help="the column that joins the sample to the frame")
    survey.add_argument(
        "--units", action="store_true", help="give each unit's membership and predicted y instead"
    )


def _add_response_model(command: argparse.ArgumentParser) -> Any:
    model = command.add_argument_group("nonresponse")
    model.add_argument("--response-x", **_SEVERAL, help="the columns that predict who answers (x)")
    model.add_argument("--groups", help="the column of response groups (quartiles of x)")
    model.add_argument(
        "--adjustment", choices=list(ADJUSTMENTS), help="what gives the chances (logit)"
    )
    model.add_argument(
        "--compromise", type=float, help="the weight in lambda_composite (estimated)"
    )
    return model


def _add_design(command: argparse.ArgumentParser) -> Any:
    design = command.add_argument_group("design")
    design.add_argument("--design", **_SEVERAL, help=f"{', '.join(DESIGNS)} (srs)")
    design.add_argument("--size", help="the column that probabilities follow")
    design.add_argument("--strata", help="the column of strata")
    design.add_argument("--allocation", choices=list(ALLOCATIONS))
    return design


def _add_method(command: argparse.ArgumentParser) -> None:
    method = command.add_argument_group("estimators")
    method.add_argument("--estimators", **_SEVERAL, metavar="NAME", help=", ".join(ESTIMATORS))
    method.add_argument("--iterations", type=int, help=f"the most that EM runs ({ITERATIONS})")
    method.add_argument("--tolerance", type=float, help=f"0 runs all iterations ({TOLERANCE:g})")
    method.add_argument("--family", choices=list(FAMILIES), help="the components of em_assisted")
    method.add_argument("--confidence", type=float, help=f"of the intervals ({CONFIDENCE})")


def _add_simulation(command: argparse.ArgumentParser, cluster: bool = True) -> Any:
    runs = command.add_argument_group("simulation")
    runs.add_argument("--replications", type=int, help="the number of samples")
    runs.add_argument("--seed", type=int, dest="rng", metavar="SEED", help="repeats a run exactly")
    if cluster:
        runs.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    return runs
