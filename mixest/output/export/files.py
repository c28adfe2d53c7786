"""The file formats, and writing one safely."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from mixest.errors import MixestError
from mixest.output.export.document import Document
from mixest.output.export.latex import latex_table
from mixest.output.export.plain import csv_table, json_table
from mixest.output.export.report import html_report
from mixest.output.export.workbook import workbook
from mixest.wording import listed, quoted, visible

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


def write_atomically(path: Path, content: bytes) -> None:
    """Leave either the whole new file or the old one, whatever happens on the way."""
    target = path.resolve()
    # Beside the target, a new file gets the permissions that are usual in that folder.
    draft = target.with_name(f".mixest-{uuid4().hex}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise MixestError(
            f"Cannot write {quoted(path, 200)}: {str(error.strerror).lower()}. Close the file if "
            "it is open, or choose another folder."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    # Only some users may give a file away, and Windows has no such call.
    with suppress(OSError, AttributeError):
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)
    shutil.copystat(old, new)
