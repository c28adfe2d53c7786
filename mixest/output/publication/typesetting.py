"""A grid for LaTeX, in parts that each fit an A4 page."""

import math
import re
from collections.abc import Iterator, Sequence

from mixest.output.export.latex import NEEDS, escaped
from mixest.output.publication.cells import Cell
from mixest.output.publication.grid import Grid

# In points, for the article class on A4 paper: the text's width, and a \small letter and digit.
_TEXT_WIDTH, _LETTER, _DIGIT, _GAP = 345, 5.2, 4.7, 8
_WIDEST_SIDE, _WIDEST_HEADING = 110, 75
_LINES_ON_A_PAGE = 38
# A longer word may be broken after every few letters.
_LONGEST_WORD, _PIECE = 13, 6


def as_latex(grid: Grid, record: str) -> str:
    """A table that is too wide or too long comes in parts, each with its headings."""
    side = min(max(map(_width, [grid.side, *grid.rows])), _WIDEST_SIDE)
    room = _TEXT_WIDTH - side - _GAP
    # Where two columns would not fit side by side, the brackets go below their figures.
    stacked = min(len(grid.columns), 2) * (max(_widths(grid, stacked=False)) + _GAP) > room
    widths = _widths(grid, stacked)
    heights = [math.ceil(1.2 * _width(label) / _WIDEST_SIDE) + stacked for label in grid.rows]
    lines = [
        *(f"% {record}", NEEDS),
        r"\begin{flushleft}\small\setlength{\tabcolsep}{4pt}",
        rf"\textbf{{{_broken(grid.title)}}}\par\nopagebreak",
    ]
    for columns in _runs([each + _GAP for each in widths], room):
        for rows in _runs(heights, _LINES_ON_A_PAGE):
            lines += _head(grid, columns, side, widths)
            for row in rows:
                cells = [grid.cells[row][each] for each in columns]
                lines += _row(_box(grid.rows[row], side, "raggedright", "t"), cells, stacked)
            lines += [r"\bottomrule", r"\end{tabular}\par\medskip"]
    notes = r"\par ".join(map(_broken, grid.footnotes))
    return "\n".join([*lines, rf"{{\footnotesize {notes}\par}}", r"\end{flushleft}", ""])


def _width(text: str) -> float:
    return _LETTER * len(text) + _GAP


def _widths(grid: Grid, stacked: bool) -> list[float]:
    found = []
    for heading, cells in zip(grid.columns, zip(*grid.cells, strict=True), strict=True):
        lengths = max(len(each.figure) for each in cells), max(len(each.bracket) for each in cells)
        figures = _DIGIT * (max if stacked else sum)(lengths) + _GAP
        found.append(max(figures, min(_width(heading), _WIDEST_HEADING)))
    return found


def _runs(sizes: Sequence[float], room: float) -> Iterator[range]:
    start = 0
    for end in range(1, len(sizes) + 1):
        if end == len(sizes) or sum(sizes[start : end + 1]) > room:
            yield range(start, end)
            start = end


def _head(grid: Grid, columns: range, side: float, widths: list[float]) -> list[str]:
    top = _box(grid.top, sum(widths[each] for each in columns), "centering", "b")
    headings = (
        rf"\multicolumn{{2}}{{c}}{{{_box(grid.columns[each], widths[each], 'centering', 'b')}}}"
        for each in columns
    )
    return [
        rf"\medskip\begin{{tabular}}{{@{{}}l{'r@{~}l' * len(columns)}}}",
        r"\toprule",
        *[rf" & \multicolumn{{{2 * len(columns)}}}{{c}}{{{top}}} \\"] * bool(grid.top),
        " & ".join([_box(grid.side, side, "raggedright", "b"), *headings]) + r" \\",
        r"\midrule",
    ]


def _row(label: str, cells: list[Cell], stacked: bool) -> list[str]:
    figures, brackets = (
        [escaped(text).replace("-", "$-$") for text in texts]
        for texts in ([each.figure for each in cells], [each.bracket for each in cells])
    )
    if not stacked:
        pairs = (" & ".join(pair) for pair in zip(figures, brackets, strict=True))
        return [" & ".join([label, *pairs]) + r" \\"]
    lines = ([rf"\multicolumn{{2}}{{c}}{{{text}}}" for text in own] for own in (figures, brackets))
    return [
        " & ".join([start, *own]) + r" \\" for start, own in zip((label, ""), lines, strict=True)
    ]


def _box(words: str, width: float, edge: str, place: str) -> str:
    return rf"\parbox[{place}]{{{width:.0f}pt}}{{\{edge}\strut {_broken(words)}\strut}}"


def _broken(words: str) -> str:
    def pieces(word: str) -> list[str]:
        return re.findall(f".{{1,{_PIECE}}}", word) if len(word) > _LONGEST_WORD else [word]

    return " ".join(r"\allowbreak{}".join(map(escaped, pieces(word))) for word in words.split())
