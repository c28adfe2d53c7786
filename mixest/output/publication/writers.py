"""A grid as text, HTML and a sheet of a workbook."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd

from mixest.output.publication.cells import Cell
from mixest.output.publication.grid import Grid
from mixest.wording import visible
from mixest.writing import Formatted, Workbook


def as_frame(grid: Grid) -> pd.DataFrame:
    cells = [[*map(str, row)] for row in grid.cells]
    rows, columns = pd.Index(grid.rows, name=grid.side), pd.Index(grid.columns, name=grid.top)
    return pd.DataFrame(cells, rows, columns)


def as_text(grid: Grid) -> str:
    """Each cell's figure and its bracket are aligned apart."""
    columns = [[grid.side, *grid.rows]]
    for heading, cells in zip(grid.columns, zip(*grid.cells, strict=True), strict=True):
        widest = max(len(each.bracket) for each in cells)
        columns.append([heading, *(f"{each.figure} {each.bracket:>{widest}}" for each in cells)])
    columns = [[visible(" ".join(texts[0].split())), *texts[1:]] for texts in columns]
    columns[0] = [visible(" ".join(each.split())) for each in columns[0]]
    widths = [max(map(len, texts)) for texts in columns]
    lines = [
        "   ".join([label.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
        for label, *others in zip(*columns, strict=True)
    ]
    top = [" " * (widths[0] + 3) + visible(grid.top)] * bool(grid.top)
    return "\n".join([visible(grid.title), "", *top, *lines, "", *map(visible, grid.footnotes)])


def as_html(grid: Grid) -> str:
    def text(words: str) -> str:
        # A notebook would take a dollar sign for the start of a formula.
        return html.escape(visible(words)).replace("$", "<span>$</span>")

    def row(label: str, cells: Iterable[str], tag: str) -> str:
        style = "text-align: right" + "; white-space: nowrap" * (tag == "td")
        others = "".join(f'<{tag} style="{style}">{text(each)}</{tag}>' for each in cells)
        return f'<tr><th style="text-align: left">{text(label)}</th>{others}</tr>'

    spanning = f'<th colspan="{len(grid.columns)}" style="text-align: center">{text(grid.top)}</th>'
    head = f"<tr><td></td>{spanning}</tr>" * bool(grid.top) + row(grid.side, grid.columns, "th")
    pairs = zip(grid.rows, grid.cells, strict=True)
    body = "".join(row(label, map(str, cells), "td") for label, cells in pairs)
    return (
        f'<div class="published tex2jax_ignore mathjax_ignore"><p><b>{text(grid.title)}</b></p>'
        f'<div style="overflow-x: auto"><table><thead>{head}</thead><tbody>{body}</tbody></table>'
        f"</div><p><small>{'<br>'.join(map(text, grid.footnotes))}</small></p></div>"
    )


def add_sheet(book: Workbook, grid: Grid) -> None:
    """Every figure is a number, and its mark and brackets are part of its format."""
    errors = ["From", "To"] if grid.interval else ["Standard error"]

    def figures(cell: Cell) -> list[object]:
        if not cell.is_shown:
            return [cell.mark, *[""] * len(errors)]
        look = "#,##0" + ("." + "0" * cell.decimals) * (cell.decimals > 0) + "%" * cell.per_cent
        own: list[object] = [
            Formatted(each, look if grid.interval else f'"("{look}")"') for each in cell.errors
        ]
        marked = Formatted(cell.value, look + f'"{cell.mark}"' * bool(cell.mark))
        return [marked, *(own or [""] * len(errors))]

    padded = [text for heading in grid.columns for text in (heading, *[""] * len(errors))]
    head = [
        [grid.title],
        *[["", grid.top]] * bool(grid.top),
        ["", *padded],
        [grid.side, *["Estimate", *errors] * len(grid.columns)],
    ]
    body = [
        [label, *(each for cell in cells for each in figures(cell))]
        for label, cells in zip(grid.rows, grid.cells, strict=True)
    ]
    side = min(max(map(len, [grid.side, *grid.rows])) + 2, 50)
    rows: list[Sequence[object]] = [*head, *body, [], *([note] for note in grid.footnotes)]
    book.add_rows("Table", rows, len(head), [side, *[15] * len(padded)])
