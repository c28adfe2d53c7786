"""The file formats."""

from collections.abc import Callable, Iterable
from pathlib import Path

from mixest.errors import MixestError
from mixest.output.export.document import Document
from mixest.output.export.latex import latex_table
from mixest.output.export.plain import csv_table, json_table
from mixest.output.export.report import html_report
from mixest.output.export.workbook import workbook
from mixest.wording import listed, quoted, visible
from mixest.writing import require_unprotected

WRITERS: dict[str, Callable[[Document], bytes]] = {
    # The byte-order mark makes Excel read the file as UTF-8.
    ".csv": lambda document: csv_table(document.table, document.record).encode("utf-8-sig"),
    ".json": lambda document: json_table(document.table, document.record).encode(),
    ".tex": lambda document: latex_table(document).encode(),
    ".xlsx": workbook,
    ".html": lambda document: html_report(document).encode(),
    ".txt": lambda document: f"{visible(document.text())}\n\n{document.record}\n".encode(),
}


def require_writable(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse before the work is done, not after."""
    name = quoted(path, 200)
    if path.suffix.lower() not in WRITERS:
        raise MixestError(f"Cannot tell the format of {name}. End it in {listed([*WRITERS], 9)}.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise MixestError(f"{name} is an input of this command. Write to another file.")
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise MixestError(f"Cannot write {name}. Name a file in a folder that exists.")
    require_unprotected(path)
