"""The part of child.py that finds an OpenDocument sheet's merged cells, which calamine omits."""

import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from xml.parsers import expat

_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "

# The row and column of its first cell and of its last, from 0.
Range = tuple[tuple[int, int], tuple[int, int]]


def merged_ranges(content: bytes, sheet: str, shape: tuple[int, int]) -> list[Range]:
    """Those that start within the `shape` of the sheet's values; none in any other format."""
    walk, parser = _Walk(sheet, shape), expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = walk.enter
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            # Calamine has read the values, and forgives more than expat does.
            with archive.open("content.xml") as text, suppress(expat.ExpatError):
                parser.ParseFile(text)
    return walk.ranges


@dataclass
class _Walk:
    """One element can stand for a run of equal `rows` or `columns`."""

    sheet: str
    shape: tuple[int, int]
    inside: bool = False
    rows: range = range(0)
    columns: range = range(0)
    ranges: list[Range] = field(default_factory=list)

    def enter(self, element: str, attributes: dict[str, str]) -> None:
        def number(name: str) -> int:
            return int(attributes.get(f"{_TABLE}number-{name}", 1))

        kind = element.removeprefix(_TABLE)
        if kind == "table":
            self.inside = attributes.get(f"{_TABLE}name") == self.sheet
        elif self.inside and kind == "table-row":
            self.rows = range(self.rows.stop, self.rows.stop + number("rows-repeated"))
            self.columns = range(0)
        elif self.inside and kind in ("table-cell", "covered-table-cell"):
            self.columns = range(self.columns.stop, self.columns.stop + number("columns-repeated"))
            down, across = number("rows-spanned") - 1, number("columns-spanned") - 1
            if down or across:
                rows = range(self.rows.start, min(self.rows.stop, self.shape[0]))
                columns = range(self.columns.start, min(self.columns.stop, self.shape[1]))
                self.ranges += [
                    ((row, column), (row + down, column + across))
                    for row, column in product(rows, columns)
                ]
