"""One HTML file, with its charts, that opens offline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mixest.output.charts.style import CONFIG, Figure, light_template
from mixest.output.export.document import Document
from mixest.output.export.readable import is_figures
from mixest.wording import visible, without_traceback


@dataclass(frozen=True, eq=False)
class Opening:
    """What a real survey's report starts with: prose, a table in HTML, and charts by title."""

    paragraphs: Sequence[str]
    table: str
    charts: Mapping[str, Figure]


def html_report(document: Document, opening: Opening | None = None, appendix: bool = True) -> str:
    """After an `opening`, the document's own notes, charts and tables are the `appendix`."""
    # Only a report needs these, and they are slow to import.
    from jinja2 import Environment, FileSystemLoader
    from plotly import io

    template = light_template()
    figures = {**(opening.charts if opening else {}), **(document.figures() if appendix else {})}
    charts = {
        title: io.to_html(
            {"data": figure["data"], "layout": figure["layout"] | {"template": template}},
            validate=False,
            full_html=False,
            include_plotlyjs=position == 0,
            div_id=f"chart-{position}",
            config=CONFIG,
        )
        for position, (title, figure) in enumerate(figures.items())
    }
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else visible(value),
    )
    tables = {title: document.readable(title) for title in document.tables if appendix}
    return environment.get_template("report.html").render(
        document=document,
        opening=opening,
        appendix=appendix,
        charts=charts,
        tables=tables,
        is_figures=is_figures,
        without_traceback=without_traceback,
    )
