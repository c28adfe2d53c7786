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
from mixest.analyses.estimate import TableOptions
from mixest.checks import look_up, seed_of
from mixest.cli.inputs import check_output, load
from mixest.cli.outputs import emit, emit_table, progress_bar, say, with_source
from mixest.errors import MixestError
from mixest.output.export import documents
from mixest.output.publication import published_table
from mixest.studies import SEED, STUDIES
from mixest.wording import counted, listed, rounded, visible


def estimate(options: Namespace) -> None:
    layout = _table_options(options)
    source = load(options, mixest.estimate)
    with progress_bar():
        result = mixest.estimate(source.table, **source.arguments)
        document = documents.estimation_document(result, source.titles)
    if layout:
        with progress_bar():
            named = partial(with_source, document, source, options)
            table = published_table(result, None, layout, source.titles, named)
        emit_table(table, [*source.notes, *result.notes], options)
        return
    others: dict[str, Callable[[], pd.DataFrame]] = {
        "differences": result.differences,
        "units": result.units,
        "final_weights": partial(documents.weights_by_unit, result),
    }
    for name, table_of in others.items():
        if vars(options)[name]:
            rows, title = table_of(), name.replace("_", " ").capitalize()
            shown, most = (rounded(rows), None) if name == "differences" else (rows, 60)
            tables = {title: rows, **document.tables} | {title: rows}
            if name == "final_weights" and "row" in rows and options.id is None:
                say("Note: The column row counts from 0. Add 1 to merge in R or SPSS.")
            text = partial(str, shown.to_string(index=False, max_rows=most))
            document = replace(document, tables=tables, text=text)
    emit(document, source, options)


def _table_options(options: Namespace) -> TableOptions | None:
    """They are there if the table is asked for, or a report, which opens on it."""
    given = vars(options)
    stated = {name: given[name] for name in TableOptions.declared() if given[name] is not None}
    others = [name for name in ("differences", "units", "final_weights") if given[name]]
    report = options.output is not None and options.output.suffix.lower() == ".html"
    if options.table and others:
        raise MixestError(
            f"--table and --{others[0].replace('_', '-')} give different tables. Choose one."
        )
    if options.appendix and not report:
        raise MixestError("--appendix is for a report. End the name of --output in .html.")
    if options.table or (report and not others):
        return TableOptions(**stated)
    if stated:
        raise MixestError(
            f"--{next(iter(stated)).replace('_', '-')} is for the table to publish. Add --table."
        )
    return None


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
        first, notes = teaching.write_site(offered, options.folder.expanduser())
    for note in dict.fromkeys(notes):
        say(f"Note: {note}")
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
