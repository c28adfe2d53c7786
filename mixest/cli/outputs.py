"""A command's result goes to standard output or a file; all else goes to standard error."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from tqdm import tqdm

from mixest.cli.inputs import Input
from mixest.compiled import COMPILING, announcing_compilation
from mixest.output.export import WRITERS
from mixest.output.export.document import Document
from mixest.output.export.plain import csv_table, json_table
from mixest.output.publication import PublishedTable
from mixest.progress import Progress, announcing_waits, reporting
from mixest.reading.source import findings_of
from mixest.wording import visible
from mixest.writing import write_atomically


def emit(document: Document, source: Input | None, options: Namespace) -> None:
    remarks = list(source.notes) if source else []
    for_people = options.format == "table" and options.output is None
    if not for_people:
        remarks += document.notes
    if source:
        document = with_source(document, source, options)
        if for_people and source.has_frame and not source.example:
            say(findings_of(source.table).describe())
        if for_people and "sample" in source.arguments:
            say(f"The sample: {findings_of(source.arguments['sample']).describe()}")
    if options.output is not None:
        write_atomically(options.output, WRITERS[options.output.suffix.lower()](document))
    else:
        write = {"csv": csv_table, "json": json_table}.get(options.format)
        text = write(document.table, document.record) if write else f"{document.text()}\n"
        # Only a table on its way to another program keeps its labels to the letter.
        print(text if write and not sys.stdout.isatty() else visible(text), end="")
    for remark in remarks:
        say(f"Note: {remark}")


def with_source(document: Document, source: Input, options: Namespace) -> Document:
    settings = {"file": options.file, **document.settings}
    return replace(document, settings=settings, notes=(*source.notes, *document.notes))


def emit_table(table: PublishedTable, notes: list[str], options: Namespace) -> None:
    if options.output is not None:
        table.save(options.output, appendix=options.appendix)
    elif options.format == "table":
        print(table)
    else:
        text = table.content(f".{options.format}").decode("utf-8-sig")
        print(visible(text) if sys.stdout.isatty() else text, end="")
    for note in notes:
        say(f"Note: {note}")


def say(message: str) -> None:
    print(visible(message), file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """On a terminal, show progress, and say so if the first start has to compile."""
    if not sys.stderr.isatty():
        with announcing_waits(say):
            yield None
        return
    with (
        reporting(True) as progress,
        announcing_waits(lambda words: tqdm.write(words, file=sys.stderr)),
        announcing_compilation(lambda: tqdm.write(COMPILING, file=sys.stderr)),
    ):
        yield progress
