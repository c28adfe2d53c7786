"""The result of `Estimation.table`."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from mixest.analyses.estimate import Estimation, narrowed
from mixest.analyses.estimate.publishing import TableOptions
from mixest.errors import MixestError
from mixest.lazy import cached_property
from mixest.output.charts.estimation import estimation_figure
from mixest.output.export import Document, estimation_document, headline, require_writable
from mixest.output.export.plain import csv_table, json_table
from mixest.output.export.report import Opening, html_report
from mixest.output.export.workbook import settings_table
from mixest.output.publication import writers
from mixest.output.publication.grid import Grid, Titles, grid_of
from mixest.output.publication.methods import methods_note
from mixest.output.publication.typesetting import as_latex
from mixest.wording import quoted, titled, visible
from mixest.writing import Workbook, write_atomically


@dataclass(frozen=True, eq=False, repr=False)
class PublishedTable:
    """One estimator's table, as an office would print it.

    The `document` is that of the whole result, which a report takes its appendix from.
    """

    _result: Estimation
    _estimator: str
    _options: TableOptions
    _titles: Titles
    _grid: Grid
    _document: Callable[[], Document]

    def to_frame(self) -> pd.DataFrame:
        """The cells as they are printed, with the domains as the index and the columns."""
        return writers.as_frame(self._grid)

    @property
    def footnotes(self) -> tuple[str, ...]:
        """What the brackets and the marks mean, with the thresholds."""
        return tuple(self._grid.footnotes)

    @cached_property
    def methods(self) -> str:
        """The note on the methods, in paragraphs with an empty line between them."""
        paragraphs = methods_note(narrowed(self._result, self._estimator), self._estimator)
        return titled("\n\n".join(paragraphs), self._titles)

    def save(self, path: str | os.PathLike[str], *, appendix: bool = False) -> None:
        """Write a file of the kind that its extension names. `.html` gives the report.

        With `appendix`, a report also has the other estimators and the tests between domains.
        """
        file = Path(path).expanduser()
        require_writable(file, [])
        write_atomically(file, self.content(file.suffix.lower(), appendix=appendix))

    def content(self, suffix: str, *, appendix: bool = False) -> bytes:
        """What `save` writes to a file with this extension, such as `".tex"`."""
        if appendix and suffix != ".html":
            raise MixestError(
                f"Only a report has an appendix. End the name in .html, not {quoted(suffix)}."
            )
        document = self._document()
        settings = {**document.settings, "table_estimator": self._estimator, **vars(self._options)}
        document = replace(document, settings=settings)
        if suffix == ".html":
            return html_report(self._of_own(document), self._opening(), appendix).encode()
        if suffix == ".xlsx":
            return self._workbook(document)
        if suffix == ".tex":
            return as_latex(self._grid, document.record).encode()
        if suffix == ".txt":
            return f"{self!r}\n\n{visible(self.methods)}\n\n{document.record}\n".encode()
        cells = self.to_frame().reset_index(
            names=self._grid.side or "domain", allow_duplicates=True
        )
        cells.insert(
            cells.shape[1],
            "footnotes",
            [" ".join(self.footnotes), *[None] * (len(cells) - 1)],
            True,
        )
        if suffix == ".json":
            return json_table(cells, document.record).encode()
        return csv_table(cells, document.record).encode("utf-8-sig")

    def __repr__(self) -> str:
        return writers.as_text(self._grid)

    def _repr_html_(self) -> str:
        return writers.as_html(self._grid)

    def _of_own(self, document: Document) -> Document:
        """The report's first sentence speaks for this table's estimator."""
        parts, kind = narrowed(self._result, self._estimator).details.values(), self._kind
        having = [each for each in parts if kind in each.invited.targets.estimands]
        sentences = (headline(each, len(parts) > 1, kind) for each in having)
        summary = titled(" ".join(dict.fromkeys(sentences)), self._titles)
        return replace(document, title=self._grid.title, summary=summary)

    @property
    def _kind(self) -> str:
        return f"domain_{self._options.target}"

    def _opening(self) -> Opening:
        kind, own = self._kind, narrowed(self._result, self._estimator)
        part = next(each for each in own.details.values() if kind in each.invited.targets.estimands)
        chart = estimation_figure(part, self._titles, kind)
        name = f"{self._grid.title}: " * (len(own.details) == 1) or f"{part.name}: "
        charts = {f"{name}the estimates with their intervals": chart}
        return Opening(self.methods.split("\n\n"), self._repr_html_(), charts)

    def _workbook(self, document: Document) -> bytes:
        with Workbook() as book:
            writers.add_sheet(book, self._grid)
            book.add_rows(
                "Methods",
                [["Methods"], *([each] for each in self.methods.split("\n\n"))],
                1,
                [110],
                True,
            )
            book.add_table("Settings", settings_table(document))
        return book.content


def table_in_html(table: PublishedTable) -> str:
    return table._repr_html_()


def published_table(
    result: Estimation,
    estimator: str | None,
    options: TableOptions,
    titles: Titles,
    document: Callable[[], Document] | None = None,
) -> PublishedTable:
    """`titles` puts columns into words. A page or a command has a `document` of its own."""
    first = next(iter(result.details.values()))
    name = estimator or first.leading(f"domain_{options.target}")
    grid = grid_of(result, name, options, titles)

    usual = partial(estimation_document, result, titles, f"domain_{options.target}")
    return PublishedTable(result, name, options, titles, grid, document or usual)
