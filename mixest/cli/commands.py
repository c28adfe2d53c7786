"""What each command asks of the engine."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

import mixest
from mixest import teaching
from mixest.analyses.compare.on_dask import connect
from mixest.checks import look_up, seed_of
from mixest.cli.inputs import check_output, load
from mixest.cli.outputs import emit, progress_bar, say
from mixest.errors import MixestError
from mixest.output.export import documents
from mixest.studies import SEED, STUDIES
from mixest.wording import counted, listed, rounded, visible


def estimate(options: Namespace) -> None:
    source = load(options, mixest.estimate)
    with progress_bar():
        result = mixest.estimate(source.table, **source.arguments)
        document = documents.estimation_document(result, source.titles)
    others: dict[str, Callable[[], pd.DataFrame]] = {
        "differences": result.differences,
        "units": result.units,
        "final_weights": partial(documents.weights_by_unit, result),
    }
    for name, table_of in others.items():
        if vars(options)[name]:
            table, title = table_of(), name.replace("_", " ").capitalize()
            shown, most = (rounded(table), None) if name == "differences" else (table, 60)
            tables = {title: table, **document.tables} | {title: table}
            text = partial(str, shown.to_string(index=False, max_rows=most))
            document = replace(document, tables=tables, text=text)
    emit(document, source, options)


def compare(options: Namespace) -> None:
    source = load(options, mixest.compare)
    if options.n is None and source.example is None:
        raise MixestError("Give the sample size with --n.")
    with _running(options) as running:
        arguments = {"n": source.example_sizes(), **source.arguments, **running}
        result = mixest.compare(source.frame, **arguments)
    emit(documents.comparison_document(result), source, options)


def plan(options: Namespace) -> None:
    source = load(options, mixest.plan)
    with _running(options) as running:
        result = mixest.plan(source.frame, **source.arguments, **running)
    emit(documents.plan_document(result), source, options)


def draw(options: Namespace) -> None:
    if lacking := [f"--{name}" for name in ("n", "id") if vars(options)[name] is None]:
        raise MixestError(f"A draw needs its size and the column of ids. Give {listed(lacking)}.")
    source = load(options, mixest.draw)
    with progress_bar():
        result = mixest.draw(source.table, **source.arguments)
    if options.output is None or options.output.suffix.lower() != ".xlsx":
        emit(documents.selection_document(result), source, options)
        say("To keep the design for estimate, end the name of --output in .xlsx.")
        return
    result.save(options.output)
    say(result.details.sentence)
    for note in (*source.notes, *result.notes):
        say(f"Note: {note}")


def lessons(options: Namespace) -> None:
    offered = teaching.course(options.lessons)
    with progress_bar():
        first = teaching.write_site(offered, options.folder.expanduser())
    print(visible(f"Wrote {counted(len(offered), 'lesson')}. Open {first} in a browser."))


def reproduce(options: Namespace) -> None:
    study = look_up(STUDIES, options.study, "study")
    check_output(options)
    replications = study.replications if options.replications is None else options.replications
    seed = SEED if options.rng is None else seed_of(options.rng)
    with progress_bar() as progress:
        table = study.compute(replications, seed, progress)
    settings = {"replications": replications, "rng": seed}
    emit(documents.study_document(study, table, settings), None, options)


@contextmanager
def _running(options: Namespace) -> Iterator[dict[str, Any]]:
    cluster = nullcontext() if options.scheduler is None else connect(options.scheduler)
    with cluster as client, progress_bar() as progress:
        yield {"executor": client, "progress": progress}
