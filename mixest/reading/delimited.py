"""Split CSV, TSV and other delimited text into a table of text cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import pandas as pd
import pyarrow

from mixest.errors import MixestError
from mixest.reading.encoding import decode, find_encoding
from mixest.reading.layout import BLANKS, HEADER_SEARCH_ROWS, cut_table, locate_header
from mixest.reading.limits import require_bytes, require_shape
from mixest.reading.source import Findings, Overrides
from mixest.wording import listed, quoted

# In order of preference on a tie: a comma inside a cell is commoner than a tab or a semicolon.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_CHUNK_CELLS, _LEAST_CHUNK_ROWS = 500_000, 100
_TEXT = pyarrow.large_string()
_PREVIEW_CHARACTERS = 500_000


def read_delimited(content: bytes, findings: Findings, overrides: Overrides) -> pd.DataFrame:
    encoding, separator, header_row = overrides.encoding, overrides.separator, overrides.header_row
    lines = max(content.count(b"\n"), content.count(b"\r"))
    require_shape(lines - 1, 1)
    # A cell ends at a separator, or at the end of its line.
    require_bytes(8 * (lines + max(content.count(mark) for mark in b",;\t|")))
    # The module's own limit would take a long cell for a quotation mark that never closes.
    csv.field_size_limit(2**31 - 1)
    if encoding is None:
        encoding, certain = find_encoding(content)
        if not certain:
            findings.warn(
                f"The file does not state its encoding and was read as {encoding}. "
                "If letters look wrong, name the encoding."
            )
    text = decode(content, encoding)
    # Excel hides this line, so it has no row number.
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(\r\n|\n|\r)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = _checked_separator(separator) if separator else _find_separator(text)
    names = {mark: name for name, mark in SEPARATORS.items()}
    findings.detected |= {"Encoding": encoding, "Separator": names.get(separator, separator)}

    text = _without_bare_missing(text, separator)
    wanted = max(HEADER_SEARCH_ROWS, header_row or 0)
    require_shape(1, _first_width(text, separator))
    top = [[cell.strip(BLANKS) for cell in row] for row in islice(_rows(text, separator), wanted)]
    header, start = locate_header(top, header_row, findings)
    below = [row for row in top[start:] if any(row)]
    if header and below and all(len(row) == len(header) + 1 for row in below):
        # R's write.table gives its row names no heading; other programs end rows with a separator.
        header = ["", *header] if any(row[-1] for row in below) else header
    grid = _grid(islice(_rows(text, separator), start, None), start)
    table = cut_table(grid, header, findings, overrides.keep_all_rows)
    if header:
        _check_width(table, header)
    return table


def _first_width(text: str, separator: str) -> int:
    """Count the cells of the first line without splitting it, which could take much memory."""
    end = re.search("[\r\n]", text)
    line = re.sub('"[^"]*"', "_", text[: end.start()] if end else text)
    return 1 + (re.sub(" +", " ", line.strip()) if separator == " " else line).count(separator)


def _without_bare_missing(text: str, separator: str) -> str:
    """R quotes its header and every label, so that a bare NA is its missing value."""
    mark = re.escape(separator)
    quoted_header = rf'("[^"\n]*"{mark})+"[^"\n]*"\r?\n'
    if separator == " " or "NA" not in text or not re.match(quoted_header, text):
        return text
    cell = rf"(?<=[\n{mark}])NA(?![^\r\n{mark}])"
    return re.sub(rf'("[^"]*")|{cell}', r"\1", text)


def _checked_separator(separator: str) -> str:
    mark = "\t" if separator == "\\t" else SEPARATORS.get(separator, separator)
    if len(mark) != 1 or mark in '"\r\n':
        raise MixestError(
            f"The separator must be one character or one of {', '.join(SEPARATORS)}, "
            f"not {quoted(separator)}."
        )
    return mark


def _find_separator(text: str) -> str:
    """Choose the separator that gives the most rows of one width."""
    preview = text[:_PREVIEW_CHARACTERS]
    scores = {}
    for mark in SEPARATORS.values():
        rows = islice(_rows(preview, mark, check=False), HEADER_SEARCH_ROWS)
        try:
            widths = Counter(map(len, rows))
        except MixestError:
            continue
        scores[mark] = max((count for width, count in widths.items() if width > 1), default=0)
    # Spaces occur inside cells too, so they count only where nothing else comes close.
    if " " in scores:
        scores[" "] //= 3
    return max(scores, key=lambda mark: scores[mark]) if any(scores.values()) else ","


def _rows(text: str, separator: str, check: bool = True) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    number, row = 0, [""]
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            number += 1
            yield row
    except csv.Error:
        number += 1
    else:
        if not (check and row and "\n" in row[-1].strip() and not text.rstrip().endswith('"')):
            return
    raise MixestError(f"Row {number} opens a quotation mark that never closes. Close or remove it.")


def _grid(rows: Iterator[list[str]], skipped: int) -> pd.DataFrame:
    """Gather rows in chunks, so that a large file never exists as Python strings all at once."""
    pieces: list[list[pyarrow.Array]] = []
    size, height = _LEAST_CHUNK_ROWS, 0
    while chunk := list(islice(rows, size)):
        width = max(len(pieces), 1, *map(len, chunk))
        require_shape(height + len(chunk), width)
        pieces += [[pyarrow.nulls(height, _TEXT)] for _ in range(width - len(pieces))]
        for column, cells in zip_longest(pieces, zip_longest(*chunk, fillvalue="")):
            tidy = [cell.strip(BLANKS) or None for cell in cells or [""] * len(chunk)]
            column.append(pyarrow.array(tidy, _TEXT))
        size, height = max(_CHUNK_CELLS // width, _LEAST_CHUNK_ROWS), height + len(chunk)
    columns = (pd.array(pyarrow.chunked_array(column), dtype="str") for column in pieces)
    index = pd.RangeIndex(skipped + 1, skipped + 1 + height)
    return pd.DataFrame(dict(enumerate(columns)), index=index, copy=False)


def _check_width(table: pd.DataFrame, header: list[str]) -> None:
    """Refuse rows longer than the header: their values have slipped into the wrong columns."""
    named = {" ".join(name.split()) for name in header}
    beyond = [
        name
        for name in table.columns
        if name not in named
        and (number := re.fullmatch(r"Column (\d+)", name))
        and int(number[1]) > len(header)
    ]
    if beyond:
        numbers = table.index[table[beyond].notna().any(axis=1)].tolist()
        rows = f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
        raise MixestError(
            f"There are more cells in {rows} than the {len(header)} of the header. "
            "Put quotation marks round values that contain the separator."
        )
